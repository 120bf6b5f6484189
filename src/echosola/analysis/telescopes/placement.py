"""Where each telescope lies against the reference, and how well that is known."""

from dataclasses import dataclass, replace

import numpy as np

from echosola.analysis.telescopes.fit import Fit
from echosola.analysis.telescopes.likelihood import Likelihood
from echosola.numerics.arrays import Array, Indices

GAIN_STEP = 1e-5  # of the finite differences in ln gain


@dataclass(frozen=True)
class Placement:
    """The merged flux is scale × (flux − pivot) + level, in the reference's units.

    About its own `pivot`, a telescope is well placed even where its scale is not. `covariance` is
    of the scales and then the levels, and `looseness` is the σ of ln scale.
    """

    pivot: Array
    scale: Array
    level: Array
    covariance: Array
    looseness: Array

    @property
    def offset(self) -> Array:
        return self.level - self.scale * self.pivot

    @property
    def offset_covariance(self) -> Array:
        """Of the scales and then the offsets."""
        change = np.eye(2 * self.scale.size) - np.diag(self.pivot, -self.scale.size)
        return change @ self.covariance @ change.T

    def error(self, telescope: Indices, flux: Array) -> Array:
        """What the calibration adds to each merged flux."""
        lever, level = flux - self.pivot[telescope], telescope + self.scale.size
        c = self.covariance
        variance = lever**2 * c[telescope, telescope] + 2 * lever * c[telescope, level]
        return np.sqrt(np.maximum(variance + c[level, level], 0))


def placed(fit: Fit, reference: int, *, fix_scale: bool, fix_offset: bool) -> Placement:
    """Laplace's approximation, about the most probable calibration."""
    best, network = fit.likelihood, fit.likelihood.network
    count, gain = network.size, best.at.gain * network.unit
    scale = np.ones(count) if fix_scale else gain[reference] / gain
    against = np.eye(count)[reference] - np.eye(count)  # the reference's, less each one's
    # The errors of the scales and the levels, as responses to ln gain, and at fixed gains.
    response, covariance = np.zeros((2 * count, count)), np.zeros((2 * count, 2 * count))
    zeros: Array = np.zeros(count)
    pivot = level = looseness = zeros
    if not fix_offset:
        pivot, level = (
            network.pivot,
            network.pivot[reference] + gain[reference] * against @ best.levels,
        )
        covariance[count:, count:] = (
            gain[reference] ** 2 * against @ best.level_covariance @ against.T
        )
    if not fix_scale:
        nudged = [_nudged(best, telescope, fix_offset=fix_offset) for telescope in range(count)]
        bends = np.array([(own.slopes()[0] - best.slopes()[0]) / GAIN_STEP for own in nudged])
        precision = _of_comparisons(bends / 2) + fit.parameters.gain_precision
        contrasts = against @ np.linalg.solve(precision, against.T)
        looseness = np.sqrt(np.diag(contrasts))
        # A wide error of a logarithm is lopsided. This is its longer side.
        stretch = np.expm1(looseness) / np.where(looseness > 0, looseness, 1)
        response[:count] = np.diag(scale)
        if not fix_offset:
            moved = np.array([own.levels - best.levels for own in nudged]).T / GAIN_STEP
            response[count:] = -gain[reference] * against @ moved
        response *= stretch
        covariance += response @ contrasts @ response.T
    return Placement(pivot, scale, level, covariance, looseness)


def _nudged(best: Likelihood, telescope: int, *, fix_offset: bool) -> Likelihood:
    gain = best.at.gain.copy()
    gain[telescope] *= np.exp(GAIN_STEP)
    return Likelihood(best.network, replace(best.at, gain=gain), fix_offset=fix_offset)


def _of_comparisons(precision: Array) -> Array:
    """The part of a precision of ln gain that comes from comparing two telescopes.

    The rest, on the diagonal, rests on the source varying equally at all times. It would give a
    scale to a telescope with a season of its own, and real sources don't bear it out.
    """
    links = (precision + precision.T) / 2
    strength, axes = np.linalg.eigh(links - np.diag(links.sum(axis=1)))
    return (axes * np.maximum(strength, 0)) @ axes.T
