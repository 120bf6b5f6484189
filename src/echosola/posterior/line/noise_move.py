"""The moves of a line's noise: by data augmentation (Tanner & Wong 1987), and by long steps."""

import math
from typing import Any

import numpy as np

from echosola.model.kalman.echo_covariance import scaled
from echosola.model.kalman.echo_filter import draw_parts, evaluate
from echosola.model.kalman.records import Evaluation, LineData
from echosola.model.line_noise import LOG_RMS, LOG_SCALE
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, compiled_for_threads
from echosola.posterior.line.state import LinePosterior, State
from echosola.posterior.moves import accepts
from echosola.posterior.noise_moves import NUMBERS_PER_STEP, NoiseBounds, noise_steps
from echosola.posterior.outlier_move import draw_outlier_prior, draw_outliers

STEPS = 12  # together they take about as long as the draw of the continuum that they need


class NoiseMove:
    """A `Move`: draw the true continuum and the errors; given those, the outliers, noise and Φ."""

    def __init__(self, posterior: LinePosterior[Any]) -> None:
        self._posterior, prior = posterior, posterior.prior
        self._bounds = NoiseBounds(prior.low, prior.high, *posterior.periods[::2].tolist())

    def __call__(self, state: State, rng: np.random.Generator) -> State:
        data, epochs = self._posterior.likelihood.data, state.inflation.size
        prior = draw_outlier_prior(state.inflation, rng)
        normals = rng.standard_normal(4 * epochs + 2 * data.nodes.size)
        uniform = rng.random(1 + epochs + STEPS * NUMBERS_PER_STEP)
        evaluation, factor, inflation, probabilities = _moved(
            state.evaluation, data, state.inflation, prior, self._bounds, normals, uniform
        )
        parameters = self._posterior.family.scaled(state.parameters, factor)
        return State(parameters, evaluation.noise, inflation, probabilities, evaluation)


class NoiseJump:
    """A `Move` of the noise, by the difference of two `visited` vectors (ter Braak & Vrugt 2008).

    A drawn continuum pins the drift, so `NoiseMove` is slow to pass between a response that
    explains all of the line and one that leaves much to drift. This marginalises the continuum.
    """

    def __init__(self, posterior: LinePosterior[Any], visited: Array) -> None:
        self._posterior, self._visited = posterior, visited

    def __call__(self, state: State, rng: np.random.Generator) -> State:
        posterior, prior = self._posterior, self._posterior.prior
        noise, rise = _jumped(state.noise, self._visited, prior.low, prior.high, rng.random(3))
        if rise == -math.inf:
            return state
        at = posterior.likelihood.evaluate(state.evaluation.response, noise, state.inflation)
        if accepts(rise - (at.deviance - state.deviance) / 2, rng):
            return State(state.parameters, noise, state.inflation, state.outlier_probabilities, at)
        return state


@compiled
def _jumped(noise: Array, visited: Array, low: Array, high: Array, u: Array) -> tuple[Array, float]:
    """The proposal, and the rise in ln of its prior. A whole difference can cross between modes."""
    first, second, proposed = int(u[0] * len(visited)), int(u[1] * len(visited)), noise.copy()
    for k in range(noise.size):
        proposed[k] += (visited[first, k] - visited[second, k]) * (1.0 if u[2] < 0.5 else 0.4)
        if k >= LOG_RMS and not low[k - LOG_RMS] <= proposed[k] <= high[k - LOG_RMS]:
            return proposed, -math.inf
    return proposed, (noise[LOG_SCALE] ** 2 - proposed[LOG_SCALE] ** 2) / (2 * ERROR_SCALE_PRIOR**2)


@compiled_for_threads
def _moved(
    at: Evaluation,
    data: LineData,
    inflation: Array,
    prior: Array,
    bounds: NoiseBounds,
    normals: Array,
    uniform: Array,
) -> tuple[Evaluation, float, Array, Array]:
    """The new evaluation, the factor on Φ, and what `draw_outliers` returns."""
    epochs, area = inflation.size, 0.0
    errors, parts = draw_parts(at, data, normals, uniform[0])
    drawn, probabilities = draw_outliers(
        errors, at.variance, inflation, prior, uniform[1 : 1 + epochs]
    )
    for weight in at.response.weights:
        area += weight
    quoted = np.empty(epochs)
    for j in range(epochs):
        quoted[j] = data.quoted[j] * drawn[j]
    steps = uniform[1 + epochs :].reshape(STEPS, NUMBERS_PER_STEP)
    noise, factor = noise_steps(parts, data.interval, quoted, at.noise, area, bounds, steps)
    return (
        evaluate(scaled(at.response, data, factor), data, noise, drawn),
        factor,
        drawn,
        probabilities,
    )
