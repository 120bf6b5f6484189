"""What holds for both methods."""

from dataclasses import replace

import numpy as np
import pytest
from astropy import units as u
from helpers import assert_same, campaign, scaled
from hypothesis import given, settings
from hypothesis import strategies as st

import echosola as es
from echosola.analysis.inversion import sliders
from echosola.sola.setup import set_up

both = pytest.mark.parametrize("method", ["gp", "classic"])


@both
@settings(max_examples=8)
@given(
    st.integers(0, 99),
    st.sampled_from([1e-15, 1e6]),
    st.sampled_from([1e-15, 1, 1e6]),
    st.sampled_from([59000, 2459000.5]),
)
def test_units_and_the_zero_of_time_change_nothing(method, seed, first, second, zero):
    made = campaign(seed)
    plain = es.invert(made.continuum, made.line, method=method)
    other = es.invert(
        scaled(made.continuum, first).shifted(zero),
        scaled(made.line, second).shifted(zero),
        method=method,
    )
    assert (other.max_lag, other.width) == (plain.max_lag, plain.width)
    assert other.psi * first / second == pytest.approx(plain.psi, abs=1e-6 * plain.error.min())
    assert other.error * first / second == pytest.approx(plain.error, rel=1e-6)


@both
def test_the_order_of_rows_changes_nothing(pair, method):
    pair = [replace(curve, time=np.round(curve.time / 4) * 4) for curve in pair]
    order = np.random.default_rng(0).permutation(len(pair[0]))
    shuffled = [
        replace(c, time=c.time[order], flux=c.flux[order], error=c.error[order]) for c in pair
    ]
    assert_same(es.invert(*pair, method=method), es.invert(*shuffled, method=method))


@both
def test_the_result_hangs_together(pair, method):
    result = es.invert(*pair, method=method, min_lag=-10, max_lag=50 * u.d, width=7)
    assert (result.lag[0], result.lag[-1]) == (-10, 50)
    assert np.trapezoid(result.kernels, result.kernel_lag) == pytest.approx(1, abs=1e-8)
    assert np.trapezoid(result.targets, result.kernel_lag) == pytest.approx(1)
    assert result.coefficients @ pair[1].flux == pytest.approx(result.psi, abs=1e-10)
    assert result.covariance.diagonal() == pytest.approx(result.error**2)
    assert sum(part**2 for part in result.error_parts.values()) == pytest.approx(result.error**2)
    assert result.kernel_error.shape == result.kernels.shape
    assert not result.psi.flags.writeable


@both
def test_chosen_lags_are_a_subset(pair, method):
    options = {"method": method, "max_lag": 50, "width": 8}
    whole, some = es.invert(*pair, **options), es.invert(*pair, lags=[30, 10], **options)
    assert some.psi == pytest.approx(whole.psi[[30, 10]])
    assert (some.peak, some.warnings) == (whole.peak, whole.warnings)


@both
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_lag": 300}, "longer than the campaign.*--max-lag"),
        ({"max_lag": -5}, "is empty"),
        ({"max_lag": np.nan}, "finite"),
        ({"width": 0}, "--width.*positive"),
        ({"max_lag": 50, "width": 60}, "--width.*out of range"),
        ({"max_lag": 50, "width": 1e-4}, "--width.*out of range"),
        ({"mu": -1}, "--mu.*out of range"),
        ({"max_lag": 50, "lags": [60]}, "outside the lag range"),
        ({"lags": np.zeros(5000)}, "--lags"),
        ({"trend": 1, "degree": 1}, "belongs to"),
    ],
)
def test_bad_options(pair, method, options, words):
    with pytest.raises(es.InputError, match=words):
        es.invert(*pair, method=method, **options)


@both
def test_bad_light_curves(pair, method):
    continuum, line = pair
    with pytest.raises(es.InputError, match="too few epochs"):
        es.invert(continuum, line.between(0, 10), method=method)
    with pytest.raises(es.InputError, match="not a LightCurve"):
        es.invert(continuum, line.flux, method=method)


def test_the_sliders_leave_out_a_width_that_is_too_large_a_job(monkeypatch):
    made = es.simulate(schedule=es.Schedule(season_length=200, cadence=0.1))
    result = es.invert(made.continuum, made.line, max_lag=50, width=1)

    def within_room(continuum, line, options, **more):
        if options.width < 1:
            raise es.InputError("The problem is too large.")
        return set_up(continuum, line, options, **more)

    monkeypatch.setattr(sliders, "set_up", within_room)
    found = sliders.sliders(result, few=True)
    assert ([stop.width for stop in found.stops], found.start[0]) == ([1, 2], 0)


@pytest.mark.parametrize(
    ("cadence", "options"),
    [
        (1, {"max_lag": 1000, "width": 3}),
        (1, {"max_lag": 50}),
        (0.003, {"max_lag": 50, "width": 0.15}),
        (0.003, {"lags": np.linspace(0, 50, 2000)}),
    ],
)
def test_a_huge_problem_is_refused_before_any_fit(cadence, options, monkeypatch):
    monkeypatch.delattr("echosola.sola.setup.Data")
    time = cadence * np.arange(90_000.0)
    curve = es.LightCurve(time, np.sin(time), 0.1)
    with pytest.raises(es.InputError, match=r"too large.*--bin"):
        es.invert(curve, curve, **options)


@both
@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(8, 30), st.floats(-7, 2), st.floats(-2, 3))
def test_any_light_curves_give_finite_numbers_or_an_input_error(
    method, seed, epochs, log_error, log_span
):
    rng = np.random.default_rng(seed)

    def curve():
        time = (
            np.round(rng.uniform(0, 1, epochs) ** rng.choice([1, 4]), rng.choice([2, 8]))
            * 10**log_span
        )
        flux = [rng.normal(size=epochs), time / time.max(), rng.standard_cauchy(epochs)][
            rng.integers(3)
        ]
        return es.LightCurve(time, 50 + flux, 10**log_error * rng.lognormal(size=epochs))

    try:
        result = es.invert(curve(), curve(), method=method)
    except es.InputError:
        return
    assert np.isfinite(result.psi).all()
    assert (result.error > 0).all()
