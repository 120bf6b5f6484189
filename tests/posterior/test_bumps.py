"""The prior on a response, and the walk over it."""

import numpy as np
import prior
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from echosola.model.grid import LagGrid
from echosola.posterior import bumps


@given(st.integers(12, 300), st.floats(0, 1), st.floats(0, 1))
def test_atoms_make_the_gaussian(intervals, where, how_wide):
    grid = LagGrid(0.0, float(intervals), intervals)
    atoms = bumps.Atoms.on(grid)
    sigma = bumps.NARROWEST * (bumps.WIDEST * intervals / bumps.NARROWEST) ** how_wide
    bump = np.array([[2.0, where * intervals, np.log(sigma)]])
    weights = bumps.linear(bump, atoms.table(), atoms.starts)
    exact = 2 * grid.gaussians(bump[:, 1], np.sqrt(2) * sigma)[0] * grid.weights
    assert weights.sum() == pytest.approx(2)
    assert np.abs(weights - exact).max() < 0.006 * exact.max()


def test_with_the_likelihood_off_the_walk_returns_the_prior():
    intervals, rng = 60, np.random.default_rng(0)
    atoms = bumps.Atoms.on(LagGrid(0.0, 1.0, intervals))
    flat = atoms.table(np.zeros((intervals + 1, 2))), atoms.starts, np.zeros(1), 0.0, intervals
    state, walked = prior.bumps(rng, intervals), []
    for _ in range(4000):
        state, _ = bumps.walk(state, *flat, rng.random((2500, bumps.NUMBERS_PER_STEP)))
        walked.append(state)
    direct = [prior.bumps(rng, intervals) for _ in range(4000)]

    odds = bumps.ODDS_OF_ANOTHER ** np.arange(bumps.MOST_BUMPS)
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
