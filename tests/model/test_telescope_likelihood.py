"""The likelihood of a network, against dense matrices over every exposure."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import Layout, network

from echosola.model.process import Process
from echosola.model.telescopes.likelihood import Calibration, Likelihood
from echosola.model.telescopes.network import Network

SMALL = Layout(telescopes={"A": (9, 0, 60), "B": (6, 20, 90), "C": (3, 0, 90)}, exposures=2)
cases = given(st.integers(0, 999), st.booleans())


def drawn(seed):
    rng = np.random.default_rng(seed)
    own = Network.of(network(seed, SMALL).curves)
    process = Process(*rng.uniform((0.5, 5, 0.05), (2, 80, 0.95)))
    added = rng.exponential(0.01, own.time.size), rng.exponential(0.01, own.flux.size)
    return own, Calibration(
        process, rng.uniform(0.5, 2, 3), *rng.uniform(0.05, 0.3, (2, 3)), *added
    )


def dense(own, at, fix_offset):
    """−2 ln L, the fluxes, and their precision with the levels marginalised."""
    telescope, time = own.telescope, own.time[own.visit]
    gain, flux = at.gain[telescope], own.flux + (own.pivot / own.unit)[telescope]
    total = np.outer(gain, gain) * at.process.amplitude**2
    total *= at.process.correlation(time[:, None] - time)
    shared = (at.visit_error[own.owner] ** 2 + at.added_to_visits)[own.visit]
    total += np.equal.outer(own.visit, own.visit) * shared
    total += np.diag(own.variance + at.exposure_error[telescope] ** 2 + at.added_to_exposures)
    levels = np.equal.outer(telescope, range(3)) * 1.0
    if fix_offset:
        levels = gain[:, None] / np.exp(np.log(at.gain).mean())
    pulled = np.linalg.solve(total, levels)
    precision = np.linalg.inv(total) - pulled @ np.linalg.solve(levels.T @ pulled, pulled.T)
    log_det = np.linalg.slogdet(total)[1] + np.linalg.slogdet(levels.T @ pulled)[1]
    return flux @ precision @ flux + log_det, flux, precision


@cases
def test_cost_and_pulls_are_those_of_the_dense_model(seed, fix_offset):
    own, at = drawn(seed)
    fast = Likelihood(own, at, fix_offset=fix_offset)
    deviance, flux, precision = dense(own, at, fix_offset)
    score, diagonal = fast.of_exposures()
    assert fast.deviance == pytest.approx(deviance, rel=1e-7)
    assert score == pytest.approx(precision @ flux, rel=1e-5, abs=1e-6)
    assert diagonal == pytest.approx(np.diag(precision), rel=1e-6)


@cases
def test_slopes_are_those_of_the_cost(seed, fix_offset):
    own, at = drawn(seed)
    slopes = Likelihood(own, at, fix_offset=fix_offset).slopes()
    for name, slope in zip(("gain", "visit_error", "exposure_error"), slopes, strict=True):
        for step, expected in zip(1e-5 * np.eye(3), slope, strict=True):
            up, down = (
                dense(own, replace(at, **{name: getattr(at, name) * np.exp(d)}), fix_offset)[0]
                for d in (step, -step)
            )
            assert (up - down) / 2e-5 == pytest.approx(expected, rel=1e-3, abs=0.02)


@cases
def test_residuals_leave_out_the_whole_visit(seed, fix_offset):
    own, at = drawn(seed)
    at = replace(at, added_to_visits=0.0, added_to_exposures=0.0)
    _, flux, precision = dense(own, at, fix_offset)
    rows = own.visit == 4
    left_out = np.linalg.inv(precision[np.ix_(rows, rows)])
    expected = left_out @ (precision @ flux)[rows] / np.sqrt(np.diag(left_out))
    found = Likelihood(own, at, fix_offset=fix_offset).loo_residual[rows]
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)
