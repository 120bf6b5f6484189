"""The peak of Ψ, with its error from Monte Carlo draws of the curve."""

from functools import cache

import numpy as np

from echosola.numerics.arrays import Array, symmetric_root

# These give the peak's error to 5%.
PEAK_DRAWS = 400


def peak_lags(lags: Array, curves: Array) -> Array:
    """Where each row of `curves` is highest, from a parabola through the top three points."""
    rows, top = np.arange(len(curves)), curves.argmax(axis=1)
    middle = np.clip(top, 1, lags.size - 2)
    left, centre, right = (curves[rows, middle + k] for k in (-1, 0, 1))
    bend = left - 2 * centre + right
    inside = (top == middle) & (bend < 0)
    shift = np.where(inside, (left - right) / np.where(inside, 2 * bend, 1), 0)
    return np.interp(top + shift, np.arange(lags.size), lags)


def peak_with_error(
    lags: Array, psi: Array, covariance: Array, draws: Array | None = None
) -> tuple[float, float]:
    """The peak, and the distance from it that holds 68% of the peaks of drawn curves."""
    if draws is None:
        draws = psi + _normals(lags.size) @ symmetric_root(covariance)
    peak = float(peak_lags(lags, psi[None])[0])
    misses = np.abs(peak_lags(lags, draws) - peak)
    # A peak pinned to an end of the range is known no better than the spacing of the lags.
    floor = (lags[1] - lags[0]) / 2 if peak in (lags[0], lags[-1]) else 0.0
    return peak, max(float(np.sort(misses)[int(0.683 * len(draws))]), float(floor))


@cache
def _normals(size: int) -> Array:
    return np.random.default_rng(1994).standard_normal((PEAK_DRAWS, size))
