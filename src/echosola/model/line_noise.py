"""The priors of the line's drift, and of the errors that it may share with the continuum.

Each prior reaches down to nothing, so that no term has to enter at a threshold. Fluxes are in units
of the line's rms.
"""

import math
from dataclasses import dataclass

import numpy as np

from echosola.model.process import Process
from echosola.numerics.arrays import Array
from echosola.series.sampling import cadence

# From far below any error bar, to a slow drift that makes up all of the line's variation.
DRIFT_RMS = 0.003, 3.0
# From a process that is 95% a damped random walk, to one that is smooth at any cadence.
_SMOOTHNESS_ODDS = -3.0, 6.0
# The rms of the part of a line's error that is the continuum's of the same night, in line errors:
# none; too little to be seen; and as much as a poor flux calibration gives.
SHARED_SCALES = np.array([0.0, 0.15, 0.6])
# Most pairs of light curves share none.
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
        """For a line's epochs.

        A timescale under three cadences would look like independent errors, and one over twice the
        campaign like any longer one.
        """
        span = float(time[-1] - time[0])
        timescales = min(max(3 * cadence(time), span / 500), span / 4), 2 * span
        return cls(*np.array([np.log(DRIFT_RMS), np.log(timescales), _SMOOTHNESS_ODDS]).T)

    def holds(self, point: Array) -> bool:
        """Whether a point is inside the box."""
        return bool(((self.low <= point) & (point <= self.high)).all())

    @staticmethod
    def process(point: Array) -> Process:
        """The drift at a point of the box."""
        log_rms, log_time, log_odds = point.tolist()
        return Process(math.exp(log_rms), math.exp(log_time), 1 / (1 + math.exp(-log_odds)))

    def point(self, drift: Process | None) -> Array:
        """The point of the box that is nearest to a drift. None stands for the faintest."""
        if drift is None:
            return np.append(self.low[0], (self.low + self.high)[1:] / 2)
        odds = drift.smoothness / (1 - drift.smoothness)
        return np.clip(np.log([drift.amplitude, drift.timescale, odds]), self.low, self.high)


def shared_probabilities(precision: float, score: float) -> Array:
    """The probability of each of `SHARED_SCALES`.

    `precision` and `score` are gᵀPg and gᵀPy, for the pattern g and the precision P without it.
    """
    spread = 1 + SHARED_SCALES**2 * precision
    likelihood_ratio = (score * SHARED_SCALES) ** 2 / spread - np.log(spread)
    odds = SHARED_PRIOR * np.exp((likelihood_ratio - likelihood_ratio.max()) / 2)
    return odds / odds.sum()
