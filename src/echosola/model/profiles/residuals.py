"""Compiled kernels for a profile's residuals: from bins to modes, through their filters, and back.

Fluxes are (bins, epochs), and responses are weights Ψ dτ of (bins, lag nodes).
"""

from typing import NamedTuple

import numpy as np

from echosola.model.kalman.records import LineData
from echosola.model.profiles.flux_filter import FluxFactor, flux_scores
from echosola.model.profiles.shape_filter import ShapeData, ShapeFactor, shape_scores
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, compiled_for_threads, unsigned


class ProfileData(NamedTuple):
    """All that the kernels need to know. Epochs run backward in time, as in `LineData`.

    Attributes
    ----------
    base : (lag nodes, epochs)
        The continuum's posterior mean at each lag before each epoch.
    rotation : (modes, bins)
    line, shape
        Of the first mode, and of the others.
    """

    base: Array
    rotation: Array
    line: LineData
    shape: ShapeData


@compiled
def combine(mixing: Array, rows: Array) -> Array:
    """`mixing @ rows`. Numba's own needs SciPy's BLAS, and is slower on matrices this small."""
    result = np.zeros((len(mixing), rows.shape[1]))
    for i in range(unsigned(len(mixing))):
        for k in range(unsigned(len(rows))):
            amount = mixing[i, k]
            if amount != 0:
                for j in range(unsigned(rows.shape[1])):
                    result[i, j] += amount * rows[k, j]
    return result


@compiled
def residual_modes(weights: Array, flux: Array, data: ProfileData) -> tuple[Array, Array]:
    """The fluxes less their echo: the first mode as (1, epochs), the others as (epochs, modes)."""
    left = combine(weights, data.base)
    for v in range(unsigned(len(left))):
        for j in range(unsigned(left.shape[1])):
            left[v, j] = flux[v, j] - left[v, j]
    modes = combine(data.rotation, left)
    across = np.empty((modes.shape[1], len(modes) - 1))
    for j in range(unsigned(len(across))):
        for k in range(unsigned(across.shape[1])):
            across[j, k] = modes[k + unsigned(1), j]
    return modes[:1], across


@compiled_for_threads
def pixel_scores(
    weights: Array, flux: Array, data: ProfileData, along: FluxFactor, shape: ShapeFactor
) -> tuple[Array, float, float]:
    """P r for each pixel, where r is the residual and P its precision; and χ² of the two parts."""
    first, across = residual_modes(weights, flux, data)
    first, of_flux = flux_scores(along, first)
    of_shape, modes = shape_scores(shape, across), np.empty(flux.shape)
    for j in range(unsigned(len(across))):
        modes[0, j] = first[0, j]
        for k in range(unsigned(across.shape[1])):
            modes[k + unsigned(1), j] = across[j, k]
    return combine(data.rotation.T, modes), of_flux, of_shape


@compiled_for_threads
def masked_precision(
    bins: Array, epochs: Array, data: ProfileData, along: FluxFactor, shape: ShapeFactor
) -> Array:
    """The precision matrix among the pixels of those `bins` and `epochs`, sorted by epoch."""
    rotation, count = data.rotation, data.base.shape[1]
    result, column = np.empty((bins.size, bins.size)), np.empty((count, len(rotation)))
    for i in range(bins.size):
        if i == 0 or epochs[i] != epochs[i - 1]:  # each mode's precision with this epoch
            first, across = np.zeros((1, count)), np.zeros((count, len(rotation) - 1))
            first[0, epochs[i]] = 1
            for k in range(across.shape[1]):
                across[epochs[i], k] = 1
            first = flux_scores(along, first)[0]
            shape_scores(shape, across)
            for j in range(count):
                column[j, 0] = first[0, j]
                for k in range(across.shape[1]):
                    column[j, k + 1] = across[j, k]
        for other in range(i + 1):
            total = 0.0
            for k in range(len(rotation)):
                total += rotation[k, bins[i]] * rotation[k, bins[other]] * column[epochs[other], k]
            result[i, other] = result[other, i] = total
    return result
