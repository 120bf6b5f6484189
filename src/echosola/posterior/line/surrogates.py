"""Quadratic surrogates of the likelihood, on which a response can be moved cheaply."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled
from echosola.posterior.line.state import Space, State

UNSEEN = 0.3  # the −2 ln L that a surrogate may leave out, for all of Φ in one lag cell
TELLING_ROWS = 5
FAR_RESPONSE, FAR_NOISE = 40.0, 0.35  # in −2 ln L; and in the logarithm of the noise's power


class Surrogate(NamedTuple):
    """From the weights w₀ of one state, −2 ln L rises by |R (w − w₀)|² − 2 slope · (w − w₀)."""

    root: Array  # R
    centre: Array  # R w₀
    table: Array  # R and −2 slope, for the atoms
    noise: tuple[float, tuple[float, float, float]]  # ln f and the drift
    offset: float  # 2 slope · w₀

    @classmethod
    def at(cls, space: Space, state: State, rng: np.random.Generator) -> "Surrogate":
        slope, information = space.likelihood.slope_and_information(state.evaluation, rng)
        least = UNSEEN / max(state.weights.sum(), 1) ** 2
        factor, order, rank, _ = lapack.dpstrf(information, tol=least)
        root = np.zeros((max(rank, TELLING_ROWS), slope.size))
        root[:rank, order - 1] = np.triu(factor[:rank])
        table = space.basis.table(np.column_stack([root.T, -2 * slope]))
        return cls(
            root,
            root @ state.weights,
            table,
            (state.noise[0], state.evaluation.drift),
            2 * float(slope @ state.weights),
        )


class Surrogates:
    """A fixed set, from which a state picks those that are like it more often."""

    def __init__(self, space: Space, members: list[Surrogate]) -> None:
        self._space, self.members = space, members
        periods = space.periods
        self._periods = np.stack([periods, periods[0] / periods / np.mean(1 / space.quoted)])
        self._marks = (
            np.array([surrogate.root[:TELLING_ROWS] for surrogate in members]),
            np.array([surrogate.centre[:TELLING_ROWS] for surrogate in members]),
            np.array([_powers(*surrogate.noise, self._periods) for surrogate in members]),
        )

    def with_more(self, states: list[State], rng: np.random.Generator) -> "Surrogates":
        return Surrogates(
            self._space, self.members + [Surrogate.at(self._space, s, rng) for s in states]
        )

    def pick(self, state: State, uniform: float) -> tuple[int, float]:
        """An anchor's index, and the chance that it had."""
        return _drawn(self.probabilities(state), uniform)

    def probabilities(self, state: State) -> Array:
        noise = state.noise.item(0), state.evaluation.drift
        return _probabilities(state.weights, *noise, self._periods, *self._marks)


@compiled
def _powers(log_scale: float, drift: tuple[float, float, float], periods: Array) -> Array:
    """The logarithm of the noise that is left on a few timescales."""
    amplitude, timescale, smoothness = drift
    powers = np.empty(periods.shape[1])
    for k in range(powers.size):
        x = periods[0, k] / timescale
        red = amplitude**2 * max(1 - (1 + smoothness * x) * math.exp(-x), 0)
        powers[k] = math.log(math.exp(2 * log_scale) * periods[1, k] + red)
    return powers


@compiled
def _probabilities(
    weights: Array,
    log_scale: float,
    drift: tuple[float, float, float],
    periods: Array,
    roots: Array,
    centres: Array,
    powers: Array,
) -> Array:
    own, probabilities, total = _powers(log_scale, drift, periods), np.empty(len(roots)), 0.0
    for surrogate in range(len(roots)):
        distance = 1.0
        for row in range(TELLING_ROWS):
            apart = -centres[surrogate, row]
            for node in range(weights.size):
                apart += roots[surrogate, row, node] * weights[node]
            distance += apart**2 / FAR_RESPONSE
        for k in range(own.size):
            distance += ((own[k] - powers[surrogate, k]) / FAR_NOISE) ** 2
        probabilities[surrogate] = distance**-2
        total += probabilities[surrogate]
    for surrogate in range(probabilities.size):
        probabilities[surrogate] /= total
    return probabilities


@compiled
def _drawn(probabilities: Array, uniform: float) -> tuple[int, float]:
    index = 0
    while uniform > probabilities[index] and index < probabilities.size - 1:
        uniform, index = uniform - probabilities[index], index + 1
    return index, probabilities[index]
