import dataclasses

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from helpers import scaled

import echosola as es
from echosola.series.sampling import cadence, season_index


def test_is_sorted_frozen_and_a_copy():
    flux = np.array([3.0, 1.0, 2.0])
    curve = es.LightCurve([3, 1, 2], flux, 0.1)
    flux[:] = 0
    assert curve.flux.tolist() == [1, 2, 3]
    with pytest.raises(ValueError, match="read-only"):
        curve.flux[0] = 5
    with pytest.raises(dataclasses.FrozenInstanceError):
        curve.time = flux


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        (([1, 2], [1, 2], [0.1, 0]), "must be positive"),
        (([1, 2], [1, 2], [0.1, -1]), "must be positive"),
        (([1, 2], [1, np.nan], 0.1), "index 1"),
        (([1, 2], np.ma.array([1, 2], mask=[0, 1]), 0.1), "masked"),
        (([1, 2], [1, 2, 3], 0.1), "same length"),
        (([1, 2], [1, 2], [1, 2, 3]), "differ in length"),
        (([], [], []), "empty"),
        ((["a"], [1], 1), "real numbers"),
        (([1, 2] * u.m, [1, 2], 1), "can't be converted"),
    ],
)
def test_bad_arrays(arrays, words):
    with pytest.raises(es.InputError, match=words):
        es.LightCurve(*arrays)


def test_times_and_units():
    curve = es.LightCurve(
        Time([2459000.5, 2459001.5], format="jd"), [1, 2] * u.Jy, [10, 20] * u.mJy
    )
    assert (curve.time.tolist(), curve.unit) == ([59000, 59001], "Jy")
    assert curve.error == pytest.approx([0.01, 0.02])
    assert len(curve.between(Time("2020-06-01"))) == 1
    assert es.LightCurve([24, 48] * u.h, [1, 2], 1).time.tolist() == [1, 2]


@pytest.mark.parametrize("unit", [u.mag, u.ABmag])
def test_magnitudes_become_fluxes(unit):
    curve = es.LightCurve([1, 2], [16.4, 13.9] * unit, [0.01, 0.01] * u.mag)
    assert curve.flux == pytest.approx([1, 10])
    assert curve.error / curve.flux == pytest.approx(0.00921, rel=1e-3)


def test_between_includes_both_ends_and_names_the_span():
    curve = es.LightCurve([1, 2, 3, 4], [1, 2, 3, 4], 1)
    assert curve.between(2, 3).time.tolist() == [2, 3]
    with pytest.raises(es.InputError, match="runs from 1 to 4"):
        curve.between(10, 20)


def test_binning_by_night_spans_midnight_and_respects_scatter():
    curve = es.LightCurve([0.95, 1.05, 2.0, 2.1], [1, 1, 1, 3], 0.1).binned()
    assert curve.time == pytest.approx([1, 2.05])
    assert curve.error == pytest.approx([0.1 / np.sqrt(2), 1])


def test_cadence_ignores_repeats_and_seasons():
    nights = np.concatenate([np.arange(0, 150, 3.0), np.arange(365, 500, 3.0)])
    time = np.sort(np.concatenate([nights, nights + 0.001, nights + 0.002]))
    assert cadence(time) == pytest.approx(3, abs=0.01)
    assert season_index(time)[-1] == 1


def test_labelled_time_systems_are_brought_together(pair):
    continuum, line = (
        dataclasses.replace(c, time=c.time + 59000, time_origin=2400000.5) for c in pair
    )
    in_jd = dataclasses.replace(line, time=line.time + 2400000.5, time_origin=0)
    assert es.invert(continuum, in_jd).psi == pytest.approx(
        es.invert(continuum, line).psi, abs=1e-9
    )


@pytest.mark.parametrize("offset", [2400000.5, 2400000, 2450000, -2400000.5])
def test_an_unlabelled_offset_is_named(pair, offset):
    continuum, line = (curve.shifted(9000 if offset > 0 else 2459000) for curve in pair)
    with pytest.raises(es.InputError, match=rf"do not overlap.*--line-offset {-offset:.10g} "):
        es.invert(continuum, scaled(line).shifted(offset))
