import numpy as np
import pytest
from helpers import series
from hypothesis import given
from hypothesis import strategies as st

from echosola.sola.savitzky_golay import SavitzkyGolay


@given(st.integers(0, 99), st.integers(1, 4), st.integers(0, 2))
def test_savitzky_golay_is_polyfit_on_each_window(seed, half, degree):
    time, flux, error = series(seed)
    moments = np.linspace(time[0], time[-1], 150)
    expected = []
    for moment in moments:
        i = np.abs(time - moment).argmin()
        window = slice(max(i - half, 0), i + half + 1)
        own = degree if half <= i < time.size - half else min(degree, 1)
        expected.append(np.polyfit(time[window] - moment, flux[window], own)[-1])
    model = SavitzkyGolay(time, flux, error, half_window=half, degree=degree)
    assert model.flux(moments) == pytest.approx(expected, rel=1e-7)


def test_averages_are_those_of_fine_samples():
    model, edges = SavitzkyGolay(*series(1)), np.linspace(150, 20, 14)
    samples = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(20000) + 0.5) / 20000
    assert model.averages(edges) == pytest.approx(model.flux(samples).mean(axis=1), abs=1e-3)


def test_repeated_times_lower_the_degree():
    time = np.repeat(np.arange(6.0), 4)
    model = SavitzkyGolay(time, 2 * time, np.ones(24))
    assert model.flux(np.arange(6.0)) == pytest.approx(2 * np.arange(6))
