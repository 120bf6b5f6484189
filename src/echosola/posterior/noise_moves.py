"""A compiled walk over the line's noise and Φ, for a continuum that is known.

The line is then its echo, a drift and independent errors, whose likelihood costs little. `noise` is
ln f and a point of `DriftPrior`.
"""

import math

import numpy as np

from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled

NUMBERS_PER_STEP = 7
_LOGISTIC = 0.6  # the scale at which that distribution is much like a unit Gaussian


@compiled
def structure(noise: Array, period: float) -> float:
    """Half of the mean square change of the drift over a period."""
    x = period * math.exp(-noise[2])
    lost = -math.expm1(-x) - x * math.exp(-x) / (1 + math.exp(-noise[3]))
    return math.exp(2 * noise[1]) * lost


@compiled
def _propose(noise: Array, low: Array, high: Array, periods: Array, count: int, u: Array) -> Array:
    """A step that is as likely as its reverse, from five uniform numbers. It may leave the box.

    The data fix the drift's change over some period far better than its rms, so steps in its
    timescale and smoothness keep that change, for a period between the two `periods`.
    """
    trial = noise.copy()
    if u[0] < 0.45:
        for k in (2, 3):
            width = high[k - 1] - low[k - 1]
            trial[k] += width * 8 ** -u[1] * (2 * u[k] - 1)
            trial[k] = high[k - 1] - abs(width - abs(trial[k] - low[k - 1]))
        period = periods[0] * (periods[1] / periods[0]) ** u[4]
        trial[1] += math.log(structure(noise, period) / structure(trial, period)) / 2
    else:
        trial[0] += (u[0] > 0.7) * (2 * u[2] - 1) * 2.5 / math.sqrt(count)
        trial[1] += (u[0] < 0.85) * (2 * u[3] - 1) * 6 * (6 * math.sqrt(count)) ** -u[1]
    return trial


@compiled
def _fit(parts: Array, interval: Array, quoted: Array, noise: Array) -> tuple[float, float, float]:
    """−2 ln L with the backgrounds and the echo's amplitude marginalised; that, and its error."""
    size, count = parts.shape
    power, rate = math.exp(2 * noise[1]), math.exp(-noise[2])
    force, scale = power / (1 + math.exp(-noise[3])), math.exp(2 * noise[0])
    white, state = np.empty((size, count)), np.zeros((size, 2))
    e11 = e12 = e22 = deviance = 0.0  # what the epochs so far explain of the drift's state
    product = 1.0
    for j in range(count):
        a = math.exp(-interval[j] * rate)
        b = a * interval[j] * rate
        e11, e12, e22 = (
            a * a * e11 + 2 * a * b * e12 + b * b * e22,
            a * (a * e12 + b * e22),
            a * a * e22,
        )
        g1, g2 = max(power - e11, 0.0), force - e12
        total = g1 + 1e-11 * power + scale * quoted[j]
        weight = 1 / total
        e11, e12, e22 = e11 + g1 * g1 * weight, e12 + g1 * g2 * weight, e22 + g2 * g2 * weight
        product, root = product * total, math.sqrt(weight)
        if j % 8 == 7:  # a logarithm for each epoch would be most of the cost
            deviance, product = deviance + math.log(product), 1.0
        for row in range(size):
            expected = a * state[row, 0] + b * state[row, 1]
            innovation = parts[row, j] - expected
            white[row, j] = innovation * root
            state[row, 0] = expected + g1 * weight * innovation
            state[row, 1] = a * state[row, 1] + g2 * weight * innovation
    deviance += math.log(product)
    norm = amount = 0.0
    for row in range(size - 1):  # Gram–Schmidt
        norm = 1e-300 + _dot(white, row, row)
        deviance += math.log(norm)
        for later in range(row + 1, size):
            amount = _dot(white, row, later) / norm
            for j in range(count):
                white[later, j] -= amount * white[row, j]
    return deviance + _dot(white, size - 1, size - 1), amount, 1 / math.sqrt(norm)


@compiled
def _dot(rows: Array, first: int, second: int) -> float:
    total = 0.0
    for j in range(rows.shape[1]):
        total += rows[first, j] * rows[second, j]
    return total


@compiled
def _beyond_fit(
    log_scale: float, factor: float, z: float, priors: tuple[float, float, float]
) -> float:
    """The rest of −2 ln (posterior / proposal), for a factor on Φ `z` errors from the best."""
    scale_spread, area_spread, area = priors
    x = abs(z) / _LOGISTIC
    deviance = z * z - 2 * x - 4 * math.log1p(math.exp(-x)) + 2 * math.log(factor)
    return deviance + (log_scale / scale_spread) ** 2 + (math.log(area * factor) / area_spread) ** 2


@compiled
def metropolis(
    parts: Array,
    interval: Array,
    quoted: Array,
    noise: Array,
    bounds: tuple[Array, Array, Array],
    priors: tuple[float, float, float],
    uniform: Array,
) -> tuple[Array, float]:
    """Metropolis steps, one for each row of `uniform`. Returns the noise and the factor on Φ.

    Each step draws that factor from its likelihood, so that the echo gives way to a larger drift.
    `parts` is that of `draw_parts`. `bounds` holds the box and the periods of `_propose`. `priors`
    holds the σ of ln f and of ln Φ, and the present Φ.
    """
    low, high, periods = bounds
    deviance, best, error = _fit(parts, interval, quoted, noise)
    deviance, factor = deviance + _beyond_fit(noise[0], 1.0, (1 - best) / error, priors), 1.0
    for step in range(len(uniform)):
        u = uniform[step]
        trial = _propose(noise, low, high, periods, interval.size, u)
        if not low[0] <= trial[1] <= high[0]:
            continue
        new_deviance, best, error = _fit(parts, interval, quoted, trial)
        z = _LOGISTIC * math.log(u[5] / (1 - u[5]))
        new_factor = best + error * z
        if not new_factor > 0:
            continue
        new_deviance += _beyond_fit(trial[0], new_factor, z, priors)
        if -2 * math.log(u[6]) > new_deviance - deviance:
            noise, deviance, factor = trial, new_deviance, new_factor
    return noise, factor


@compiled
def draw_outliers(
    squares: Array, inflations: Array, prior: Array, uniform: Array
) -> tuple[Array, Array]:
    """Each epoch's inflation, given the square of its error in σ; and the chance that it is 1."""
    drawn, inlier_probability, odds = (
        np.empty(squares.size),
        np.empty(squares.size),
        np.empty(prior.size),
    )
    for j in range(squares.size):
        total = 0.0
        for k in range(prior.size):
            exponent = squares[j] * (1 / inflations[-1] - 1 / inflations[k]) / 2
            total += prior[k] * math.exp(exponent) / math.sqrt(inflations[k])
            odds[k] = total
        k = 0
        while odds[k] < uniform[j] * total:
            k += 1
        drawn[j], inlier_probability[j] = inflations[k], odds[0] / total
    return drawn, inlier_probability
