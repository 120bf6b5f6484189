"""The prior on a response, and the walk over it."""

import numpy as np
import prior
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.interpolate import BSpline

from echosola.model.grid import LagGrid
from echosola.model.lag_prior import LagPrior
from echosola.model.responses import line_in_band, mixture
from echosola.posterior.line.reversible_jump import (
    NUMBERS_PER_STEP,
    Quadratic,
    in_band_steps,
    mixture_steps,
)


def free(low, high, intervals):
    return mixture.Mixture(LagGrid(low, high, intervals), LagPrior(low, high, both_signs=False))


@given(st.integers(12, 300), st.floats(-0.5, 0.3), st.floats(0, 0.999), st.floats(0, 1))
def test_the_basis_makes_a_gaussian_in_the_cube_root(intervals, low, where, how_wide):
    family = free(low, 1.0, intervals)
    grid, scale = family.grid, family.scale
    centre, log_width = mixture.shape_from_prior(family.prior.cells, where, how_wide)
    weights = family.weights(np.array([[2.0, centre, log_width]]))
    lag, sigma = scale.lag(centre), np.exp(log_width)
    middle = centre - np.copysign(sigma**2, lag) / scale.from_origin(lag)
    lags = scale.lag(middle + sigma * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    lags = lags[(lags > grid.min_lag) & (lags < grid.max_lag)]
    spline = BSpline.basis_element([-1.5, -0.5, 0.5, 1.5], extrapolate=False)
    nodes = grid.min_lag + grid.step * np.arange(-1, grid.intervals + 2)
    exact = np.nansum(spline((lags[2::5] - nodes[:, None]) / grid.step), axis=1)
    assert weights.sum() == pytest.approx(2)
    assert weights.cumsum()[:-1] / 2 == pytest.approx(exact.cumsum()[1:-2] / exact.sum(), abs=0.03)


@pytest.mark.parametrize("width", [0.1, 0.5, 1.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_component_is_close_to_a_gamma_density_of_its_mean(width, sign):
    family = free(-150.0, 150.0, 300)
    weights, grid = family.weights(family.single(sign * 20.0, width * 20)), family.grid
    gamma = stats.gamma(width**-2, scale=20 * width**2)
    arrived = gamma.cdf(grid.edges[1:]) if sign > 0 else gamma.sf(-grid.edges[1:])
    assert weights.cumsum() == pytest.approx(arrived, abs=0.025)
    assert weights @ grid.nodes == pytest.approx(sign * 20, rel=0.01)


@given(st.floats(-3, 0.9), st.booleans())
def test_the_prior_of_lags_is_the_integral_of_its_density(low, both_signs):
    lags = LagPrior(low, 1.0, both_signs)
    below, edges = prior.lag_quantiles(lags)
    assert lags.below(edges) == pytest.approx(below, abs=1e-3)


def steps_on_the_prior(family, state, rng, count):
    table = family.basis.table(np.zeros((family.grid.intervals + 1, 2)))
    flat = Quadratic(table, family.basis.layout, np.zeros(1), 0.0)
    steps = in_band_steps if family.prompts else mixture_steps
    return steps(state, flat, family.prior, rng.random((count, NUMBERS_PER_STEP)))[0]


def test_with_the_likelihood_off_the_walk_returns_the_prior():
    family, rng = free(-0.5, 1.0, 60), np.random.default_rng(0)
    state, walked = prior.components(rng, family), []
    for _ in range(4000):
        state = steps_on_the_prior(family, state, rng, 2500)
        walked.append(state)
    direct = [prior.components(rng, family) for _ in range(4000)]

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


def test_within_a_band_the_walk_returns_the_priors_of_the_share_and_the_prompt_lag():
    lag_prior = LagPrior(0.0, 45.0, both_signs=False)
    family = line_in_band.LineInBand(LagGrid(-15.0, 45.0, 60), lag_prior, 0.2, 0.25)
    rng = np.random.default_rng(0)
    state, rows = family.single(20.0, 3.0), []
    for _ in range(2500):
        state = steps_on_the_prior(family, state, rng, 4000)
        (area, centre, _), total = state[0], state[:, 0].sum()
        lag = np.average(family.scale.lag(state[1:, 1]), weights=state[1:, 0])
        late = (family.scale.lag(centre) - line_in_band.PROMPT_LAG * lag) / (
            line_in_band.PROMPT_LAG_SPREAD * lag + 0.3
        )
        rows.append((np.log(total), np.log((1 - area / total) / 0.2) / 0.25, late, lag, len(state)))
    *normals, lags, counts = np.transpose(rows)
    assert max(stats.kstest(values, "norm").statistic for values in normals) < 0.05
    assert np.median(lag_prior.below(lags)) == pytest.approx(0.5, abs=0.05)
    assert np.mean(counts == 2) == pytest.approx(0.36, abs=0.04)
