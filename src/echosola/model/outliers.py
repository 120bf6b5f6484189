"""Epochs that the rest of their light curve contradicts.

Any epoch's true error may be some times its quoted one. The share of such epochs is unknown, with a
prior that reaches down to none.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from echosola.numerics.arrays import Array, Mask

INFLATIONS = np.array([1.0, 4, 16, 64, 256, 4096]) ** 2  # factors on an epoch's variance
_AMONG_OUTLIERS = np.array([0.0, 0.62, 0.28, 0.07, 0.02, 0.01])
SHARE_PRIOR = 0.5, 50.0  # of a beta distribution, with a mean of 1%
SETTLED = 0.07  # the largest change in an epoch's 1/error, relative to its quoted one
MOST_WEIGHINGS = 12
FALSE_ALARM = 0.005  # of `contradicted`, for a whole light curve


def prior(share: float) -> Array:
    """The probability of each of `INFLATIONS`, where that share of the epochs are outliers."""
    odds = share * _AMONG_OUTLIERS
    odds[0] = 1 - share
    return odds


def _chances(residual: Array, variance: Array, rest: Array, share: float) -> Array:
    """The probability of each of `INFLATIONS`, as (epochs, inflations).

    Each residual has the noise of its own epoch, of `variance`, and other noise of variance `rest`.
    """
    total = (rest + variance * INFLATIONS[:, None]).T
    exponent = residual[:, None] ** 2 / (2 * total)
    odds = np.exp(exponent[:, -1:] - exponent) / np.sqrt(total)
    odds *= prior(share)
    return odds / odds.sum(axis=1, keepdims=True)


def drawn_inflation(probabilities: Array, uniform: Array) -> Array:
    """One inflation for each epoch, from its `chances` and a number between 0 and 1."""
    return INFLATIONS[(probabilities[:, :-1].cumsum(axis=1) < uniform[:, None]).sum(axis=1)]


@dataclass(frozen=True)
class Weighing:
    """What each epoch's departure from all the others says of it.

    Attributes
    ----------
    inflation : (epochs,)
        The factor on its variance that gives it its mean weight.
    chances : (epochs, inflations)
    surprise : (epochs,)
        Its departure in σ, with its own error not inflated.
    """

    inflation: Array
    chances: Array
    surprise: Array

    @classmethod
    def trusting(cls, epochs: int) -> "Weighing":
        return cls(np.ones(epochs), np.ones((epochs, 1)) * (INFLATIONS == 1), np.zeros(epochs))

    @property
    def outlying(self) -> Mask:
        return self.chances[:, 0] < 0.5

    def again(self, pull: Array, precision: Array, variance: Array) -> "Weighing":
        """Weigh anew, from P y and the diagonal of P, the precision under the present weights."""
        residual = pull / precision
        rest = np.maximum(1 / precision - self.inflation * variance, 0)
        found = SHARE_PRIOR[0] + (1 - self.chances[:, 0]).sum()
        new = _chances(residual, variance, rest, found / (sum(SHARE_PRIOR) + pull.size))
        weight = (new / (rest + variance * INFLATIONS[:, None]).T).sum(axis=1)
        inflation = np.maximum((1 / weight - rest) / variance, 1)
        # An outlier makes its neighbours look wrong too, so the worst of them goes first.
        change = np.log(inflation / self.inflation)
        surprise = np.abs(pull) / np.sqrt(precision)
        change *= np.where((change > 0) & (surprise < _worst_nearby(surprise, 2)), 0.4, 1)
        return Weighing(self.inflation * np.exp(change), new, residual / np.sqrt(rest + variance))

    def is_near(self, other: "Weighing") -> bool:
        return bool(np.abs(self.inflation**-0.5 - other.inflation**-0.5).max() < SETTLED)


def contradicted(surprise: Array) -> Mask:
    """Epochs too many σ out for chance, where none has been down-weighted."""
    size = np.abs(surprise)
    threshold = NormalDist().inv_cdf(1 - FALSE_ALARM / (2 * size.size))
    return (size >= threshold) & (size == _worst_nearby(size, 3))


def _worst_nearby(size: Array, reach: int) -> Array:
    return sliding_window_view(np.pad(size, reach), 2 * reach + 1).max(axis=1)
