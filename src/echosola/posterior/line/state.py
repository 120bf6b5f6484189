"""One point of the posterior, and what is needed to value it."""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.kalman.likelihood import Evaluation, KalmanLikelihood
from echosola.model.kalman.records import EchoTerms
from echosola.model.likelihood import LineModel
from echosola.model.line_noise import DriftPrior
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.arrays import Array
from echosola.posterior.line.mixture import LINE_ALONE, Basis, linear
from echosola.series.sampling import cadence


class LineShare(NamedTuple):
    """A line within a band: its share, the σ of ln of that, and its earliest lag."""

    share: float
    spread: float
    earliest: float


class State(NamedTuple):
    """`noise` is ln f and then a point of `DriftPrior`. `inflation` runs backward in time.

    `line` holds the `weights` without any prompt response.
    """

    components: Array
    noise: Array
    inflation: Array
    evaluation: Evaluation
    line: Array

    @property
    def weights(self) -> Array:
        return self.evaluation.response.weights

    @property
    def deviance(self) -> float:
        """−2 ln of the likelihood times the prior on f."""
        return self.evaluation.deviance + (self.noise.item(0) / ERROR_SCALE_PRIOR) ** 2


class Space:
    """The responses and the models of the noise that a line may have."""

    def __init__(self, model: LineModel, within: LineShare | None = None) -> None:
        self.grid, self.time = model.echo.grid, model.echo.time
        self.prompts, self.band = int(within is not None), LINE_ALONE
        if within is not None:
            places = (np.array([0, within.earliest]) - self.grid.min_lag) / self.grid.step
            self.band = np.append([math.log(within.share), within.spread], places)
        self.likelihood, self.drift = KalmanLikelihood(model), DriftPrior.of(self.time)
        span = float(np.ptp(self.time))
        self.periods = np.geomspace(min(max(cadence(self.time), span / 1e5), span / 4), span / 3, 3)
        self.bounds = self.drift.low, self.drift.high, self.periods[::2].copy()
        self.basis = Basis.on(self.grid)
        self._table = self.basis.table()
        self.quoted = self.likelihood.error**2
        self.first_noise = np.append(math.log(model.error_scale), self.drift.point(model.drift))
        self.first_inflation = np.broadcast_to(model.inflation, self.time.shape)[::-1].copy()

    def state(
        self, components: Array, noise: Array, inflation: Array, response: EchoTerms | None = None
    ) -> State:
        """`response` saves time, if the bumps are those of an earlier state."""
        response = response or self._response(components)
        variance = math.exp(2 * noise.item(0)) * self.quoted * inflation
        process = self.drift.process(noise[1:])
        drift = process.amplitude, process.timescale, process.smoothness
        evaluation = self.likelihood.evaluate(response, variance, drift)
        return State(components, noise, inflation, evaluation, self._line(components, evaluation))

    def with_components(self, state: State, components: Array) -> State:
        was = state.evaluation
        evaluation = self.likelihood.evaluate(self._response(components), was.variance, was.drift)
        return State(
            components, state.noise, state.inflation, evaluation, self._line(components, evaluation)
        )

    def weights(self, components: Array) -> Array:
        return linear(components, self._table, self.basis.starts)

    def _line(self, components: Array, evaluation: Evaluation) -> Array:
        return self.weights(components[1:]) if self.prompts else evaluation.response.weights

    def _response(self, components: Array) -> EchoTerms:
        return self.likelihood.response(self.weights(components))
