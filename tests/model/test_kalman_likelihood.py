"""The compiled likelihood against dense matrices."""

import dense
import numpy as np
import pytest
from helpers import series
from hypothesis import given
from hypothesis import strategies as st

from echosola.model.backgrounds import backgrounds
from echosola.model.continuum import Posterior
from echosola.model.echo import Echo
from echosola.model.grid import LagGrid
from echosola.model.kalman import likelihood as kalman
from echosola.model.kalman.echo_filter import draw_parts
from echosola.model.likelihood import LineModel
from echosola.model.line_noise import SHARED_PRIOR, SHARED_SCALES
from echosola.model.process import Process

PROCESS, DRIFT, GRID = Process(1, 40, 0.5), Process(0.3, 15, 0.6), LagGrid(-5, 25, 12)


class Case:
    """Line epochs with repeats, and with a gap that is longer than the lag range."""

    def __init__(self, seed, trend=0):
        continuum, (time, _, error) = series(seed, 50), series(seed + 100, 40)
        time = np.where(time > 120, time + 45, time)
        time[8] = time[7]
        self.base, self.echoed, _ = dense.echo(PROCESS, continuum, time, GRID)
        rng = np.random.default_rng(seed)
        shared = error * rng.standard_normal(40)
        flux = self.base[:, 5:8].mean(axis=1) + 0.4 * shared + rng.normal(0, error)
        echo = Echo(Posterior(PROCESS, *continuum), time, GRID)
        self.model = LineModel(echo, flux, error, backgrounds(time, trend), shared=shared)
        self.quick = kalman.KalmanLikelihood(self.model)

    def evaluate(self, response):
        return self.quick.evaluate(response, np.log([1, 0.3, 15, 0.6 / 0.4]), np.ones(40))

    def dense(self, weights):
        """The cost; and for each scale of the shared errors, its probability and P."""
        model = self.model
        noise = self.echoed(weights / GRID.weights) + np.diag(model.variance)
        noise += dense.covariance(DRIFT, model.echo.time, model.echo.time)
        residual, shared = model.flux - self.base @ weights, np.outer(model.shared, model.shared)
        found = [
            dense.restricted_deviance(model.cancel, noise + s**2 * shared, residual)
            for s in SHARED_SCALES
        ]
        deviances = np.array([deviance for deviance, _ in found])
        odds = SHARED_PRIOR * np.exp((deviances.min() - deviances) / 2)
        return deviances.min() - 2 * np.log(odds.sum()), odds / odds.sum(), [p for _, p in found]


@given(st.integers(0, 99), st.integers(0, 2), st.integers(0, 12), st.integers(1, 13))
def test_the_cost_is_the_dense_one_for_a_response_of_any_extent(seed, trend, first, length):
    case, weights = Case(seed, trend), np.random.default_rng(seed).random(13) / length
    weights[:first] = weights[first + length :] = 0
    found, (deviance, probabilities, _) = (
        case.evaluate(case.quick.response(weights)),
        case.dense(weights),
    )
    assert found.deviance == pytest.approx(deviance, rel=1e-6, abs=1e-5)
    assert found.shared_probabilities == pytest.approx(probabilities, abs=1e-6)
    scaled = case.evaluate(case.quick.scaled(found.response, 1.7))
    assert scaled.deviance == pytest.approx(case.dense(1.7 * weights)[0], rel=1e-6, abs=1e-5)


def test_drawn_errors_have_their_posterior():
    case, weights, rng = Case(0, trend=1), np.full(13, 1 / 13), np.random.default_rng(0)
    at, (_, probabilities, precisions) = (
        case.evaluate(case.quick.response(weights)),
        case.dense(weights),
    )
    data = case.quick.data
    normals = rng.standard_normal((6000, 4 * 40 + 2 * data.nodes.size))
    errors = np.array([draw_parts(at, data, own, rng.random())[0][::-1] for own in normals])
    variance, residual = case.model.variance, case.model.flux - case.base @ weights
    means = np.array([variance * (p @ residual) for p in precisions])
    squares = means**2 + [variance - variance**2 * p.diagonal() for p in precisions]
    spread = np.sqrt(probabilities @ squares - (probabilities @ means) ** 2)
    assert (np.abs(errors.mean(axis=0) - probabilities @ means) < 0.05 * spread).all()
    assert errors.std(axis=0) == pytest.approx(spread, rel=0.04)


def test_the_slope_is_that_of_the_cost(monkeypatch):
    monkeypatch.setattr(kalman, "SCORE_DRAWS", 1000)
    case, weights, rng = Case(1), np.linspace(0.02, 0.15, 13), np.random.default_rng(0)
    at = case.evaluate(case.quick.response(weights))
    slopes, informations = zip(
        *(case.quick.slope_and_information(at, rng) for _ in range(40)), strict=True
    )
    plain = [
        (case.dense(weights - h)[0] - case.dense(weights + h)[0]) / 4e-4 for h in 1e-4 * np.eye(13)
    ]
    sigma = np.sqrt(informations[0].diagonal())
    assert (np.abs(np.mean(slopes, axis=0) - plain) < 0.05 * sigma).all()
