import dense
import numpy as np
import pytest
from helpers import assert_same, campaign, scaled, warns

import echosola as es
from echosola.model.continuum import standard_posterior
from echosola.model.grid import LagGrid
from echosola.posterior.modes import find_modes
from echosola.posterior.scan import LagScan
from echosola.series.light_curve import standardised
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.options import Options


def test_the_interval_holds_the_true_lag():
    pulls = []
    for seed in range(45):
        made = campaign(seed, shape=("gaussian", "top-hat", "gamma")[seed % 3], lag=10 + seed / 3)
        result = es.measure_lag(made.continuum, made.line, draws=50)
        pulls.append(2 * abs(result.lag - made.mean_lag) / np.ptp(result.interval))
    assert 0.55 < np.mean(np.less(pulls, 1)) < 0.85
    assert max(pulls) < 4


def test_false_alarms_of_unrelated_curves_are_spread_evenly():
    results = [
        es.measure_lag(campaign(s).continuum, campaign(s + 100).line, draws=100) for s in range(40)
    ]
    chances = np.array([result.false_alarm for result in results])
    assert (chances < 0.05).sum() <= 5
    assert 0.35 < chances.mean() < 0.65
    assert all(warns(result, "Don't quote") for result in results if result.false_alarm >= 0.05)


def test_the_scan_is_the_plain_sum_over_responses(pair):
    """With the noise matrix held fixed, brute force over lag, width and amplitude must agree."""
    grid, posterior = LagGrid(-5, 45, 50), standard_posterior(pair[0])
    problem = GaussianProcessProblem(*pair, Options(), grid, posterior)
    model = problem.noise_fit.model
    scan = LagScan(model, problem.noise_fit.evidence.mean(problem.noise_fit.mu), 0, 40)
    scan.fix_noise(best := scan.likeliest())
    (mode,) = find_modes(*scan.posterior())

    continuum = pair[0].time - pair[0].time[0], *standardised(pair[0])[:2]
    base, echoed, _ = dense.echo(posterior.process, continuum, model.echo.time, grid)
    precision = dense.restricted_cost(
        model.cancel, np.diag(model.variance) + echoed(best), model.flux
    )[1]
    lags, costs = np.linspace(15, 25, 101), []
    for width in np.geomspace(1, 11, 20):
        shapes = grid.gaussians(lags, width) * grid.weights @ base.T
        residuals = model.flux - np.linspace(0.7, 1.5, 60)[:, None, None] * shapes
        costs.append((len(base) - 1) * np.log((residuals @ precision * residuals).sum(axis=-1)))
    (plain,) = find_modes(lags, np.exp((np.min(costs) - np.array(costs)) / 2).sum(axis=(0, 1)))
    assert mode.interval == pytest.approx(plain.interval, abs=0.25 * np.ptp(plain.interval))


def test_is_repeatable_and_blind_to_units(pair):
    result = es.measure_lag(*pair, redshift=1)
    assert_same(result, es.measure_lag(*pair, redshift=1))
    assert es.measure_lag(scaled(pair[0], 1e-15, 1e-14), scaled(pair[1], 1e6)).lag == pytest.approx(
        result.lag, abs=1e-4
    )
    assert result.rest_interval == (result.interval[0] / 2, result.interval[1] / 2)
    assert np.trapezoid(result.posterior, result.posterior_lag) == pytest.approx(1)
    assert es.measure_lag(*pair[::-1], min_lag=-50, max_lag=50).lag == pytest.approx(-20, abs=3)


def test_modes_are_kept_apart():
    lags = np.linspace(0, 100, 2001)
    first, second = find_modes(
        lags, 3 * np.exp(-0.5 * (lags - 70) ** 2) + np.exp(-0.5 * (lags - 20) ** 2)
    )
    assert (first.lag, *first.interval, first.probability) == pytest.approx(
        (70, 69, 71, 0.75), abs=0.02
    )
    assert (second.lag, second.probability) == pytest.approx((20, 0.25), abs=0.02)


def test_a_periodic_continuum_gives_several_modes():
    time, rng = np.arange(0, 300, 2.0), np.random.default_rng(0)
    curves = [
        es.LightCurve(time, rng.normal(np.sin((time - lag) * np.pi / 20), 0.15), 0.15)
        for lag in (0, 10)
    ]
    result = es.measure_lag(*curves, min_lag=-50, max_lag=70)
    assert all(any(abs(mode.lag - alias) < 1 for mode in result.modes) for alias in (-30, 10, 50))
    assert np.ptp(result.interval) < 5
    assert warns(result, "several modes")


def test_a_response_of_no_simple_form_gets_its_free_form_mean():
    table = [0, 4, 8, 36, 40, 44], [0, 3, 0, 0, 1, 0]
    made = campaign(schedule={"noise": 0.005}, shape="table", table=table)
    result = es.measure_lag(made.continuum, made.line)
    assert warns(result, "free-form")
    assert abs(result.lag - made.mean_lag) < 1.5 * np.ptp(result.interval)


def test_public_samples(data):
    def lag(folder, *names):
        return es.measure_lag(*(es.read_light_curve(data / folder / name) for name in names))

    javelin = lag("javelin", "javelin_continuum.dat", "javelin_yelm.dat")
    assert javelin.lag == pytest.approx(100, abs=3)
    assert javelin.false_alarm < 0.01
    assert lag("arp151", "Arp151_B.dat", "Arp151_Hbeta.dat").lag == pytest.approx(4.25, abs=0.66)
