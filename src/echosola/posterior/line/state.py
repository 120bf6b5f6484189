"""The posterior of a line's response and noise, and one point of it."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from echosola.model.kalman.likelihood import KalmanLikelihood
from echosola.model.kalman.records import EchoTerms, Evaluation
from echosola.model.likelihood import LineModel
from echosola.model.line_noise import DriftPrior
from echosola.model.outliers import OutlierWeights
from echosola.model.responses.family import Family
from echosola.numerics.arrays import Array
from echosola.series.sampling import cadence

F = TypeVar("F", bound=Family)
# A warm chain whose −2 ln L is this far above the best is in a mode of no weight, and is dropped.
LEFT_BEHIND = 30.0


class State(NamedTuple):
    """A response's `parameters`, the `noise` parameters, and the outliers' `inflation`.

    Arrays over epochs run backward in time. `outlier_probabilities` are those with which the
    outliers were last drawn.
    """

    parameters: Array
    noise: Array
    inflation: Array
    outlier_probabilities: Array
    evaluation: Evaluation

    @property
    def weights(self) -> Array:
        return self.evaluation.response.weights

    @property
    def deviance(self) -> float:
        """−2 ln L."""
        return self.evaluation.deviance


class Draw(NamedTuple):
    """What is kept of a `State`. `line` is Ψ dτ of the line, without any prompt response."""

    parameters: Array
    noise: Array
    inflation: Array
    line: Array
    deviance: float
    unshared: float  # the probability that no errors are shared with the continuum


class LinePosterior(Generic[F]):
    """The data of `model`, a `family` of responses on its grid, and the prior of the noise.

    `periods` are three times in days, from the cadence to a third of the campaign, over which the
    data show the noise.
    """

    def __init__(self, model: LineModel, family: F) -> None:
        self.model, self.family, time = model, family, model.echo.time
        self.likelihood, self.prior = KalmanLikelihood(model), DriftPrior.of(time)
        span = float(np.ptp(time))
        self.periods = np.geomspace(min(max(cadence(time), span / 1e5), span / 4), span / 3, 3)
        self.first_noise = np.append(np.log(model.error_scale), self.prior.point(model.drift))
        self.first_inflation = np.broadcast_to(model.inflation, time.shape)[::-1].copy()
        self._no_outliers = OutlierWeights.without_outliers(time.size).probabilities

    def state(
        self,
        parameters: Array,
        noise: Array,
        inflation: Array,
        probabilities: Array | None = None,
        terms: EchoTerms | None = None,
    ) -> State:
        """Evaluate the likelihood. The response's `terms` save time, if they are known."""
        terms = terms or self.likelihood.response(self.family.weights(parameters))
        evaluation = self.likelihood.evaluate(terms, noise, inflation)
        probabilities = self._no_outliers if probabilities is None else probabilities
        return State(parameters, noise, inflation, probabilities, evaluation)

    def moved(self, state: State, parameters: Array, noise: Array) -> State:
        """A state with the same outliers."""
        return self.state(parameters, noise, state.inflation, state.outlier_probabilities)


class LineSampler(Generic[F]):
    """What every `Sampler` of a `LinePosterior` shares."""

    _posterior: LinePosterior[F]

    def record(self, state: State, iteration: int) -> tuple[Draw, Array]:
        line = self._posterior.family.line(state.parameters, state.weights)
        unshared = state.evaluation.shared_probabilities.item(0)
        return Draw(*state[:3], line, state.deviance, unshared), state.outlier_probabilities
