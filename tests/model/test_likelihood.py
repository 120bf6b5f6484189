import math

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
from echosola.model.likelihood import LineModel
from echosola.model.process import Process


@given(st.integers(0, 99), st.floats(0.3, 3), st.floats(0.2, 2), st.integers(0, 2), st.booleans())
def test_the_likelihood_is_the_dense_one(seed, scale, amplitude, trend, drifts):
    continuum, (time, flux, error) = series(seed, 60), series(seed + 100, 90)
    process, drift, grid = Process(1, 40, 0.5), Process(0.3, 15, 0.6), LagGrid(-5, 25, 12)
    psi = grid.gaussians(np.array([seed % 20]), 5)[0]
    echo, cancel = Echo(Posterior(process, *continuum), time, grid), backgrounds(time, trend)
    model = LineModel(echo, flux, error, cancel, scale, drift if drifts else None)

    base, echoed, _ = dense.echo(process, continuum, time, grid)
    noise = np.diag((scale * error) ** 2) + echoed(amplitude * psi)
    noise += drifts * dense.covariance(drift, time, time)
    expected, _ = dense.restricted_deviance(
        cancel, noise, flux - amplitude * base @ (psi * grid.weights)
    )
    assert model.deviance(psi, echo.covariance(psi), amplitude) == pytest.approx(
        expected + (math.log(scale) / 0.7) ** 2, rel=1e-6
    )
    columns = np.linalg.solve(noise, np.column_stack([flux, cancel]))
    level = np.linalg.solve(cancel.T @ columns[:, 1:], cancel.T @ columns[:, 0])
    pull = columns[:, 0] - columns[:, 1:] @ level
    assert model.likeliest_drift(flux, echo.covariance(amplitude * psi)) == pytest.approx(
        drifts * dense.covariance(drift, time, time) @ pull, abs=1e-6
    )
