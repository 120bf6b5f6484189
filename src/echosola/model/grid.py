"""The lags on which a response is given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from echosola.numerics.arrays import Array, steps_in
from echosola.series.sampling import cadence

# Steps in a sampler's grid. With the fewest, a response can be a hundredth of the range wide. The
# most bound the time.
SAMPLED_STEPS = 60, 300


@dataclass(frozen=True)
class LagGrid:
    """Evenly spaced lags from `min_lag` to `max_lag`, with the trapezoid rule's weights."""

    min_lag: float
    max_lag: float
    intervals: int

    @property
    def length(self) -> float:
        return self.max_lag - self.min_lag

    @property
    def step(self) -> float:
        return self.length / self.intervals

    @cached_property
    def nodes(self) -> Array:
        return np.linspace(self.min_lag, self.max_lag, self.intervals + 1)

    @cached_property
    def weights(self) -> Array:
        weights = np.full(self.intervals + 1, self.step)
        weights[[0, -1]] /= 2
        return weights

    @property
    def edges(self) -> Array:
        """The bounds of the cells around the nodes, whose lengths are the weights."""
        return np.concatenate([[self.min_lag], self.nodes[:-1] + self.step / 2, [self.max_lag]])

    def gaussians(self, centres: Array, width: float | Array) -> Array:
        """exp(−((τ − centre)/width)²) as (centres, nodes), each normalised over the range."""
        exponent = ((self.nodes - centres[:, None]) / np.reshape(width, (-1, 1))) ** 2
        shapes = np.exp(-np.minimum(exponent - exponent.min(axis=1, keepdims=True), 100))
        return shapes / (shapes @ self.weights)[:, None]


def sampled_grid(continuum: Array, line: Array, grid: LagGrid) -> LagGrid:
    """A sampler's nodes: as fine as `grid`, and within reason as the sparser of the times."""
    (fewest, most), spacing = SAMPLED_STEPS, max(cadence(continuum), cadence(line))
    intervals = min(max(steps_in(grid.length, spacing), fewest), most)
    return LagGrid(grid.min_lag, grid.max_lag, max(intervals, grid.intervals))
