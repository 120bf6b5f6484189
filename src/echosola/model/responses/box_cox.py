"""The responses of several bands, with their joint prior.

A band's lags are distributed as median × (1 + power σ z)^(1/power), for a Gaussian z (Box & Cox
1964): symmetric at a power of 1, like a gamma distribution at 1/3, and with ever longer tails below
that. All bands share the power. Lags are in steps of the grid.
"""

import math

import numpy as np

from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, unsigned

LOG_MEDIAN, LOG_WIDTH = range(2)  # the columns of `shapes`, which has a row for each band
MEAN_LAG, LOG_INFORMATION = range(2)  # those of `traits`, which follow from the shapes
POWERS = -0.6, 1.0  # the uniform prior: from a tail longer than a log-normal's, to none
# The centre and σ of the bands' mean ln σ: a thin disc's response is about 0.6 of its lag wide.
# About that mean, each band has a Student's t of this scale and freedom, since one disc makes all.
USUAL_WIDTH, USUAL_WIDTH_SPREAD, WIDTH_SPREAD, WIDTH_FREEDOM = math.log(0.6), 0.7, 0.12, 3
# The σ of ln of the earliest lag over the scatter of all, which a power law makes of like size.
EARLIEST_SPREAD = 1.5
# Limits: a median in steps, below which all look alike; one over the range, which must hold its
# tail too; and σ.
SHORTEST, LONGEST, WIDEST = 0.05, 0.5, 2.0
SCORES = np.linspace(-3.6, 3.6, 37)  # the values of z between which a response is taken as flat
_PROBABILITY = np.exp(-((SCORES[1:] + SCORES[:-1]) ** 2) / 8)  # between two of them
FADING = 0.1  # the fraction of the range in which a response dies away, so that it has no edge


@compiled
def _fill(median: float, quantiles: Array, weights: Array) -> int:
    """Fill in weights that add up to 1, and return how many are in use."""
    weights[:] = 0
    total, used, last, start = 0.0, 2, weights.size - 1, median * quantiles[0]
    fading = 1 / (last * FADING)
    for j in range(_PROBABILITY.size):
        stop = max(median * quantiles[j + 1], start + 1e-9)
        density = _PROBABILITY[j] / (stop - start)
        while start < min(stop, last):
            node = int(start)
            end = min(stop, node + 1)
            lag = (start + end) / 2
            probability = density * (end - start) * min(1.0, (last - lag) * fading)
            weights[unsigned(node)] += probability * (node + 1 - lag)
            weights[unsigned(node + 1)] += probability * (lag - node)
            total, used, start = total + probability, node + 2, end
        if start >= last:
            break
    for m in range(unsigned(used)):
        weights[m] *= 1 / total
    return used


@compiled
def relative_quantiles(log_width: float, power: float, out: Array) -> None:
    """Fill `out` with the lag at each of `SCORES`, over the median."""
    width = math.exp(log_width)
    for j in range(SCORES.size):
        base = power * width * SCORES[j]
        if base <= -1:
            out[j] = 0.0 if power > 0 else math.inf
        else:
            out[j] = math.exp(math.log1p(base) / power if abs(power) > 1e-9 else width * SCORES[j])


@compiled
def fill_response(
    log_median: float, quantiles: Array, weights: Array, spare: Array
) -> tuple[int, float, float]:
    """Fill in a band's `weights`. Returns how many are in use, and the band's two traits.

    Those are the mean lag, and ln of the Fisher information on ln median in the echo of a random
    walk. `spare` is scratch space.
    """
    median, mean, moved, information = math.exp(log_median), 0.0, 0.0, 1e-300
    used = _fill(median, quantiles, weights)
    _fill(0.98 * median, quantiles, spare)
    for m in range(unsigned(used)):
        mean, moved = mean + m * weights[m], moved + spare[m] - weights[m]
        information += moved * moved
    return used, mean, math.log(information)


@compiled
def responses(shapes: Array, power: float, intervals: int) -> tuple[Array, Array]:
    """Each band's weights, which add up to 1; and its `traits`."""
    weights, traits = np.empty((len(shapes), intervals + 1)), np.empty((len(shapes), 2))
    quantiles, spare = np.empty(SCORES.size), np.empty(intervals + 1)
    for band in range(len(shapes)):
        relative_quantiles(shapes[band, LOG_WIDTH], power, quantiles)
        _, mean, information = fill_response(
            shapes[band, LOG_MEDIAN], quantiles, weights[band], spare
        )
        traits[band, MEAN_LAG], traits[band, LOG_INFORMATION] = mean, information
    return weights, traits


@compiled
def allowed(shapes: Array, intervals: int) -> bool:
    """Whether every band's shape is within the prior's limits."""
    shortest, longest, fits = math.log(SHORTEST), math.log(LONGEST * intervals), True
    for band in range(len(shapes)):
        fits &= shortest < shapes[band, LOG_MEDIAN] < longest and shapes[
            band, LOG_WIDTH
        ] <= math.log(WIDEST)
    return fits


@compiled
def shape_penalty(shapes: Array, traits: Array) -> float:
    """−2 ln of the prior, where `allowed`. Nothing ties a lag to a wavelength.

    What one band's prior prefers, N bands prefer N times over, and the data hardly fix what the
    responses share. So each lag has Jeffreys's prior, which does not favour shapes that leave it
    loose; and the lags' scatter has the power that makes this flat when all grow together.
    """
    count, earliest = len(shapes), math.inf
    lag = width = information = widths = 0.0
    for band in range(count):
        lag, width = lag + traits[band, MEAN_LAG] / count, width + shapes[band, LOG_WIDTH] / count
        earliest, information = (
            min(earliest, traits[band, MEAN_LAG]),
            information + traits[band, LOG_INFORMATION],
        )
    variance = 0.25  # lags within a step count as alike
    for band in range(count):
        variance += (traits[band, MEAN_LAG] - lag) ** 2 / count
        widths += (shapes[band, LOG_WIDTH] - width) ** 2
    scatter = math.log(variance) / 2
    return (
        ((math.log(earliest) - scatter) / EARLIEST_SPREAD) ** 2
        - (count - 1) * (information / count + scatter)
        + ((width - USUAL_WIDTH) / USUAL_WIDTH_SPREAD) ** 2
        + (count - 1 + WIDTH_FREEDOM) * math.log1p(widths / (WIDTH_FREEDOM * WIDTH_SPREAD**2))
    )
