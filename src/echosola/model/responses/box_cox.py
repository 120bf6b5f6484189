"""The responses of several bands, with their joint prior.

A band's lags are distributed as median × (1 + power σ z)^(1/power), for a Gaussian z (Box & Cox
1964): symmetric at a power of 1, like a gamma distribution at 1/3, and with ever longer tails below
that. All bands share the power. Beside that core, each band has its own fraction in a slow tail, as
from the broad-line region's diffuse continuum (Korista & Goad 2001). Lags are in steps of the grid.
"""

import math

import numpy as np

from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, unsigned

# The columns of `shapes`, which has a row for each band.
LOG_MEDIAN, LOG_WIDTH, LOG_TAIL = range(3)
MEAN_LAG, LOG_INFORMATION = range(2)  # those of `traits`, which follow from the cores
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
# The log-uniform fraction of a response in the tail: from too little to matter, to nearly half.
TAILS = 0.001, 0.45
# The tail falls exponentially, over this fraction of the range: slower than any core that the range
# holds well, yet quick enough to be told from drift.
TAIL_SCALE = 1 / 6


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
def _relative(width: float, power: float, score: float) -> float:
    """A core's lag at a Gaussian score, over its median."""
    base = power * width * score
    if base <= -1:
        return 0.0 if power > 0 else math.inf
    return math.exp(math.log1p(base) / power if abs(power) > 1e-9 else width * score)


@compiled
def relative_quantiles(log_width: float, power: float, out: Array) -> None:
    """Fill `out` with the lag at each of `SCORES`, over the median."""
    width = math.exp(log_width)
    for j in range(SCORES.size):
        out[j] = _relative(width, power, SCORES[j])


@compiled
def fill_response(
    log_median: float, quantiles: Array, weights: Array, spare: Array
) -> tuple[float, float]:
    """Fill in the `weights` of a band's core. Returns the band's two traits.

    Those are the mean lag, and ln of the Fisher information on ln median in the echo of a random
    walk. `spare` is scratch space.
    """
    median, mean, moved, information = math.exp(log_median), 0.0, 0.0, 1e-300
    used = _fill(median, quantiles, weights)
    _fill(0.98 * median, quantiles, spare)
    for m in range(unsigned(used)):
        mean, moved = mean + m * weights[m], moved + spare[m] - weights[m]
        information += moved * moved
    return mean, math.log(information)


@compiled
def add_tail(log_fraction: float, weights: Array) -> None:
    """Move that fraction of the `weights`, which add up to 1, into the tail."""
    fraction, ratio = math.exp(log_fraction), math.exp(-1 / (TAIL_SCALE * (weights.size - 1)))
    height = fraction * (1 - ratio) / (1 - ratio ** (weights.size - 1))
    weights[0] *= 1 - fraction
    for m in range(1, weights.size):
        weights[m], height = (1 - fraction) * weights[m] + height, height * ratio


@compiled
def responses(shapes: Array, power: float, intervals: int) -> tuple[Array, Array]:
    """Each band's weights, which add up to 1; and its `traits`."""
    weights, traits = np.empty((len(shapes), intervals + 1)), np.empty((len(shapes), 2))
    quantiles, spare = np.empty(SCORES.size), np.empty(intervals + 1)
    for band in range(len(shapes)):
        relative_quantiles(shapes[band, LOG_WIDTH], power, quantiles)
        mean, information = fill_response(shapes[band, LOG_MEDIAN], quantiles, weights[band], spare)
        add_tail(shapes[band, LOG_TAIL], weights[band])
        traits[band, MEAN_LAG], traits[band, LOG_INFORMATION] = mean, information
    return weights, traits


@compiled
def median_lags(shapes: Array, power: float, intervals: int) -> Array:
    """The lag by which half of each band's response has arrived.

    It is found by bisection, since it can be far shorter than a step of the grid.
    """
    medians = np.empty(len(shapes))
    for band in range(len(shapes)):
        width, tail = math.exp(shapes[band, LOG_WIDTH]), math.exp(shapes[band, LOG_TAIL])
        low, high = SCORES[0], SCORES[-1]  # Gaussian scores in the core
        for _ in range(14):
            score = (low + high) / 2
            lag = min(
                math.exp(shapes[band, LOG_MEDIAN]) * _relative(width, power, score), intervals
            )
            late = (1 - tail) * math.erfc(score / math.sqrt(2)) / 2
            late += tail * math.exp(-lag / (TAIL_SCALE * intervals))
            low, high = (score, high) if late > 0.5 else (low, score)
        medians[band] = lag
    return medians


@compiled
def allowed(shapes: Array, intervals: int) -> bool:
    """Whether every band's shape is within the prior's limits."""
    shortest, longest, fits = math.log(SHORTEST), math.log(LONGEST * intervals), True
    for band in range(len(shapes)):
        fits &= shortest < shapes[band, LOG_MEDIAN] < longest
        fits &= shapes[band, LOG_WIDTH] <= math.log(WIDEST)
        fits &= math.log(TAILS[0]) < shapes[band, LOG_TAIL] < math.log(TAILS[1])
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
