"""The Gibbs step for outliers, for a line and for bands alike (Verdinelli & Wasserman 1991)."""

import math

import numpy as np

from echosola.model import outliers
from echosola.model.outliers import INFLATIONS
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled


def draw_outlier_prior(inflation: Array, rng: np.random.Generator) -> Array:
    """Draw the fraction of outliers, given which epochs are; and return the prior that it sets."""
    found, (some, none) = np.count_nonzero(inflation > 1), outliers.FRACTION_PRIOR
    return outliers.prior(rng.beta(some + found, none + inflation.size - found))


@compiled
def draw_outliers(
    errors: Array, variance: Array, inflation: Array, prior: Array, uniform: Array
) -> tuple[Array, Array]:
    """Draw each epoch's factor on its variance, given its own error and that `prior`.

    `variance` holds the present `inflation`. Returns the new factors, and the probabilities that
    they had, as (epochs, `INFLATIONS`).
    """
    drawn, odds = np.empty(errors.size), np.empty((errors.size, prior.size))
    for j in range(errors.size):
        square, total = errors[j] ** 2 * inflation[j] / variance[j], 0.0
        for k in range(prior.size):
            exponent = square * (1 / INFLATIONS[-1] - 1 / INFLATIONS[k]) / 2
            odds[j, k] = prior[k] * math.exp(exponent) / math.sqrt(INFLATIONS[k])
            total += odds[j, k]
        below = 0.0
        for k in range(prior.size):
            odds[j, k] /= total
            if below <= uniform[j]:
                drawn[j] = INFLATIONS[k]
            below += odds[j, k]
    return drawn, odds
