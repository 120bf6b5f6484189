"""Metropolis steps in a light curve's noise and in Φ, given the true continuum.

The light curve is then its echo, a drift and independent errors, whose likelihood one pass of a
small Kalman filter gives. Lines and bands both use this, within a Gibbs sampler.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.line_noise import (
    LOG_ODDS,
    LOG_RMS,
    LOG_SCALE,
    LOG_TIMESCALE,
    drift_of,
    structure_function,
)
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.model.responses.family import LOG_AREA_SPREAD
from echosola.numerics.arrays import Array, Records
from echosola.numerics.compiled import compiled, compiled_for_threads
from echosola.numerics.state_space import FILTER_STEP, kalman_filter, whiten_columns

NUMBERS_PER_STEP = 7
# Φ is proposed from a logistic distribution, whose tails are safer than a Gaussian's. At this scale
# it is much like a unit Gaussian.
_LOGISTIC = 0.6


class NoiseBounds(NamedTuple):
    """The corners of a `DriftPrior`, and the range of periods on which the data fix the drift."""

    low: Array
    high: Array
    shortest: float
    longest: float


@compiled
def _propose(noise: Array, bounds: NoiseBounds, count: int, u: Array) -> Array:
    """A symmetric proposal for `count` epochs, from five uniform numbers. It may leave the box.

    The data fix the drift's change over some period far better than its rms, so steps in its
    timescale and smoothness keep that change. Step sizes are spread over a wide range, from the
    error of a well-measured parameter to the width of the prior, so none needs tuning.
    """
    trial = noise.copy()
    if u[0] < 0.45:
        for k in (LOG_TIMESCALE, LOG_ODDS):
            low, high = bounds.low[k - LOG_RMS], bounds.high[k - LOG_RMS]
            trial[k] += (high - low) * 8 ** -u[1] * (2 * u[k] - 1)
            trial[k] = high - abs(high - low - abs(trial[k] - low))  # reflected at the walls
        period = bounds.shortest * (bounds.longest / bounds.shortest) ** u[4]
        change = structure_function(noise, period) / structure_function(trial, period)
        trial[LOG_RMS] += math.log(change) / 2
    else:
        # Where other noise outweighs the errors, f is known no better than its prior.
        reach = 2 * ERROR_SCALE_PRIOR if u[4] < 0.2 else 2.5 / math.sqrt(count)
        trial[LOG_SCALE] += (u[0] > 0.7) * (2 * u[2] - 1) * reach
        trial[LOG_RMS] += (u[0] < 0.85) * (2 * u[3] - 1) * 6 * (6 * math.sqrt(count)) ** -u[1]
    return trial


@compiled
def _fit(
    parts: Array, interval: Array, quoted: Array, noise: Array, steps: Records, has_echo: bool
) -> tuple[float, float, float]:
    """Fit the last column of `parts` by the others, whose amplitudes are marginalised.

    Returns −2 ln L times the prior on f; and the last of those amplitudes, with its error.
    """
    white, size = parts.copy(), parts.shape[1]
    deviance = kalman_filter(
        interval, math.exp(2 * noise[LOG_SCALE]) * quoted, drift_of(noise), steps
    )
    whiten_columns(steps, white)
    norm = amount = 0.0
    for column in range(size - 2 + has_echo):  # Gram–Schmidt
        norm = 1e-300 + _dot(white, column, column)
        deviance += math.log(norm)
        for later in range(column + 1, size):
            amount = _dot(white, column, later) / norm
            for j in range(len(white)):
                white[j, later] -= amount * white[j, column]
    deviance += _dot(white, size - 1, size - 1) + (noise[LOG_SCALE] / ERROR_SCALE_PRIOR) ** 2
    return deviance, amount, 1 / math.sqrt(norm)


@compiled
def _dot(columns: Array, first: int, second: int) -> float:
    total = 0.0
    for j in range(len(columns)):
        total += columns[j, first] * columns[j, second]
    return total


@compiled
def _area_penalty(area: float, factor: float, z: float) -> float:
    """−2 ln (posterior / proposal) of a `factor` on Φ = `area`, `z` errors from the best."""
    x = abs(z) / _LOGISTIC
    penalty = z * z - 2 * x - 4 * math.log1p(math.exp(-x)) + 2 * math.log(factor)
    return penalty + (math.log(area * factor) / LOG_AREA_SPREAD) ** 2


@compiled_for_threads
def noise_steps(
    parts: Array,
    interval: Array,
    quoted: Array,
    noise: Array,
    area: float,
    bounds: NoiseBounds,
    uniform: Array,
) -> tuple[Array, float]:
    """Metropolis steps, one for each row of `uniform`. Returns the noise and a factor on Φ.

    The columns of `parts` are the backgrounds, the echo, and the light curve. Its errors have the
    variance `quoted` at f = 1. Each step draws the factor on Φ = `area` from about its likelihood,
    so that the echo can give way to a larger drift. If `area` is zero there is no echo, and its
    column is ignored.
    """
    steps, factor = np.empty(interval.size, FILTER_STEP), 1.0
    deviance, best, error = _fit(parts, interval, quoted, noise, steps, area > 0)
    deviance += _area_penalty(area, 1.0, (1 - best) / error) if area else 0.0
    for step in range(len(uniform)):
        u = uniform[step]
        trial = _propose(noise, bounds, interval.size, u)
        if not bounds.low[0] <= trial[LOG_RMS] <= bounds.high[0]:
            continue
        new_deviance, best, error = _fit(parts, interval, quoted, trial, steps, area > 0)
        z = _LOGISTIC * math.log(u[5] / (1 - u[5]))
        new_factor = best + error * z if area else 1.0
        if not new_factor > 0:
            continue
        new_deviance += _area_penalty(area, new_factor, z) if area else 0.0
        if -2 * math.log(u[6]) > new_deviance - deviance:
            noise, deviance, factor = trial, new_deviance, new_factor
    return noise, factor
