"""A calibration as one point, and the weak priors that settle what the data can't."""

import numpy as np
from scipy.linalg import block_diag

from echosola.model.process import Coordinates
from echosola.model.telescopes.likelihood import Calibration
from echosola.model.telescopes.network import Network
from echosola.numerics.arrays import Array

# Gaussian priors of logarithms: the centre, the σ that all telescopes share, and each one's own σ.
# The gain over the size of the fluxes: nuclei vary by about 14%, give or take a large factor.
GAIN_PRIOR = -2.0, 3.0, 1.5
# An extra error over the median quoted one: of the same order, and possibly far below.
EXTRA_PRIOR = -0.5, 1.5, 1.0
# From the centre, for a trial step. It only keeps the exponentials finite.
FARTHEST = 40.0


class Parameters:
    """Points are the logarithms of the gains, of both extra errors, and the process's shape.

    The gains stand for the process's amplitude. With `fix_scale` there is one, for all telescopes.
    Only a telescope that repeats its exposures has an `exposure_error`. `precision` is that of
    the prior of all but the shape.
    """

    def __init__(self, network: Network, *, fix_scale: bool) -> None:
        self._network, count = network, network.size
        self.coordinates = Coordinates(float(np.ptp(network.time)))
        self._repeats = np.bincount(network.telescope, network.is_repeat) > 0
        self._shares = np.ones((count, 1)) if fix_scale else np.eye(count)
        self._units = np.log(network.unit) - np.log(network.unit).mean() if fix_scale else 0.0
        size = np.log(np.hypot(network.pivot / network.unit, 1))
        priors = [
            (self._free_gains(size), GAIN_PRIOR),
            (np.log(network.noise), EXTRA_PRIOR),
            (np.log(network.noise[self._repeats]), EXTRA_PRIOR),
        ]
        self._ends = np.cumsum([own.size for own, _ in priors])
        self._centre = np.concatenate([own + prior[0] for own, prior in priors])
        self.precision = block_diag(
            *(np.linalg.inv(a**2 + b**2 * np.eye(own.size)) for own, (_, a, b) in priors)
        )

    def start(self, *, fix_offset: bool) -> Array:
        """A first guess: telescopes see equal variations, or with no offsets equal fluxes."""
        network = self._network
        gains = np.zeros(network.size)
        if fix_offset:
            gains = np.log(np.hypot(network.pivot / network.unit, 1))
            gains -= np.average(gains, weights=network.visits)
        # Too large an error is safe: from too small a one, the process might take up the noise.
        errors = np.log(np.maximum(network.noise, 0.1))
        return np.concatenate([self._free_gains(gains), errors, errors[self._repeats], [0, 0]])

    def calibration(self, point: Array) -> Calibration:
        logs = self._centre + np.clip(point[:-2] - self._centre, -FARTHEST, FARTHEST)
        gains, visits, repeats, _ = np.split(logs, self._ends)
        exposures = np.zeros(self._repeats.size)
        exposures[self._repeats] = np.exp(repeats)
        return Calibration(
            self.coordinates.process(np.array([0.0, *point[-2:]])),
            np.exp(self._shares @ gains - self._units),
            np.exp(visits),
            exposures,
        )

    def prior_penalty(self, point: Array) -> float:
        away = point[:-2] - self._centre
        shape = self.coordinates.prior_penalty(np.array([0.0, *point[-2:]]))
        return float(away @ self.precision @ away) + shape

    def slope(self, point: Array, gains: Array, visits: Array, exposures: Array) -> Array:
        """The gradient of −2 ln posterior in all but the shape, from `Likelihood.slopes`."""
        own = np.concatenate([gains @ self._shares, visits, exposures[self._repeats]])
        return own + 2 * self.precision @ (point[:-2] - self._centre)

    def curvature(self, gains: Array, visits: Array, exposures: Array) -> Array:
        """A rough Hessian of −2 ln posterior in all but the shape, from `rough_curvatures`."""
        errors = np.diag(np.concatenate([visits, exposures[self._repeats]]))
        return block_diag(self._shares.T @ gains @ self._shares, errors) + 2 * self.precision

    def _free_gains(self, logs: Array) -> Array:
        return (logs + self._units) @ self._shares / self._shares.sum(axis=0)
