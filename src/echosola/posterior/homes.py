"""The separate modes that the chains have found, and the map from one to another."""

import math

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled
from echosola.posterior.modes import bounds_of_modes
from echosola.posterior.state import State
from echosola.posterior.summaries import quantile_lags

FEW_CROSSINGS = 2  # of a valley, by chains that did not jump


class Homes:
    """Modes of the median lag, each with its usual lag, ln width, ln Φ and noise."""

    def __init__(
        self, grid: LagGrid, weights: Array, noise: Array, prompts: Array, walkers: int = 0
    ) -> None:
        """`prompts` holds each draw's prompt bump, if there is one, as (draws, 0 or 1, 3).

        If the draws are of `walkers`, chains that did not jump, then valleys that these cross
        anyway don't count. A few draws show many such.
        """
        early, middle, late = (quantile_lags(grid, weights, share) for share in (0.25, 0.5, 0.75))
        self._edges, self._bounds = grid.edges, bounds_of_modes(middle, grid.min_lag, grid.max_lag)
        if walkers:
            beyond = middle.reshape(walkers, -1, 1) > self._bounds
            self._bounds = self._bounds[np.diff(beyond, axis=1).sum(axis=(0, 1)) <= FEW_CROSSINGS]
        place = (middle - grid.min_lag) / grid.step
        features = np.column_stack(
            [place, np.log(late - early), np.log(weights.sum(axis=1)), noise]
        )
        home = self._bounds.searchsorted(middle)
        self._usual = [np.median(features[home == h], axis=0) for h in range(len(self))]
        self._prompts = [np.median(prompts[home == h], axis=0) for h in range(len(self))]

    def __len__(self) -> int:
        return self._bounds.size + 1

    def of(self, line: Array) -> int:
        """The home of a line's weights."""
        return _home(line, self._edges, self._bounds)

    def carried(self, state: State, own: int, other: int) -> tuple[Array, Array, float]:
        """The bumps and the noise, moved from one home to another; and ln of the Jacobian."""
        start, end = self._usual[own], self._usual[other]
        change, prompts = end - start, len(self._prompts[own])
        bumps = _stretched(state.bumps, prompts, start, end)
        if prompts:
            bumps[:prompts] += self._prompts[other] - self._prompts[own]
        log_jacobian = (len(bumps) - prompts) * (change.item(1) + change.item(2))
        return bumps, state.noise + change[3:], log_jacobian


@compiled
def _home(weights: Array, edges: Array, bounds: Array) -> int:
    """By the median of `quantile_lags`."""
    wanted, cell, home = 0.0, 0, 0
    for weight in weights:
        wanted += weight / 2
    while wanted > weights[cell]:
        wanted, cell = wanted - weights[cell], cell + 1
    median = edges[cell] + wanted / weights[cell] * (edges[cell + 1] - edges[cell])
    for bound in bounds:
        home += bound < median
    return home


@compiled
def _stretched(bumps: Array, first: int, start: Array, end: Array) -> Array:
    moved = bumps.copy()
    for row in range(first, len(bumps)):
        moved[row, 0] *= math.exp(end[2] - start[2])
        moved[row, 1] = end[0] + (bumps[row, 1] - start[0]) * math.exp(end[1] - start[1])
        moved[row, 2] += end[1] - start[1]
    return moved
