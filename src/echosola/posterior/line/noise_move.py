"""The move of a line's noise and Φ, by data augmentation (Tanner & Wong 1987)."""

from typing import Any

import numpy as np

from echosola.model.kalman.echo_covariance import scaled
from echosola.model.kalman.echo_filter import draw_parts, evaluate
from echosola.model.kalman.records import Evaluation, LineData
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled_for_threads
from echosola.posterior.line.state import LinePosterior, State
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
