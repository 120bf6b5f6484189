import dense
import numpy as np
import pytest
from helpers import series
from hypothesis import given
from hypothesis import strategies as st

from echosola.model.continuum import Posterior
from echosola.model.process import Process, fit_process
from echosola.numerics.smoothing import Conditioned

processes = st.builds(
    Process, st.floats(0.1, 3), st.floats(2, 500), st.floats(0.01, 0.999), st.floats(0.5, 2)
)


@given(processes, st.integers(0, 99))
def test_banded_likelihood_is_the_dense_one(process, seed):
    time, flux, error = series(seed)
    time[5] = time[4]
    matrix = dense.covariance(process, time, time) / process.amplitude**2 + np.diag(error**2)
    seen = Conditioned(process.steps(time), error**-2)
    assert seen.log_dets()[0] + np.log(error**2).sum() == pytest.approx(
        np.linalg.slogdet(matrix)[1], abs=1e-6
    )
    assert seen.precision_times(flux[:, None])[:, 0] == pytest.approx(
        np.linalg.solve(matrix, flux), rel=1e-6, abs=1e-6
    )


@given(processes, st.integers(0, 99))
def test_posterior_is_the_dense_one(process, seed):
    moments = np.linspace(-50, 250, 60)
    mean, spread = dense.posterior(process, *series(seed), moments)
    posterior = Posterior(process, *series(seed))
    assert posterior.flux(moments) == pytest.approx(mean, rel=1e-6)
    assert posterior.error(moments) == pytest.approx(np.sqrt(spread.diagonal()), rel=1e-5)


def test_draws_and_combinations_have_the_covariance():
    process, time, rng = (
        Process(2, 30, 0.7),
        np.array([0, 5, 5, 20, 90.0]),
        np.random.default_rng(0),
    )
    expected, rows = dense.covariance(process, time, time), rng.normal(size=(3, 5))
    assert np.cov(process.draw(time, rng, 100_000)) == pytest.approx(expected, abs=0.06)
    assert process.combination_variance(time, rows) == pytest.approx(
        (rows @ expected @ rows.T).diagonal()
    )


@pytest.mark.parametrize("smoothness", [0.01, 0.999])
def test_fit_finds_the_smoothness_and_the_error_scale(smoothness):
    rng, time = np.random.default_rng(0), np.arange(1500.0)
    flux = Process(1, 30, smoothness).draw(time, rng, 1)[:, 0] + rng.normal(7, 0.2, time.size)
    fitted = fit_process(time, flux, np.full(time.size, 0.1))
    assert fitted.error_scale == pytest.approx(2, rel=0.12)
    assert (fitted.smoothness > 0.9) == (smoothness > 0.5)
