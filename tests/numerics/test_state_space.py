"""The Kalman filter and its simulation smoother, against dense matrices."""

import dense
import numpy as np
import pytest
from helpers import series
from hypothesis import given
from hypothesis import strategies as st

from echosola.model.process import Process
from echosola.numerics import state_space


@given(st.integers(0, 99), st.floats(0.01, 3), st.floats(1, 500), st.floats(0, 1))
def test_the_filter_is_the_cholesky_factor(seed, amplitude, timescale, smoothness):
    (time, flux, error), process = series(seed, 20), (amplitude, timescale, smoothness)
    time[5] = time[4]
    covariance = dense.covariance(Process(*process), time, time) + np.diag(error**2)
    steps, columns = np.empty(20, state_space.FILTER_STEP), np.eye(20)
    log_det = state_space.kalman_filter(np.diff(time, prepend=time[0]), error**2, process, steps)
    state_space.whiten_columns(steps, columns)
    state_space.whiten(steps, white := flux.copy())
    assert log_det == pytest.approx(np.linalg.slogdet(covariance)[1], abs=1e-5)
    assert columns == pytest.approx(np.linalg.inv(np.linalg.cholesky(covariance)), abs=1e-5)
    assert white == pytest.approx(columns @ flux)

    normals = np.vstack([np.zeros(20), np.eye(20)])
    mean, *draws = (state_space.draw_errors(steps, white, error**2, n) for n in normals)
    gain = error[:, None] ** 2 * np.linalg.inv(covariance)
    assert mean == pytest.approx(gain @ flux, abs=1e-6)
    assert (draws - mean).T @ (draws - mean) == pytest.approx(
        (np.eye(20) - gain) * error**2, abs=1e-7
    )
