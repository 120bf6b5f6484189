"""The separate modes that the chains have found, and the map from one to another."""

import math

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled
from echosola.posterior.line.state import State
from echosola.posterior.modes import bounds_of_modes
from echosola.posterior.summaries import quantile_lags

FEW_CROSSINGS = 2  # of a valley, by chains that did not jump


class ModeMap:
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
        mode = self._bounds.searchsorted(middle)
        self._usual = [np.median(features[mode == h], axis=0) for h in range(len(self))]
        self._prompts = [np.median(prompts[mode == h], axis=0) for h in range(len(self))]

    def __len__(self) -> int:
        return self._bounds.size + 1

    def of(self, line: Array) -> int:
        """The home of a line's weights."""
        return _mode_of(line, self._edges, self._bounds)

    def transformed(self, state: State, own: int, other: int) -> tuple[Array, Array, float]:
        """The bumps and the noise, moved from one home to another; and ln of the Jacobian."""
        start, end = self._usual[own], self._usual[other]
        change, prompts = end - start, len(self._prompts[own])
        components = _stretched(state.components, prompts, start, end)
        if prompts:
            components[:prompts] += self._prompts[other] - self._prompts[own]
        log_jacobian = (len(components) - prompts) * (change.item(1) + change.item(2))
        return components, state.noise + change[3:], log_jacobian


@compiled
def _mode_of(weights: Array, edges: Array, bounds: Array) -> int:
    """By the median of `quantile_lags`."""
    wanted, cell, mode = 0.0, 0, 0
    for weight in weights:
        wanted += weight / 2
    while wanted > weights[cell]:
        wanted, cell = wanted - weights[cell], cell + 1
    median = edges[cell] + wanted / weights[cell] * (edges[cell + 1] - edges[cell])
    for bound in bounds:
        mode += bound < median
    return mode


@compiled
def _stretched(components: Array, first: int, start: Array, end: Array) -> Array:
    moved = components.copy()
    for row in range(first, len(components)):
        moved[row, 0] *= math.exp(end[2] - start[2])
        moved[row, 1] = end[0] + (components[row, 1] - start[0]) * math.exp(end[1] - start[1])
        moved[row, 2] += end[1] - start[1]
    return moved
