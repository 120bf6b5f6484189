import dense
import numpy as np
import pytest
from helpers import assert_same, campaign, scaled, season, warns
from hypothesis import given
from hypothesis import strategies as st

import echosola as es
from echosola.analysis import correlation

RANGE = {"min_lag": -60, "max_lag": 60, "step": 0.5}
REFERENCE = {
    1989: (0.87727, 21.5, 19.7769, (18.3, 20.0, 21.5)),
    1990: (0.90922, 18.5, 19.3854, (16.7, 18.9, 21.0)),
    1991: (0.74039, 17.5, 16.4768, (13.6, 16.3, 19.8)),
    1992: (0.91771, 13.5, 11.2838, (9.3, 11.3, 13.2)),
    "Arp 151": (0.97610, 3.5, 4.2263, (3.7, 4.2, 4.7)),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_agrees_with_pyccf(data, ngc5548, name):
    if name == "Arp 151":
        curves = [es.read_light_curve(data / "arp151" / f"Arp151_{n}.dat") for n in ("B", "Hbeta")]
        result = es.cross_correlate(*curves, min_lag=-15, max_lag=25, step=0.25)
    else:
        result = es.cross_correlate(*season(ngc5548, name), min_lag=-50, max_lag=100, step=0.5)
    r_max, peak, centroid, interval = REFERENCE[name]
    assert result.r_max == pytest.approx(r_max, abs=1e-4)
    assert result.peak == peak
    assert result.centroid == pytest.approx(centroid, abs=0.01)
    assert result.centroid_interval == pytest.approx(interval, abs=0.5)


@given(st.integers(0, 99), st.booleans())
def test_the_compiled_loop_is_the_plain_one(seed, whole_days):
    rng = np.random.default_rng(seed)
    times = [np.unique(np.round(rng.uniform(0, 200, 50), 0 if whole_days else 4)) for _ in range(2)]
    curves = [es.LightCurve(time, rng.normal(size=time.size).cumsum(), 1) for time in times]
    result = es.cross_correlate(*curves, draws=0, **RANGE)
    assert result.r == pytest.approx(
        dense.correlation(*((c.time, c.flux) for c in curves), result.lag), abs=1e-9
    )
    assert np.abs(result.r).max() <= 1


@pytest.mark.parametrize("end", [200, 203, 206])
@pytest.mark.parametrize("options", [{}, RANGE])
def test_a_curve_against_itself(pair, end, options):
    curve = pair[0].between(0, end)
    result = es.cross_correlate(curve, curve, draws=0, **options)
    assert (result.r_max, result.peak, result.centroid) == pytest.approx((1, 0, 0), abs=1e-10)


@given(st.integers(0, 30), st.sampled_from([1e-15, 3, 1e6]))
def test_scaling_changes_nothing_and_swapping_turns_the_sign(seed, factor):
    made = campaign(seed)
    plain = es.cross_correlate(made.continuum, made.line, draws=20, **RANGE)
    other = es.cross_correlate(
        made.continuum, scaled(made.line, factor, 9 * factor), draws=20, **RANGE
    )
    swapped = es.cross_correlate(made.line, made.continuum, draws=0, **RANGE)
    assert other.r == pytest.approx(plain.r, abs=1e-10)
    assert other.centroids == pytest.approx(plain.centroids)
    assert (swapped.peak, swapped.centroid) == pytest.approx(
        (-plain.peak, -plain.centroid), nan_ok=True
    )


def test_seeds_failures_and_redshift(pair):
    first = es.cross_correlate(*pair, draws=100, redshift=1)
    assert_same(first, es.cross_correlate(*pair, draws=100, redshift=1))
    assert first.centroid_interval != es.cross_correlate(*pair, draws=100, seed=1).centroid_interval
    assert first.rest_centroid == first.centroid / 2
    cut = es.cross_correlate(*pair, max_lag=22, draws=100)
    assert cut.failures == {"the peak runs to an end of the range": 100}
    assert warns(cut, "no centroid")


def test_bad_input(pair):
    with pytest.raises(es.InputError, match="too few epochs"):
        es.cross_correlate(pair[0].between(0, 5), pair[1])
    for options in ({"step": 0}, {"step": 500}, {"draws": -1}, {"max_lag": 900}, {"redshift": -2}):
        with pytest.raises(es.InputError, match=next(iter(options))):
            es.cross_correlate(*pair, **options)


def test_draws_in_cells_are_those_of_the_plain_loop(monkeypatch):
    made = es.simulate(schedule=es.Schedule(season_length=100, cadence=0.04, seasons=2), seed=3)
    options = {"min_lag": -10, "max_lag": 50, "step": 0.1, "draws": 12}
    quick = es.cross_correlate(made.continuum, made.line, **options)
    monkeypatch.setattr(correlation, "MANY_PAIRS", np.inf)
    slow = es.cross_correlate(made.continuum, made.line, **options)
    assert np.array_equal(quick.r, slow.r)
    assert not np.array_equal(quick.centroids, slow.centroids)
    assert quick.centroids == pytest.approx(slow.centroids, abs=slow.centroids.std())
