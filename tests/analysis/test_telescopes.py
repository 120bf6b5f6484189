from dataclasses import replace

import numpy as np
import pytest
from helpers import codes, scaled
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import Layout, network
from telescopes import public_networks

import echosola as es

THREE = Layout(telescopes={"A": (70, 0, 200), "B": (40, 0, 200), "C": (20, 50, 200)})


@pytest.fixture(scope="module")
def seen():
    return network(0, replace(THREE, extra=0.02))


@pytest.fixture(scope="module")
def result(seen):
    return es.intercalibrate(seen.curves)


def pulls(seen, got):
    return [
        (getattr(got, kind)[name] - getattr(seen, kind)[name]) / error
        for kind in ("scale", "offset")
        for name, error in getattr(got, f"{kind}_error").items()
        if error
    ]


def test_errors_hold_the_truth():
    found, fluxes = [], []
    for seed in range(30):
        seen = network(seed, replace(THREE, extra=0.025, exposures=2, outliers=0.02, scales=2))
        got = es.intercalibrate(seen.curves)
        found += pulls(seen, got)
        fluxes.extend((got.curve.flux - seen.truth(got.curve.time)) / got.curve.error)
    assert 0.75 < np.std(found) < 1.25
    assert 0.64 < np.mean(np.abs(fluxes) < 1) < 0.75


def test_the_merged_curve_is_what_the_numbers_say(seen, result):
    assert (result.reference, result.scale["A"], result.offset["A"]) == ("A", 1, 0)
    assert not result.warnings
    for place, (name, curve) in enumerate(seen.curves.items()):
        own = result.curve.telescope == name
        assert result.curve.flux[own] == pytest.approx(
            result.scale[name] * curve.flux + result.offset[name]
        )
        block = result.covariance[place::3, place::3]
        levers = np.stack([curve.flux, np.ones(len(curve))])
        common = np.sqrt(np.einsum("ae,ab,be->e", levers, block, levers))
        assert result.calibration_error[own] == pytest.approx(common)
        assert np.sqrt(np.diag(block)) == pytest.approx(
            [result.scale_error[name], result.offset_error[name]]
        )
        parts = result.scale[name] * curve.error, result.extra_error[name], common
        ratio = result.curve.error[own] / np.sqrt(sum(part**2 for part in parts))
        assert (ratio.min() > 1 - 1e-9, np.median(ratio) < 1.01) == (True, True)


@settings(max_examples=6)
@given(st.sampled_from("ABC"), st.lists(st.floats(-35, 35), min_size=3, max_size=3), st.booleans())
def test_reference_units_and_order_change_only_scale_and_offset(seen, result, name, logs, turned):
    pairs = zip(seen.curves.items(), np.exp(logs), strict=True)
    curves = [(key, scaled(curve, factor)) for (key, curve), factor in pairs]
    got = es.intercalibrate(dict(curves[::-1] if turned else curves), reference=name)
    back = got.curve.flux / np.exp(logs["ABC".index(name)]) * result.scale[name]
    assert back + result.offset[name] == pytest.approx(result.curve.flux, abs=3e-4)


def test_a_chain_is_tied_through_its_middle():
    chain = {"A": (80, 0, 150), "B": (110, 40, 330), "C": (80, 220, 400)}
    seen = network(2, Layout(telescopes=chain, noise=0.005, scales=2))
    got = es.intercalibrate(seen.curves, reference="A")
    assert all(got.placed.values())
    assert np.abs(pulls(seen, got)).max() < 3
    assert got.scale_error["B"] / got.scale["B"] < got.scale_error["C"] / got.scale["C"] < 0.15


@pytest.mark.parametrize(
    ("layout", "code"),
    [
        (Layout(telescopes={"A": (90, 0, 200), "B": (60, 365, 565)}), "telescopes-not-tied"),
        (
            Layout(telescopes={"A": (90, 0, 200), "B": (60, 365, 565), "C": (60, 365, 565)}),
            "telescopes-not-tied",
        ),
        (Layout(telescopes={"A": (90, 0, 200), "B": (1, 0, 200)}), "telescope-not-placed"),
        (Layout(telescopes={"A": (90, 0, 200), "B": (2, 90, 95)}), "telescope-not-placed"),
        (replace(THREE, variation=0), "telescopes-not-tied"),
    ],
)
def test_what_cannot_be_placed_has_wide_errors_and_a_warning(layout, code):
    seen = network(3, replace(layout, scales=3))
    got = es.intercalibrate(seen.curves, reference="A")
    assert (code in codes(got), got.placed["B"]) == (True, False)
    assert got.scale_error["B"] > 0.5 * got.scale["B"]
    assert np.abs(pulls(seen, got)).max() < 2
    assert len(got.curve) == sum(map(len, seen.curves.values()))


@pytest.mark.parametrize("held", ["scale", "offset"])
def test_a_scale_or_an_offset_can_be_held(held):
    seen = network(4, replace(THREE, **{f"{held}s": 0}))
    got, free = (es.intercalibrate(seen.curves, **{f"fix_{held}": on}) for on in (True, False))
    other = "offset_error" if held == "scale" else "scale_error"
    assert getattr(got, held) == getattr(seen, held)
    assert set(getattr(got, f"{held}_error").values()) == {0}
    assert np.abs(pulls(seen, got)).max() < 3
    assert getattr(got, other)["B"] < 0.3 * getattr(free, other)["B"]


@pytest.mark.parametrize(("rows", "value"), [([7], 1.9), ([3, 11, 19, 27], -99)])
def test_outliers_are_named_and_move_nothing(seen, result, rows, value):
    curve = seen.curves["B"]
    flux = curve.flux.copy()
    flux[rows] = value
    got = es.intercalibrate(seen.curves | {"B": replace(curve, flux=flux)})
    assert got.curve.time[got.outlying].tolist() == curve.time[rows].tolist()
    assert any(f"{curve.time[rows[0]]:.10g} (B)" in warning for warning in got.warnings)
    assert abs(got.scale["B"] - result.scale["B"]) < result.scale_error["B"]
    assert (got.curve.error[got.outlying] > 5 * np.median(got.curve.error)).all()


def test_an_error_that_a_visit_shares_is_not_averaged_down():
    alone, repeated = (
        es.intercalibrate(network(5, replace(THREE, extra=0.1, exposures=n, noise=0.002)).curves)
        for n in (1, 6)
    )
    assert "visits-share-errors" in codes(repeated)
    assert repeated.visit_error["A"] == pytest.approx(repeated.extra_error["A"], rel=0.05)
    assert all(0.7 < scatter < 1.3 for scatter in repeated.scatter.values())
    assert repeated.scale_error["B"] > 0.5 * alone.scale_error["B"]


def test_magnitudes_among_fluxes_and_a_drift_are_named(seen):
    curve = seen.curves["B"]
    inverted = es.intercalibrate(seen.curves | {"B": scaled(curve, -1, 17)})
    assert "telescope-inverted" in codes(inverted)
    wandering = replace(curve, flux=curve.flux + 0.08 * np.sin(curve.time / 12))
    assert "telescope-drifts" in codes(es.intercalibrate(seen.curves | {"B": wandering}))


def test_lists_labels_and_time_systems(seen, result):
    a, b, c = (replace(own, time_origin=2400000.5) for own in seen.curves.values())
    both = es.LightCurve(
        *(np.append(getattr(b, name), getattr(c, name)) for name in ("time", "flux", "error")),
        telescope=np.repeat(["B", "C"], [len(b), len(c)]),
        time_origin=2400000.5,
    )
    got = es.intercalibrate(
        [replace(a, time=a.time + 2400000.5, time_origin=0, name="A.dat"), both]
    )
    assert got.scale == pytest.approx(result.scale, rel=1e-3)
    assert got.curve.time == pytest.approx(result.curve.time + 2400000.5, abs=1e-6)
    assert list(es.intercalibrate([a, b]).scale) == ["1", "2"]
    assert list(es.intercalibrate([both, both]).scale) == ["1 B", "1 C", "2 B", "2 C"]


def test_the_reference_is_the_telescope_with_the_most_nights(seen):
    crowded = network(0, Layout(telescopes={"D": (20, 0, 200)}, exposures=5)).curves
    assert es.intercalibrate(crowded | seen.curves).reference == "A"
    assert es.intercalibrate(crowded | seen.curves, bin=0.5).epochs["D"] == 20


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda c: c["A"], {}, "no two telescopes"),
        (lambda c: c | {"B": "b.txt"}, {}, "not a LightCurve"),
        (lambda c: c, {"reference": "Z"}, "Choose from: A, B, C"),
        (lambda c: c | {"B": c["B"].shifted(2400000.5)}, {}, "different zeros"),
        (lambda c: {n: own.binned(500) for n, own in c.items()}, {}, "too few epochs"),
        (lambda c: dict.fromkeys(range(101), c["A"]), {}, "limit of 100"),
        (lambda c: {1: c["A"], "1": c["B"]}, {}, "name of its own"),
        (lambda c: {n: replace(c[n], unit=n) for n in c}, {"fix_scale": True}, "several units"),
    ],
)
def test_bad_input_is_refused(seen, change, options, words):
    with pytest.raises(es.InputError, match=words):
        es.intercalibrate(change(seen.curves), **options)


def test_public_networks_scatter_as_their_errors_say(data):
    for name, curves in public_networks().items():
        got = es.intercalibrate(curves)
        assert "danger" not in {warning.level for warning in got.warnings}, name
        for telescope in (n for n, epochs in got.epochs.items() if epochs > 20):
            own = got.residual[(got.curve.telescope == telescope) & ~got.outlying]
            assert abs(own.mean()) < 2 / np.sqrt(own.size)
            assert 0.75 < got.scatter[telescope] < 1.15
