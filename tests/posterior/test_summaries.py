"""From draws to modes, lags and a verdict on convergence."""

import numpy as np
import pytest
from scipy import stats

from echosola.model.grid import LagGrid
from echosola.posterior.modes import density_grid, density_of, find_modes
from echosola.posterior.summaries import core_lags, mean_lags, quantile_lags


def test_modes_are_kept_apart_and_a_long_tail_is_none():
    rng = np.random.default_rng(0)
    first, second = find_modes(np.append(rng.normal(70, 1, 3800), rng.normal(20, 1, 200)), 0, 100)
    assert (first.lag, *first.interval, first.probability) == pytest.approx(
        (70, 69, 71, 0.95), abs=0.06
    )
    assert (second.lag, second.probability) == pytest.approx((20, 0.05), abs=0.2)
    for seed in range(10):
        draws = np.repeat(np.random.default_rng(seed).standard_t(3, 500), 3).clip(-50, 50)
        assert find_modes(draws, -50, 50)[0].probability > 0.95


@pytest.mark.parametrize("law", [stats.norm(300, 0.2), stats.expon(0, 30), stats.uniform(0, 1000)])
def test_the_density_is_that_of_the_draws(law):
    draws = law.rvs(4000, random_state=0)
    lags = density_grid(0, 1000, draws)
    density = density_of(draws, lags)
    below = np.cumsum(np.diff(lags) * (density[1:] + density[:-1]) / 2)
    assert below == pytest.approx(law.cdf(lags[1:]), abs=0.025)


def test_the_density_is_that_of_its_kernels_summed_in_full():
    draws = np.random.default_rng(0).gamma(2, 5, 2000).clip(0, 60)
    centres = np.quantile(draws, (np.arange(300) + 0.5) / 300)
    apart = np.sort(np.abs(centres - centres[:, None]))
    local = np.minimum(5 * apart[:, 12], apart[:, 50]) + 60e-6
    widths = np.minimum(0.8 * np.sqrt(local * np.median(local)), 3)
    lags = np.linspace(0, 60, 200)
    edges = np.concatenate([[0], (lags[1:] + lags[:-1]) / 2, [60]])[:, None]
    below = sum(stats.norm.cdf(edges, c, widths) for c in (centres, -centres, 120 - centres))
    slow = np.diff(below.sum(axis=1)) / np.diff(edges[:, 0])
    assert density_of(draws, lags) == pytest.approx(slow / np.trapezoid(slow, lags), abs=1e-10)


def test_the_lags_of_an_exponential():
    grid = LagGrid(0, 200, 800)
    weights = (np.exp(-grid.nodes / 10) * grid.weights)[None]
    core = stats.expon(0, 10).expect(lb=-10 * np.log(0.9), ub=-10 * np.log(0.1), conditional=True)
    found = mean_lags(grid, weights), quantile_lags(grid, weights), core_lags(grid, weights, 0.1)
    assert np.ravel(found) == pytest.approx([10, 10 * np.log(2), core], abs=0.01)
