"""Improve the mean spectrum, and pick out its narrow lines."""

import numpy as np

from echosola.analysis.extraction.fitting.decomposition import Decomposition
from echosola.model.nightly.likelihood import NightlyModel
from echosola.numerics.arrays import Array, bridged

_STEPS = 3  # in each round of the whole fit


def improved_mean(model: NightlyModel, residual: Array, weight: Array) -> Array:
    """By conjugate gradients, since each night's kernel couples neighbouring pixels."""
    convolved, kernels, total = model.instrument.convolved, model.kernels, weight.sum(axis=0)

    def summed_back(spectra: Array) -> Array:
        return convolved(weight * spectra, kernels.conj()).sum(axis=0)

    scaling = (total > 0) / np.maximum(total, 0.1 * np.median(total[total > 0]))
    mean, slope = model.mean, summed_back(residual)
    direction, size = scaling * slope, scaling @ slope**2
    for _ in range(_STEPS):
        if not size > 0:
            break
        bent = summed_back(convolved(direction, kernels))
        length = size / (direction @ bent)
        mean, slope = mean + length * direction, slope - length * bent
        size, before = scaling @ slope**2, size
        direction = scaling * slope + size / before * direction
    return bridged(np.where(total > 0, mean, np.nan))


def narrow_lines(first: Decomposition, mean: Array, weight: Array) -> Array:
    """The `mean` spectrum's narrow lines, less all that lies under them.

    They are its own pixels, and so have their true shape. The `first` decomposition only says
    where they are, and what smooth parts to take away.
    """
    parts, lines, window = first.components, first.constant_lines, first.narrow_window
    polynomials = first.model.axis.polynomials[:3]
    smooth = np.vstack([polynomials, *parts.broad.values(), parts.blends.sum(axis=0)])
    rest, root = mean - parts.narrow.sum(axis=0) + lines, np.sqrt(weight * (1 - 0.99 * window))
    amounts = np.linalg.lstsq((np.vstack([smooth, lines]) * root).T, rest * root)[0]
    return window * (rest - amounts[:-1] @ smooth)
