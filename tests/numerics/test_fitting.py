import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from echosola.numerics import local_level
from echosola.numerics.arrays import median_of_known
from echosola.numerics.least_squares import least_squares


@given(st.integers(0, 10_000))
def test_the_median_of_known_values_is_numpys(seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((7, 6)) < 0.4, np.nan, rng.normal(size=(7, 6)))
    values[0], values[:, 0] = 1.0, 2.0
    for axis in (0, 1):
        np.testing.assert_allclose(median_of_known(values, axis), np.nanmedian(values, axis))
    assert np.isnan(median_of_known(np.full((2, 3), np.nan), 1)).all()


def test_least_squares_finds_scipys_minimum():
    x = np.linspace(0, 2, 30)
    data = 3 * np.exp(-1.5 * x) + np.random.default_rng(0).normal(0, 0.05, x.size)

    def residual(point):
        return 20 * (data - point[0] * np.exp(point[1] * x))

    def problem(point):
        slopes = 20 * np.exp(point[1] * x) * np.array([x**0, point[0] * x])
        return residual(point) @ residual(point), lambda: (
            slopes @ slopes.T,
            slopes @ residual(point),
        )

    found = least_squares(problem, np.array([1.0, 1.0]), steps=100, tolerance=1e-10)
    assert found == pytest.approx(optimize.least_squares(residual, [3, -1]).x, abs=1e-5)


def test_the_local_levels_predictions_are_those_of_dense_conditioning(monkeypatch):
    rng, ratio = np.random.default_rng(0), 5.0
    time, noise = np.sort(rng.uniform(0, 1, 15)), np.append(1, np.tile([0.5, 2.0], 7))
    time, values = (time - time[0]) / np.ptp(time), rng.normal(size=15)
    monkeypatch.setattr(local_level, "_RATIOS", np.array([ratio]))
    mean, variance = local_level.leave_one_out(time, values, noise)
    precision = np.linalg.inv(1e6 + ratio * np.minimum.outer(time, time) + np.diag(noise))
    np.testing.assert_allclose(mean, values - precision @ values / np.diag(precision), atol=1e-4)
    factor = values @ precision @ values / 14
    np.testing.assert_allclose(variance, factor * (1 / np.diag(precision) - noise), rtol=1e-4)


def test_the_local_level_tells_a_slow_change_from_noise():
    time, noise = np.arange(200.0), np.random.default_rng(0).normal(size=200)
    slow = 5 * np.sin(time / 20)
    assert local_level.leave_one_out(time, noise, time**0)[0].std() < 0.15
    assert (local_level.leave_one_out(time, slow + noise, time**0)[0] - slow).std() < 0.6
