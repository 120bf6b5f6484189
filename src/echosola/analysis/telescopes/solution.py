"""The calibration solution: each telescope's scale and offset against the reference."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import exprel

from echosola.analysis.telescopes.gains import Gains
from echosola.numerics.arrays import Array, Indices


@dataclass(frozen=True)
class Solution:
    """The merged flux is scale × (flux − pivot) + level, in the reference's units.

    About its own `pivot`, a telescope is well placed even where its scale is not. `covariance` is
    of the scales and then the levels.
    """

    pivot: Array
    scale: Array
    level: Array
    covariance: Array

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


def solution_for(gains: Gains, reference: int, *, fix_scale: bool) -> Solution:
    """Express the gains and levels relative to the telescope of index `reference`."""
    best, network = gains.likelihood, gains.likelihood.network
    count, gain = network.size, best.at.gain * network.unit
    scale = np.ones(count) if fix_scale else gain[reference] / gain
    against = np.eye(count)[reference] - np.eye(count)  # the reference's, less each one's
    contrasts = against @ gains.covariance @ against.T  # of ln scale
    # A wide error of a logarithm is lopsided. This takes its longer side.
    stretch = exprel(np.sqrt(np.maximum(np.diag(contrasts), 0)))
    zeros = np.zeros((count, count))
    if best.fix_offset:
        covariance = block_diag(contrasts * np.outer(scale * stretch, scale * stretch), zeros)
        return Solution(zeros[0], scale, zeros[0], covariance)
    to_level = gain[reference] * against
    response = np.vstack([np.diag(scale), -to_level @ gains.moved]) * stretch
    at_fixed_gains = block_diag(zeros, to_level @ best.level_covariance @ to_level.T)
    level = network.pivot[reference] + to_level @ best.levels
    return Solution(network.pivot, scale, level, response @ contrasts @ response.T + at_fixed_gains)
