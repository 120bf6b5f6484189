"""The prior of each epoch's parameters, learned from the campaign (empirical Bayes).

A learned prior is Student's t, so that one odd night is neither pulled in nor widens the others'.
Its scale s has the hyperprior s·exp(−s/s₀), which keeps it from collapsing to zero where the data
allow more (Chung et al. 2013), and is found by MacKay's fixed point.
"""

from dataclasses import dataclass

import numpy as np

from echosola.numerics.arrays import Array

# The σ of no prior, which only keeps a fully masked line finite; and of a parameter that is held.
FLAT, FIXED = 1e4, 1e-9
_DEGREES_OF_FREEDOM = 5.0
_UPDATES = 3  # of the prior, for each new set of normal equations


@dataclass(frozen=True, eq=False)
class Posterior:
    """Each epoch's `step` to its best parameters, their covariance, and their effective number."""

    step: Array
    covariance: Array
    fitted: Array


class EpochPrior:
    """`centre` and `variance` are (epochs, parameters).

    `typical` holds s₀ for the parameters whose prior is learned, and is zero for the rest. A
    learned prior is centred on `centre` plus a learned `offset`.
    """

    def __init__(self, centre: Array, variance: Array, typical: Array) -> None:
        self.centre, self.variance, self._learned = centre.copy(), variance.copy(), typical > 0
        self._typical = typical
        self.spread, self.offset = typical.copy(), np.zeros(typical.size)
        self.variance[:, self._learned] = typical[self._learned] ** 2

    def posterior(
        self, parameters: Array, curvature: Array, slope: Array, *, learn: bool
    ) -> Posterior:
        """From the likelihood's normal equations at `parameters`."""
        for _ in range(_UPDATES * learn):
            self._learn(parameters, self._solved(parameters, curvature, slope))
        return self._solved(parameters, curvature, slope)

    def hold(self, parameter: int, centre: Array, variance: Array) -> None:
        """Give a parameter this prior, which is no longer learned."""
        self._learned[parameter], self.offset[parameter] = False, 0
        self.centre[:, parameter], self.variance[:, parameter] = centre, variance

    def recentre(self, moved: Array) -> None:
        """Follow the parameters, when the same `moved` is subtracted at every epoch."""
        self.offset[self._learned] -= moved[self._learned]

    def _solved(self, parameters: Array, curvature: Array, slope: Array) -> Posterior:
        precision, diagonal = curvature.copy(), np.arange(slope.shape[1])
        precision[:, diagonal, diagonal] += 1 / self.variance
        covariance = np.linalg.inv(precision)
        pull = slope - (parameters - self.centre - self.offset) / self.variance
        fitted = (1 - covariance[:, diagonal, diagonal] / self.variance).sum(axis=1)
        return Posterior((covariance @ pull[..., None])[..., 0], covariance, fitted)

    def _learn(self, parameters: Array, found: Posterior) -> None:
        own, nu = self._learned, _DEGREES_OF_FREEDOM
        values = (parameters + found.step - self.centre - self.offset)[:, own]
        uncertain = np.einsum("tkk->tk", found.covariance)[:, own]
        variance, spread = self.variance[:, own], self.spread[own]
        measured = np.maximum(1 - uncertain / variance, 0).sum(axis=0)
        weight = spread**2 / variance
        moved = (weight * values).sum(axis=0) / weight.sum(axis=0)
        values = values - moved
        squares = (weight * values**2).sum(axis=0) + spread**2
        spread = np.sqrt(squares / (np.maximum(measured - 1, 0) + spread / self._typical[own]))
        self.variance[:, own] = (nu * spread**2 + values**2 + uncertain) / (nu + 1)
        self.spread[own], self.offset[own] = spread, self.offset[own] + moved
