"""What there is to quote of a pair: a lag, a limit or nothing; and that all outputs agree on it."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import assert_same, campaign, codes, scaled, warns

import echosola as es
from echosola.analysis.inversion.verdict import with_verdict_of
from echosola.analysis.lag_limits import lead_warning, limit_warning, loose_warning
from echosola.analysis.masses.from_lag import mass_from
from echosola.model.lag_prior import LagPrior
from echosola.plots.lags import posterior_title
from echosola.posterior.modes import Mode
from echosola.writing import summaries
from echosola.writing.campaign.rounded import printed_tables
from echosola.writing.page.pages import page_of

NORMALS = np.random.default_rng(0).standard_normal(4000)


@pytest.fixture(scope="module")
def prompt_pair():
    """A line that follows its continuum at once."""
    made = campaign(shape="gaussian", lag=20, spread=0.5)
    return made.continuum, made.line.shifted(-20)


@pytest.mark.parametrize(
    ("lags", "both_signs", "expected"),
    [
        (20 + 3 * NORMALS, False, []),
        (20 + 8 * NORMALS, False, []),
        (1 + NORMALS, False, ["upper-limit"]),
        (np.abs(3 * NORMALS), False, ["upper-limit"]),
        (1 + NORMALS, True, ["lag-loose"]),
        (100 - np.abs(15 * NORMALS), False, ["lower-limit"]),
        (np.linspace(0, 100, 4000), False, ["lag-unconstrained"]),
        (15 * np.exp(0.6 * NORMALS), False, ["lag-loose"]),
        (-20 + 3 * NORMALS, False, ["line-leads"]),
        (-20 + 3 * NORMALS, True, []),
    ],
)
def test_each_kind_of_posterior_gets_its_verdict(lags, both_signs, expected):
    prior, mode = LagPrior(-50, 100, both_signs), Mode.of(lags)
    limit = limit_warning(lags, lags, prior)
    found = [limit] if limit else [*lead_warning(mode, prior), *loose_warning(mode)]
    assert [warning.code for warning in found] == expected


def test_a_prompt_echo_gives_an_upper_limit_everywhere(prompt_pair, tmp_path):
    lag = es.measure_lag(*prompt_pair, redshift=1)
    assert (lag.detected, lag.to_quote, lag.limit) == (True, None, "upper")
    assert 0 < lag.limit_lag == 2 * lag.rest_limit_lag < 3
    said = f"< {lag.limit_lag:.3g} d"
    assert said in dict(summaries.lag_rows(lag))["Quote"]
    assert said in posterior_title(lag)
    assert said in page_of(lag).verdict
    assert lag.to_table().meta["limit"] == "upper"
    lag.save(tmp_path / "lag.fits")
    assert es.load(tmp_path / "lag.fits").limit_lag == lag.limit_lag
    with pytest.raises(es.InputError, match="upper limit"):
        mass_from(lag, 2000, 100)


def test_a_campaign_tables_and_draws_a_limit(prompt_pair):
    result = es.campaign(prompt_pair[0], {"He II": prompt_pair[1]}, jobs=1)
    limit, record = result.rows[0].lag.limit_lag, result.to_table()[0]
    assert (record["to_quote"], record["limit"], record["limit_lag"]) == ("none", "upper", limit)
    assert [cell.value for cell in printed_tables(result)[0].rows[0] if cell.is_quoted] == [
        f"< {limit:.3g}"
    ]
    assert "a limit in 1 season" in summaries.campaign_verdicts(result)[0]
    assert any(limit in list(line.get_ydata()) for line in result.plot().axes[0].lines)


def test_a_lag_beyond_the_range_gives_a_lower_limit():
    made = campaign(shape="gaussian", lag=30, spread=4)
    lag = es.measure_lag(made.continuum, made.line, max_lag=27)
    assert (lag.detected, lag.to_quote, lag.limit) == (True, None, "lower")
    assert 20 < lag.limit_lag < 27


def test_swapped_files_or_shifted_times_give_a_lead_and_say_so(pair):
    swapped, early = es.measure_lag(*pair[::-1]), es.measure_lag(pair[0], pair[1].shifted(-40))
    assert early.detected
    for lag in (swapped, early):
        assert lag.lag == pytest.approx(-20, abs=3)
        assert warns(lag, "swapped, or have different time systems")
    assert "line-leads" not in codes(es.measure_lag(*pair[::-1], min_lag=-50))


def test_a_tail_may_run_past_the_range():
    made = campaign(schedule={"noise": 0.005}, shape="gamma", lag=20, spread=16)
    lag = es.measure_lag(made.continuum, made.line, max_lag=45)
    assert lag.lag == pytest.approx(made.mean_lag, rel=0.12)


def test_the_fewest_draws_can_detect_and_seeds_agree_on_1993(pair, ngc5548):
    assert es.measure_lag(*pair, draws=19).detected
    curves = [curve.between(48954, 49256) for curve in ngc5548]
    found = [es.invert(*curves, seed=seed) for seed in range(10)]
    assert all(psi.detected and psi.false_alarm_draws >= 1000 for psi in found)
    assert len({psi.log_bayes_factor for psi in found}) == 1


def test_a_summary_says_where_simulation_was_skipped():
    made = campaign(schedule={"noise": 0.005, "seasons": 2})
    psi = es.invert(made.continuum, made.line)
    assert psi.false_alarm_draws == 0
    assert "0.001 or less" in summaries.detection(psi)
    assert "too high to need simulation" in summaries.detection(psi)


def test_psi_beside_a_lag_takes_its_verdict(pair):
    psi, lag = es.invert(*pair), es.measure_lag(pair[0], campaign(101).line)
    shown = with_verdict_of(lag, psi)
    assert psi.detected
    assert (shown.detected, shown.false_alarm) == (False, lag.false_alarm)
    assert np.isnan(shown.peak)
    assert "no-detection" in codes(shown)
    assert posterior_title(lag).startswith("not detected")
    assert_same(with_verdict_of(replace(lag, share=0.2), psi), psi)


def test_a_range_that_cuts_a_disc_is_named_and_one_that_holds_it_is_not():
    cut = {"beyond-range", "range-cuts-response"}
    for seed in range(5):
        made = es.simulate(es.Source(shape="disc", lag=20), seed=seed)
        assert cut & set(codes(es.invert(made.continuum, made.line, max_lag=22)))
        assert not cut & set(codes(es.invert(made.continuum, made.line, max_lag=60)))


def test_the_cross_correlation_takes_out_a_trend(pair):
    tilted = [scaled(curve, offset=0.02 * curve.time) for curve in pair]
    assert warns(es.cross_correlate(*tilted, draws=0), "--trend")
    first, second = (es.cross_correlate(*own, trend=1, draws=100) for own in (pair, tilted))
    assert second.centroid == pytest.approx(20, abs=3)
    assert second.centroid_interval == pytest.approx(first.centroid_interval, abs=1e-6)
    with pytest.raises(es.InputError, match="trend"):
        es.cross_correlate(*pair, trend=-1)
