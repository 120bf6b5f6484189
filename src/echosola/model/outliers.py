"""Epochs that the rest of their light curve contradicts."""

from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from echosola.numerics.arrays import Array, Indices

FALSE_ALARM = 0.005  # for a whole light curve


def outliers(surprise: Array) -> Indices:
    """Epochs too many σ out for chance, worst first.

    An outlier makes its neighbours look wrong too, so only the worst of a neighbourhood counts.
    """
    size = np.abs(surprise)
    threshold = NormalDist().inv_cdf(1 - FALSE_ALARM / (2 * size.size))
    if size.max() < threshold:
        return np.empty(0, dtype=np.intp)
    worst_nearby = sliding_window_view(np.pad(size, 3), 7).max(axis=1)
    found = np.flatnonzero((size >= threshold) & (size == worst_nearby))
    return found[np.argsort(-size[found], kind="stable")]
