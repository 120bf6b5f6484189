"""The telescopes' gains: their errors by Laplace's approximation, and their partial pooling."""

from dataclasses import dataclass

import numpy as np

from echosola.analysis.telescopes.fit import Fit
from echosola.model.telescopes.likelihood import Likelihood
from echosola.numerics.arrays import Array

STEP = 1e-5  # of the finite differences in ln gain and ln extra error
# How much ln(variation / mean flux) may differ among telescopes. All are equally likely.
SPREADS = np.geomspace(0.03, 30, 31)


@dataclass(frozen=True)
class Gains:
    """Laplace's approximation, about the gains of `likelihood`.

    Attributes
    ----------
    covariance : (telescopes, telescopes)
        Of ln gain, with their weighted mean held fixed.
    moved : (levels, telescopes)
        How the levels follow ln gain.
    """

    likelihood: Likelihood
    covariance: Array
    moved: Array


def measured_gains(fit: Fit, *, fix_scale: bool) -> Gains:
    """The gains with their covariance, from the numerical derivative of the exact gradient."""
    best, count = fit.likelihood, fit.likelihood.network.size
    if fix_scale:
        return Gains(best, np.zeros((count, count)), np.zeros((best.levels.size, count)))
    nudged = (best.moved(step[:count], step[count:]) for step in STEP * np.eye(2 * count))
    slopes, levels = zip(
        *((np.hstack(own.slopes()[:2]), own.levels) for own in nudged), strict=True
    )
    hessian = (np.array(slopes) - np.hstack(best.slopes()[:2])) / (2 * STEP)
    prior = fit.parameters.precision[: 2 * count, : 2 * count]
    precision = _of_comparisons(hessian[:count, :count]) + prior[:count, :count]
    centred = np.eye(count) - np.diag(precision) / np.trace(precision)
    covariance = np.linalg.inv(precision) + _from_extra_errors(hessian, prior)
    moved = (np.array(levels[:count]) - best.levels).T / STEP
    alone = Gains(best, centred @ covariance @ centred.T, moved)
    return alone if best.fix_offset else _pooled(alone, centred)


def _from_extra_errors(hessian: Array, prior: Array) -> Array:
    """What the extra errors' uncertainty adds to the covariance of ln gain.

    Variation that is taken for noise is lost to the gain. Both matrices are precisions of ln gain
    and then ln extra error: the likelihood's and the prior's.
    """
    count, whole = len(prior) // 2, (hessian + hessian.T) / 2 + prior
    follows = np.linalg.solve(whole[:count, :count], whole[:count, count:])
    strength, axes = np.linalg.eigh(whole[count:, count:] - whole[count:, :count] @ follows)
    # Away from a clean minimum, the prior's width is the most that an extra error can have.
    spread = (
        follows @ axes / np.sqrt(np.maximum(strength, np.linalg.eigvalsh(prior[count:, count:])[0]))
    )
    return spread @ spread.T


def _of_comparisons(precision: Array) -> Array:
    """The part of a precision of ln gain that comes from comparing two telescopes.

    The rest, on the diagonal, rests on the source varying equally at all times. It would give a
    scale to a telescope with a season of its own, and real sources don't bear it out.
    """
    links = (precision + precision.T) / 2
    strength, axes = np.linalg.eigh(links - np.diag(links.sum(axis=1)))
    return (axes * np.maximum(strength, 0)) @ axes.T


def _pooled(alone: Gains, centred: Array) -> Gains:
    """Use the likeness of the telescopes' fractional variations, as far as the data show one.

    Each one's own variance is added to the spread, so that the others can never outweigh its data.
    """
    best, network = alone.likelihood, alone.likelihood.network
    # Each telescope's mean flux over the whole campaign, in the units of the source.
    zero = network.pivot / network.unit / best.at.gain
    mean = zero + best.levels + best.source.mean()
    mean = np.copysign(np.maximum(np.abs(mean), 1e-6), mean)
    # What all levels do together, the source undoes.
    follows = (centred @ alone.moved - np.diag(zero)) / mean[:, None]
    logs, cross = np.log(np.abs(mean)), alone.covariance @ follows.T
    own = follows @ cross
    margin = np.diag(centred @ own @ centred.T)

    variances = own + np.diag(margin) + SPREADS[:, None, None] ** 2 * np.eye(logs.size)
    inverses = np.linalg.inv(variances)
    ones = inverses.sum(axis=1)
    inverses -= ones[:, :, None] * ones[:, None] / ones.sum(axis=1)[:, None, None]
    deviances = inverses @ logs @ logs + np.linalg.slogdet(variances)[1] + np.log(ones.sum(axis=1))
    probabilities = np.exp((deviances.min() - deviances) / 2)
    probabilities /= probabilities.sum()

    updates = cross @ inverses
    shifts = -updates @ logs
    shift = probabilities @ shifts
    # The margin holds the estimate back, but is no part of its error.
    learned = updates @ (cross + updates * margin).transpose(0, 2, 1)
    covariance = alone.covariance - np.tensordot(probabilities, learned, 1)
    covariance += (probabilities * (shifts - shift).T) @ (shifts - shift)
    return Gains(best.moved(shift), covariance, alone.moved)
