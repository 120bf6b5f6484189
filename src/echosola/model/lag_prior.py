"""Which lags are likely before the data are seen.

Lags scale with the size of the source, which spans decades, so they are spread evenly in their
logarithm (Jeffreys 1946). An echo comes after its cause, so little weight lies below zero.
"""

import math
from dataclasses import dataclass

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array

# The density is 1/(τ + τ₀), with τ₀ this fraction of the longest lag. It is flat below τ₀, where a
# campaign can hardly tell one lag from another.
KNEE = 1 / 20
# The optical continuum itself lags the driver, so a prompt line can lead it a little. Below zero
# the density falls exponentially, on a scale of this fraction of τ₀.
SLIGHT_LEAD = 0.2
# A longer lead comes from a mistake, such as swapped files. These are its odds against the same
# lag: too low for chance to make many leads, and easily overcome by a real echo.
LEAD_ODDS = 0.02
# σ over the mean lag runs from a narrow peak, to a response that starts at once and falls
# more slowly than an exponential. A part of a response may be narrower.
NARROW, WIDEST = 0.1, 1.2
# A tail may run past the range, by this fraction of its positive part. Time grows with it.
OVERRUN = 0.5


@dataclass(frozen=True)
class LagPrior:
    """The prior of a lag between two limits. With `both_signs`, a lead is as likely as a lag."""

    min_lag: float
    max_lag: float
    both_signs: bool

    @property
    def reach(self) -> float:
        """The greatest distance from zero."""
        return max(-self.min_lag, self.max_lag)

    @property
    def knee(self) -> float:
        return KNEE * self.reach

    def below(self, lags: Array) -> Array:
        """The probability of a lag below each of these."""
        first, last = self._integral(np.array([self.min_lag, self.max_lag]))
        return (self._integral(np.clip(lags, self.min_lag, self.max_lag)) - first) / (last - first)

    def _integral(self, lags: Array) -> Array:
        """Of the density from zero, but for a factor."""
        distance, odds = np.abs(lags) / self.knee, 1.0 if self.both_signs else LEAD_ODDS
        slight = -SLIGHT_LEAD * np.expm1(-distance / SLIGHT_LEAD)
        even = np.log1p(distance)
        return np.where(lags < 0, -odds * even - (1 - odds) * slight, even)


def with_room_for_tails(grid: LagGrid) -> LagGrid:
    """The grid with more steps at its end, for responses whose mean lag lies within it."""
    steps = math.ceil(OVERRUN * min(max(grid.max_lag, 0), grid.length) / grid.step)
    return LagGrid(grid.min_lag, grid.max_lag + steps * grid.step, grid.intervals + steps)
