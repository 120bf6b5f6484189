"""A mixture of multivariate Student's t distributions that resembles a cloud of points.

It serves as a proposal, which only needs to be near its target and to have heavier tails.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln

from echosola.numerics.arrays import Array

FREEDOM = 6  # tails heavy enough to cover a misfit, yet little waste in ten dimensions
MOST_SPLITS = 4  # in a row, for up to 16 components


class StudentMixture:
    """One component for each cluster of `points`, which are (points, dimensions).

    If they come from Markov chains, give their `autocorrelation` time, or each stretch of a chain
    would pass for a cluster.
    """

    def __init__(self, points: Array, autocorrelation: float) -> None:
        floor = (1e-6 * points.std(axis=0)) ** 2 + 1e-24  # for points that coincide
        clusters = list(_clusters(points, floor, autocorrelation, MOST_SPLITS))
        size = points.shape[1]
        self._fractions = np.array([len(own) / len(points) for own in clusters])
        self._means = np.array([own.mean(axis=0) for own in clusters])
        self._roots = np.linalg.cholesky([_covariance(own, floor) for own in clusters])
        self._inverses = np.linalg.inv(self._roots)
        constant = gammaln((FREEDOM + size) / 2) - gammaln(FREEDOM / 2)
        constant -= size / 2 * math.log(FREEDOM * math.pi)
        self._log_norms = constant + np.log(self._fractions) - np.linalg.slogdet(self._roots)[1]

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """As (count, dimensions)."""
        which = self._fractions.cumsum()[:-1].searchsorted(rng.random(count))
        white = rng.standard_normal((count, self._means.shape[1], 1))
        white /= np.sqrt(rng.chisquare(FREEDOM, (count, 1, 1)) / FREEDOM)
        return self._means[which] + (self._roots[which] @ white)[..., 0]

    def log_density(self, points: Array) -> Array:
        """For each row."""
        white = self._inverses @ (points.T - self._means[..., None])
        tails = (FREEDOM + points.shape[1]) / 2 * np.log1p((white**2).sum(axis=1) / FREEDOM)
        return np.logaddexp.reduce(self._log_norms[:, None] - tails)


def _covariance(points: Array, floor: Array) -> Array:
    """Shrunk a little toward its diagonal, so that few points never give a flat one."""
    about = points - points.mean(axis=0)
    scatter = about.T @ about / len(points)
    return scatter + np.diag(scatter.diagonal() / len(points) + floor)


def _clusters(points: Array, floor: Array, autocorrelation: float, splits: int) -> Iterator[Array]:
    """Halve the points at the mean of a coordinate, for as long as two Gaussians fit them better.

    The fit must improve by the Bayesian information criterion. A Gaussian cloud is never split.
    """
    count, size = points.shape

    def deviance(own: Array) -> float:
        log_det = np.linalg.slogdet(_covariance(own, floor))[1]
        return len(own) * (log_det - 2 * math.log(len(own) / count))

    sides = [side for side in (points > points.mean(axis=0)).T if size < side.sum() < count - size]
    best = min(
        ((deviance(points[s]) + deviance(points[~s]), i) for i, s in enumerate(sides)), default=None
    )
    penalty = (size + 1) * (size + 2) / 2 * autocorrelation * math.log(1 + count / autocorrelation)
    if not splits or best is None or best[0] + penalty > deviance(points):
        yield points
        return
    for side in (sides[best[1]], ~sides[best[1]]):
        yield from _clusters(points[side], floor, autocorrelation, splits - 1)
