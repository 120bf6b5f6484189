"""The nodes on which kernels are built, and the targets that kernels should resemble."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from echosola.numerics.arrays import Array

FWHM_PER_WIDTH = 2 * float(np.sqrt(np.log(2)))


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
        """The targets of Eq. 8, as (centres, nodes), each normalised over the lag range."""
        exponent = ((self.nodes - centres[:, None]) / np.reshape(width, (-1, 1))) ** 2
        shapes = np.exp(-np.minimum(exponent - exponent.min(axis=1, keepdims=True), 100))
        return shapes / (shapes @ self.weights)[:, None]

    def moments(self) -> Array:
        """The targets of ∫Ψ dτ (§4.5) and of ∫(τ − min_lag)Ψ dτ."""
        return np.stack([np.ones(self.nodes.size), self.nodes - self.min_lag])

    def fwhm(self, kernels: Array) -> Array:
        """The full width at half maximum of each kernel's highest peak.

        Where an end of the range cuts the peak, the width is measured to that end.
        """
        rows, index = np.arange(len(kernels)), np.arange(self.nodes.size)
        top = kernels.argmax(axis=1)
        above_half = kernels - kernels[rows, top][:, None] / 2
        low = above_half < 0

        def crossing(outside: Array, inward: int) -> Array:
            node = np.clip(outside, 0, index[-1]).astype(np.intp)
            below, above = (
                above_half[rows, node],
                above_half[rows, np.clip(node + inward, 0, index[-1])],
            )
            found = (node == outside) & (below < above)
            return node + inward * found * below / np.where(found, below - above, 1)

        left = np.where(low & (index < top[:, None]), index, -1).max(axis=1)
        right = np.where(low & (index > top[:, None]), index, index.size).min(axis=1)
        return (crossing(right, -1) - crossing(left, 1)) * self.step
