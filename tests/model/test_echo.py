import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from echosola.model import echo as echo_module
from echosola.model.continuum import Posterior
from echosola.model.echo import Echo
from echosola.model.grid import LagGrid
from echosola.model.process import Process
from echosola.numerics.cholesky import BlockNoise, quadratic_forms


@given(st.integers(0, 99), st.integers(3, 14), st.floats(0.01, 0.99), st.booleans())
def test_blocks_are_the_dense_matrix(seed, intervals, smoothness, narrow):
    rng = np.random.default_rng(seed)
    times = [np.sort(rng.uniform(0, 100, 70) + 200 * rng.integers(3, size=70)) for _ in range(2)]
    continuum, time = (times[0], rng.normal(size=70), rng.uniform(0.05, 0.2, 70)), times[1]
    time[9] = time[8]
    process, drift, grid = (
        Process(1, 40, smoothness),
        Process(0.3, 15, 0.6),
        LagGrid(-5, 25, intervals),
    )
    psi, coefficients = rng.normal(size=intervals + 1) / 10, rng.normal(size=(2, 70))
    psi[[0, -1]] *= not narrow
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(echo_module, "BLOCK_EPOCHS", 2)
        patch.setattr(echo_module, "BLOCK_NODES", 2)
        echo = Echo(Posterior(process, *continuum), time, grid)
        parts = echo.covariance(psi), echo.correlation(drift), echo.outer(coefficients[0])
    blocks = [a.plus(b, 0.09).plus(c, 0.02) for a, b, c in zip(*parts, strict=True)]
    noise = BlockNoise(np.full(70, 0.01), blocks)

    base, echoed, kernel_covariance = dense.echo(process, continuum, time, grid)
    matrix = echoed(psi) + dense.covariance(drift, time, time) + 0.01 * np.eye(70)
    matrix += 0.02 * np.outer(coefficients[0], coefficients[0])
    assert len(blocks) > 3
    assert echo.base == pytest.approx(base, abs=1e-6)
    assert noise.log_det == pytest.approx(np.linalg.slogdet(matrix)[1], abs=1e-5)
    assert noise.whiten_transposed(noise.whiten(matrix)) == pytest.approx(np.eye(70), abs=1e-5)
    assert noise.colour(noise.whiten(matrix)) == pytest.approx(matrix, abs=1e-8)
    expected = (coefficients @ (matrix - 0.01 * np.eye(70)) * coefficients).sum(axis=1)
    assert quadratic_forms(blocks, coefficients) == pytest.approx(expected, rel=1e-5)
    assert noise.inverse_diagonal() == pytest.approx(np.linalg.inv(matrix).diagonal(), rel=1e-5)
    assert echo.kernel_covariance(coefficients)[1] == pytest.approx(
        kernel_covariance(coefficients[1]), abs=1e-5
    )
