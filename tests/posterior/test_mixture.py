"""The prior on a response, and the walk over it."""

import numpy as np
import prior
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from echosola.model.grid import LagGrid
from echosola.model.responses import line_in_band, mixture
from echosola.posterior.line.reversible_jump import (
    NUMBERS_PER_STEP,
    Quadratic,
    in_band_steps,
    mixture_steps,
)


@given(st.integers(12, 300), st.floats(0, 1), st.floats(0, 1))
def test_atoms_make_the_gaussian(intervals, where, how_wide):
    grid = LagGrid(0.0, float(intervals), intervals)
    basis = mixture.Basis.on(grid)
    sigma = mixture.NARROWEST * (mixture.WIDEST * intervals / mixture.NARROWEST) ** how_wide
    component = np.array([[2.0, where * intervals, np.log(sigma)]])
    weights = mixture.linear(component, basis.table(), basis.starts)
    exact = 2 * grid.gaussians(component[:, 1], np.sqrt(2) * sigma)[0] * grid.weights
    assert weights.sum() == pytest.approx(2)
    assert np.abs(weights - exact).max() < 0.006 * exact.max()


def steps_on_the_prior(family, state, rng, count):
    table = family.basis.table(np.zeros((family.grid.intervals + 1, 2)))
    flat = Quadratic(table, family.basis.starts, np.zeros(1), 0.0)
    steps = in_band_steps if family.prompts else mixture_steps
    return steps(state, flat, family.prior, rng.random((count, NUMBERS_PER_STEP)))[0]


def test_with_the_likelihood_off_the_walk_returns_the_prior():
    intervals, rng = 60, np.random.default_rng(0)
    family = mixture.Mixture(LagGrid(0.0, 1.0, intervals))
    state, walked = prior.components(rng, intervals), []
    for _ in range(4000):
        state = steps_on_the_prior(family, state, rng, 2500)
        walked.append(state)
    direct = [prior.components(rng, intervals) for _ in range(4000)]

    odds = mixture.ODDS_OF_ANOTHER ** np.arange(mixture.MOST_COMPONENTS)
    counts = np.bincount([len(state) for state in walked])[1:]
    assert counts / counts.sum() == pytest.approx(odds / odds.sum(), abs=0.025)
    for summary in (
        lambda b: b[:, 0].sum(),
        lambda b: b[:, 0].max() / b[:, 0].sum(),
        lambda b: b[:, 1] @ b[:, 0] / b[:, 0].sum(),
        lambda b: np.ptp(b[:, 1]),
        lambda b: b[b[:, 0].argmax(), 2],
    ):
        distance = stats.ks_2samp(list(map(summary, walked)), list(map(summary, direct)))
        assert distance.statistic < 0.04


def test_within_a_band_the_walk_returns_the_priors_of_the_share_and_the_prompt_bump():
    family = line_in_band.LineInBand(LagGrid(-15.0, 45.0, 60), 0.2, 0.25, 0.0)
    rng = np.random.default_rng(0)
    state, rows = np.array([[0.8, 16, -0.3], [0.2, 40, 1]]), []
    for _ in range(2500):
        state = steps_on_the_prior(family, state, rng, 4000)
        (area, centre, _), total = state[0], state[:, 0].sum()
        lag = np.average(state[1:, 1], weights=state[1:, 0]) - 15
        late = (centre - 15 - line_in_band.PROMPT_LAG * lag) / (
            line_in_band.PROMPT_LAG_SPREAD * lag + 0.3
        )
        rows.append((np.log(total), np.log((1 - area / total) / 0.2) / 0.25, late, lag, len(state)))
    *normals, lags, counts = np.transpose(rows)
    assert max(stats.kstest(values, "norm").statistic for values in normals) < 0.05
    assert np.mean(lags) == pytest.approx(22.5, abs=1.2)
    assert np.mean(counts == 2) == pytest.approx(0.36, abs=0.04)
