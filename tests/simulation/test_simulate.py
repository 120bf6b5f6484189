import numpy as np
import pytest
from helpers import assert_same, campaign
from hypothesis import given
from hypothesis import strategies as st

import echosola as es
from echosola.simulation.drivers import drive
from echosola.simulation.responses import response


def test_a_thin_shell_is_a_top_hat_to_twice_its_radius():
    model = response(es.Source(shape="thin-shell", lag=10))
    assert model.longest == pytest.approx(20)
    assert model.psi == pytest.approx(0.05)


def test_a_ring_has_its_edges_and_its_form():
    model = response(es.Source(shape="ring", lag=10, inclination=30))
    assert model.lag[model.psi > 0][[0, -1]] == pytest.approx([5, 15], abs=model.step)
    inner = np.abs(model.lag - 10) < 4.5
    assert model.psi[inner] == pytest.approx(
        1 / (np.pi * np.sqrt(25 - (model.lag[inner] - 10) ** 2)), rel=1e-3
    )


def test_the_paper_s_model_rises_linearly_to_30_days_and_ends_at_60():
    model = response(es.Source(shape="paper"))
    assert (model.lag[model.psi.argmax()], model.longest) == pytest.approx((30, 60), abs=0.2)
    assert model.psi[:190] / model.lag[:190] == pytest.approx(model.psi[0] / model.lag[0])


@given(
    st.sampled_from(["gaussian", "top-hat", "gamma", "thin-shell", "thick-shell", "ring", "disc"]),
    st.floats(1, 200),
)
def test_every_shape_has_integral_1_and_its_mean_lag(shape, lag):
    model = response(es.Source(shape=shape, lag=lag))
    assert model.psi.sum() * model.step == pytest.approx(1)
    assert model.lag @ model.psi * model.step == pytest.approx(lag, rel=2e-3)


@pytest.mark.parametrize(("shape", "motion"), [("disc", "keplerian"), ("thick-shell", "inflow")])
def test_clouds_sum_to_the_closed_form(shape, motion):
    plain, moving = (
        response(es.Source(shape=shape)),
        response(es.Source(shape=shape, motion=motion)),
    )
    assert moving.psi.cumsum() == pytest.approx(plain.psi.cumsum(), abs=2e-3 / plain.step)


@pytest.mark.parametrize(
    ("driver", "slope", "smooth"), [("drw", 3, 0), ("bending", 2, 0), ("bending", 4, 1)]
)
def test_drivers_have_the_structure_function_asked_for(driver, slope, smooth):
    source = es.Source(driver=driver, slope=slope, variability=0.2, timescale=30)
    flux = drive(source, np.arange(0, 100_000, 0.25), np.random.default_rng(0))
    for days in (5, 30, 200):
        expected = 2 * 0.04 * (1 - (1 + smooth * days / 30) * np.exp(-days / 30))
        assert np.mean((flux[4 * days :] - flux[: -4 * days]) ** 2) == pytest.approx(
            expected, rel=0.08
        )


def test_a_user_s_driver_is_echoed():
    time = np.arange(59000, 59400.0)
    made = es.simulate(es.Source(driver=es.LightCurve(time, time - 58000, 1)))
    assert made.true_line == pytest.approx(
        (made.line.time - 20 - 58000) / (time - 58000).mean(), rel=1e-4
    )


def test_schedules_noise_and_seeds():
    made = campaign(3, {"cadence": 1, "season_length": 100, "seasons": 4, "line_noise": 0.1})
    assert len(made.line) == 300
    assert (made.line.time % 365.25 < 100).all()
    assert np.std((made.line.flux - made.true_line) / made.line.error) == pytest.approx(1, abs=0.12)
    assert_same(campaign(3), campaign(3))
    assert (
        campaign(schedule={"times": made.line.time, "weather": 0}).line.time.tolist()
        == made.line.time.tolist()
    )


@pytest.mark.parametrize(
    ("schedule", "source", "words"),
    [
        ({"cadence": -1}, {}, "--cadence"),
        ({"cadence": 1e-6}, {}, "the limit"),
        ({"cadence": 60}, {}, "leaves 4 epochs"),
        ({"season_length": 25}, {}, "shorter than the lag range"),
        ({"season_length": 400, "seasons": 2}, {}, "would overlap"),
        ({"weather": 1}, {}, "--weather"),
        ({}, {"motion": "keplerian"}, "needs a geometry"),
        ({}, {"shape": "table"}, "go together"),
    ],
)
@pytest.mark.parametrize("function", [es.simulate, es.plan])
def test_impossible_campaigns(function, schedule, source, words):
    with pytest.raises(es.InputError, match=words):
        function(es.Source(**source), es.Schedule(**schedule))
