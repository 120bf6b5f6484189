"""What may disturb the line beside its own errors and its outliers, and how likely that is.

Each prior reaches down to nothing, so that no term has to enter at a threshold. Fluxes are in units
of the line's rms.
"""

import math
from dataclasses import dataclass

import numpy as np

from echosola.model.process import Process
from echosola.numerics.arrays import Array
from echosola.series.sampling import cadence

DRIFT_RMS = 0.003, 3.0
_SMOOTHNESS_ODDS = -3.0, 6.0
# The rms of the part of a line's error that is the continuum's of the same night, in line errors.
SHARED_SCALES = np.array([0.0, 0.15, 0.6])
SHARED_PRIOR = np.array([0.6, 0.2, 0.2])


@dataclass(frozen=True)
class DriftPrior:
    """Red noise that does not follow the continuum: uniform in a box of three coordinates.

    They are ln rms, ln timescale and the log odds of smoothness. The box depends on the line's
    epochs alone, so that the lag range does not change what is taken for drift.
    """

    low: Array
    high: Array

    @classmethod
    def of(cls, time: Array) -> "DriftPrior":
        span = float(time[-1] - time[0])
        timescales = min(max(3 * cadence(time), span / 500), span / 4), 2 * span
        return cls(*np.array([np.log(DRIFT_RMS), np.log(timescales), _SMOOTHNESS_ODDS]).T)

    def holds(self, point: Array) -> bool:
        return bool(((self.low <= point) & (point <= self.high)).all())

    @staticmethod
    def process(point: Array) -> Process:
        log_rms, log_time, log_odds = point.tolist()
        return Process(math.exp(log_rms), math.exp(log_time), 1 / (1 + math.exp(-log_odds)))

    def point(self, drift: Process | None) -> Array:
        """The nearest point of the box."""
        if drift is None:
            return np.append(self.low[0], (self.low + self.high)[1:] / 2)
        odds = drift.smoothness / (1 - drift.smoothness)
        return np.clip(np.log([drift.amplitude, drift.timescale, odds]), self.low, self.high)


def shared_odds(precision: float, pull: float) -> Array:
    """The probability of each of `SHARED_SCALES`.

    `precision` and `pull` are gᵀPg and gᵀPy, for the pattern g and the precision P without it.
    """
    spread = 1 + SHARED_SCALES**2 * precision
    gain = (pull * SHARED_SCALES) ** 2 / spread - np.log(spread)
    odds = SHARED_PRIOR * np.exp((gain - gain.max()) / 2)
    return odds / odds.sum()
