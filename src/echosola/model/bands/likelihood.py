"""The likelihood of several bands, given their driver: compiled echoes and Kalman filters.

Each band's level and drift are marginalised. −2 ln L is then the sum of squares of the `whitened`
fluxes less their `echoes`, but for terms in the noise alone.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.bands.data import Windows
from echosola.model.line_noise import drift_of
from echosola.numerics.arrays import Array, Indices, Records
from echosola.numerics.compiled import compiled, unsigned
from echosola.numerics.state_space import (
    FILTER_STEP,
    draw_errors,
    kalman_filter,
    whiten,
    whiten_columns,
)


class Filters(NamedTuple):
    """The Kalman filter of each band's drift and errors, over the epochs between two `ends`.

    `level` is a whitened constant, at unit length within each band.
    """

    steps: Records
    level: Array
    ends: Indices


@compiled
def fill_echo(band: int, weights: Array, driver: Array, windows: Windows, out: Array) -> None:
    """Fill one band's epochs of `out` with the echo of its `weights`."""
    ends, node, fraction = windows
    for epoch in range(ends[band], ends[band + 1]):
        near, far, first = 0.0, 0.0, unsigned(node[epoch])
        for m in range(unsigned(weights.size)):
            near += weights[m] * driver[first + m]
            far += weights[m] * driver[first + m + unsigned(1)]
        out[epoch] = near + fraction[epoch] * (far - near)


@compiled
def echoes(weights: Array, driver: Array, windows: Windows) -> Array:
    """The echo of the driver at every epoch, for responses of (bands, lags)."""
    out = np.empty(windows.node.size)
    for band in range(len(weights)):
        fill_echo(band, weights[band], driver, windows, out)
    return out


@compiled
def drift_filters(noise: Array, ends: Indices, interval: Array, variance: Array) -> Filters:
    """For a vector of noise parameters in each row of `noise`, and errors of that `variance`."""
    steps, level = np.empty(interval.size, FILTER_STEP), np.ones(interval.size)
    for band in range(len(noise)):
        rows = slice(ends[band], ends[band + 1])
        kalman_filter(interval[rows], variance[rows], drift_of(noise[band]), steps[rows])
        own, norm = level[rows], 0.0
        whiten(steps[rows], own)
        for j in range(own.size):
            norm += own[j] ** 2
        for j in range(own.size):
            own[j] /= math.sqrt(norm)
    return Filters(steps, level, ends)


@compiled
def whiten_band(filters: Filters, band: int, values: Array) -> None:
    """Whiten one band's part of `values` in place, and project its level out."""
    rows, amount = slice(filters.ends[band], filters.ends[band + 1]), 0.0
    own, level = values[rows], filters.level[rows]
    whiten(filters.steps[rows], own)
    for j in range(unsigned(own.size)):
        amount += own[j] * level[j]
    for j in range(unsigned(own.size)):
        own[j] -= amount * level[j]


@compiled
def whitened(filters: Filters, values: Array) -> Array:
    """`whiten_band` of every band, on a copy."""
    result = values.copy()
    for band in range(filters.ends.size - 1):
        whiten_band(filters, band, result)
    return result


@compiled
def whitened_columns(filters: Filters, columns: Array) -> Array:
    """`whitened` for each column of (epochs, columns)."""
    result, size = columns.copy(), unsigned(columns.shape[1])
    for band in range(filters.ends.size - 1):
        rows, amounts = slice(filters.ends[band], filters.ends[band + 1]), np.zeros(size)
        own, level = result[rows], filters.level[rows]
        whiten_columns(filters.steps[rows], own)
        for j in range(unsigned(level.size)):
            for k in range(size):
                amounts[k] += own[j, k] * level[j]
        for j in range(unsigned(level.size)):
            for k in range(size):
                own[j, k] -= amounts[k] * level[j]
    return result


@compiled
def drawn_errors(filters: Filters, left: Array, variance: Array, normals: Array) -> Array:
    """Draw each epoch's own error, given what the echoes have `left` of the fluxes.

    `normals` has one number for each epoch, and then one for each band's level.
    """
    result = whitened(filters, left)
    for band in range(filters.ends.size - 1):
        rows = slice(filters.ends[band], filters.ends[band + 1])
        own, level = result[rows], filters.level[rows]
        for j in range(own.size):
            own[j] += normals[left.size + band] * level[j]
        errors = draw_errors(filters.steps[rows], own, variance[rows], normals[rows])
        for j in range(own.size):
            own[j] = errors[j]
    return result
