"""Binning of epochs that are far denser than the lag grid can tell apart.

Within a cell the echo is nearly linear in time, so a weighted mean at the mean time holds what its
epochs say of the response. What is left smooths the response by the cell, and moves no lag.
"""

from dataclasses import dataclass

import numpy as np

from echosola.numerics.arrays import Array, Indices

CROWDED = 500  # epochs; with fewer, there is little time to save
FEWEST_CELLS = 40  # and ten more for each background, to fit the noise with


@dataclass(frozen=True)
class Cells:
    """Runs of epochs that are merged into their weighted mean.

    `starts` holds the first epoch of each cell, `index` each epoch's cell, and `fraction` its
    weight in that cell's mean.
    """

    starts: Indices
    index: Indices
    fraction: Array

    @classmethod
    def of(cls, time: Array, weight: Array, length: float, backgrounds: int = 1) -> "Cells | None":
        """Cells of that `length` in days, or None unless they save a third of the epochs."""
        is_first = np.diff(np.floor((time - time[0]) / length + 1e-6), prepend=-1) > 0
        starts, index = np.flatnonzero(is_first), is_first.cumsum() - 1
        if (
            time.size < max(CROWDED, 1.5 * starts.size)
            or starts.size < FEWEST_CELLS + 10 * backgrounds
        ):
            return None
        return cls(starts, index, weight / np.add.reduceat(weight, starts)[index])

    def sum(self, values: Array) -> Array:
        """The sum in each cell, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def mean(self, values: Array) -> Array:
        """The weighted mean in each cell, along the last axis."""
        return self.sum(values * self.fraction)


def crowded_times(time: Array, length: float) -> Array:
    """About the times that merging would leave. It needs no fit, so sizes can be checked early."""
    cells = Cells.of(time, np.ones(time.size), length)
    return time if cells is None else cells.mean(time)
