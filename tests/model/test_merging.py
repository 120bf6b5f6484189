"""Crowded epochs, merged, against the same inversion of every one."""

from dataclasses import replace

import numpy as np
import pytest

import echosola as es
from echosola.model import merging

OPTIONS = {"max_lag": 40, "width": 5}


@pytest.fixture(scope="module")
def pair():
    schedule = es.Schedule(season_length=160, cadence=0.2, noise=0.02)
    made = es.simulate(es.Source(lag=15), schedule, seed=4)
    spike = 25 * made.line.error * (np.arange(len(made.line)) == 300)
    return made.continuum, replace(made.line, flux=made.line.flux + spike)


def test_gp_gives_the_same_for_every_epoch(pair, monkeypatch):
    quick = es.invert(*pair, **OPTIONS)
    monkeypatch.setattr(merging, "CROWDED", 10**6)
    slow = es.invert(*pair, **OPTIONS)
    assert not np.array_equal(quick.psi, slow.psi)
    assert (np.abs(quick.psi - slow.psi) < 0.5 * slow.error).all()
    assert quick.error == pytest.approx(slow.error, rel=0.2)
    assert quick.coefficients @ pair[1].flux == pytest.approx(quick.psi, abs=1e-8)
    assert np.abs(quick.fit.with_drift - slow.fit.with_drift).max() < pair[1].error.min()
    assert quick.line_weight.argmin() == slow.line_weight.argmin() == 300
    assert np.median(quick.kernel_error / slow.kernel_error) == pytest.approx(1, abs=0.25)


def test_a_narrow_width_leaves_the_noise_as_it_is():
    made = es.simulate(seed=2)
    wide, narrow = (es.invert(made.continuum, made.line, max_lag=50, width=w) for w in (8, 0.6))
    assert narrow.kernel_lag.size > 3 * wide.kernel_lag.size
    assert (narrow.drift, narrow.mu) == (wide.drift, wide.mu)
    assert narrow.integral == pytest.approx(wide.integral, abs=0.2 * wide.integral_error)
