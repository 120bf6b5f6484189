"""One point of the posterior, and what is needed to value it."""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.likelihood import LineModel
from echosola.model.line_noise import DriftPrior
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.model.quick_likelihood import Evaluation, QuickLikelihood, Response
from echosola.numerics.arrays import Array
from echosola.posterior.bumps import Atoms, linear
from echosola.series.sampling import cadence


class State(NamedTuple):
    """`noise` is ln f and then a point of `DriftPrior`. `inflation` runs backward in time."""

    bumps: Array
    noise: Array
    inflation: Array
    evaluation: Evaluation

    @property
    def weights(self) -> Array:
        return self.evaluation.response.weights

    @property
    def cost(self) -> float:
        """−2 ln of the likelihood times the prior on f."""
        return self.evaluation.cost + (self.noise.item(0) / ERROR_SCALE_PRIOR) ** 2


class Space:
    """The responses and the models of the noise that a line may have."""

    def __init__(self, model: LineModel) -> None:
        self.grid, self.time = model.echo.grid, model.echo.time
        self.likelihood, self.drift = QuickLikelihood(model), DriftPrior.of(self.time)
        span = float(np.ptp(self.time))
        self.periods = np.geomspace(min(max(cadence(self.time), span / 1e5), span / 4), span / 3, 3)
        self.bounds = self.drift.low, self.drift.high, self.periods[::2].copy()
        self.atoms = Atoms.on(self.grid)
        self._table = self.atoms.table()
        self.quoted = self.likelihood.error**2
        self.first_noise = np.append(math.log(model.error_scale), self.drift.point(model.drift))
        self.first_inflation = np.broadcast_to(model.inflation, self.time.shape)[::-1].copy()

    def state(
        self, bumps: Array, noise: Array, inflation: Array, response: Response | None = None
    ) -> State:
        """`response` saves time, if the bumps are those of an earlier state."""
        response = response or self._response(bumps)
        variance = math.exp(2 * noise.item(0)) * self.quoted * inflation
        process = self.drift.process(noise[1:])
        drift = process.amplitude, process.timescale, process.smoothness
        return State(bumps, noise, inflation, self.likelihood.evaluate(response, variance, drift))

    def with_bumps(self, state: State, bumps: Array) -> State:
        was = state.evaluation
        evaluation = self.likelihood.evaluate(self._response(bumps), was.variance, was.drift)
        return State(bumps, state.noise, state.inflation, evaluation)

    def _response(self, bumps: Array) -> Response:
        return self.likelihood.response(linear(bumps, self._table, self.atoms.starts))
