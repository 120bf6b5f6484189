"""The parameters of a profile's noise, and their prior.

The first four are those of a line's light curve, as in `line_noise`. Amplitudes are in units of
that light curve's rms, and each prior reaches down to nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.line_noise import LOG_SCALE, NOISE_PARAMETERS, DriftPrior
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled

# ln of the rms of each night's error of scale; of its change of shape; and of the drift in shape,
# which has the timescale and smoothness of the drift in flux.
LOG_NIGHTLY_SCALE, LOG_NIGHTLY_SHAPE, LOG_SHAPE_RMS = range(NOISE_PARAMETERS, NOISE_PARAMETERS + 3)
# The broadest changes of shape have causes of their own, such as a shift in wavelength, the seeing,
# or wings that drift apart from the core. They also decide how lags differ across the line. So each
# of these modes has two more parameters, with this σ: ln of factors on its nightly change and on
# its drift.
OWN_MODES, OWN_SPREAD = 3, 1.5
OWN_NIGHTLY = LOG_SHAPE_RMS + 1
OWN_DRIFT = OWN_NIGHTLY + OWN_MODES
PROFILE_NOISE_PARAMETERS = OWN_DRIFT + OWN_MODES


class NoisePrior(NamedTuple):
    """Uniform from `low` to `high`, times a Gaussian about zero with that `precision`."""

    low: Array
    high: Array
    precision: Array

    @classmethod
    def of(cls, time: Array) -> "NoisePrior":
        drift, free = DriftPrior.of(time), np.full(2 * OWN_MODES, np.inf)
        low, high = (
            np.concatenate([[sign * np.inf], end, [end[0]] * 3, sign * free])
            for sign, end in ((-1, drift.low), (1, drift.high))
        )
        precision = OWN_SPREAD**-2 * np.isinf(low)
        precision[LOG_SCALE] = ERROR_SCALE_PRIOR**-2
        return cls(low, high, precision)

    @property
    def middle(self) -> Array:
        return (np.nan_to_num(self.low) + np.nan_to_num(self.high)) / 2


@compiled
def prior_penalty(noise: Array, prior: NoisePrior) -> float:
    """−2 ln of the prior density, but for a constant."""
    total = 0.0
    for i in range(noise.size):
        if not prior.low[i] <= noise[i] <= prior.high[i]:
            return math.inf
        total += prior.precision[i] * noise[i] ** 2
    return total


@compiled
def shape_variances(noise: Array, strength: Array) -> tuple[Array, Array]:
    """For each mode of shape, the variance of its nightly change and of its drift."""
    nightly, drift = np.empty(strength.size), np.empty(strength.size)
    of_night, of_drift = math.exp(2 * noise[LOG_NIGHTLY_SHAPE]), math.exp(2 * noise[LOG_SHAPE_RMS])
    for k in range(strength.size):
        nightly[k], drift[k] = of_night * strength[k], of_drift * strength[k]
        if k < OWN_MODES:
            nightly[k] *= math.exp(2 * noise[OWN_NIGHTLY + k])
            drift[k] *= math.exp(2 * noise[OWN_DRIFT + k])
    return nightly, drift
