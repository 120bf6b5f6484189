import numpy as np
import pytest
from helpers import campaign, codes, save
from hypothesis import given
from hypothesis import strategies as st

import echosola as es
from echosola.series.entry_checks import CODES, find_entry_errors

ANALYSES = {
    "gp": es.invert,
    "classic": lambda *pair: es.invert(*pair, method="classic"),
    "lag": lambda *pair: es.measure_lag(*pair, draws=19),
    "correlation": lambda *pair: es.cross_correlate(*pair, draws=0),
}
ENTRY_ERRORS = {
    "late": ("stray-time", 0, lambda time: time + 1e6),
    "early": ("stray-time", 0, lambda time: time - 1e3),
    "error": ("tiny-error", 2, lambda _: 1e-9),
    "absurd error": ("tiny-error", 2, lambda _: 1e-19),
    "flux": ("wild-flux", 1, lambda flux: 100 * flux),
}


def with_entry_error(curve, entry_error, path):
    _, column, change = ENTRY_ERRORS[entry_error]
    rows = np.column_stack([curve.time, curve.flux, curve.error])
    rows[40, column] = change(rows[40, column])
    np.savetxt(path, rows, header="time flux error")
    return rows


def said(analyse, *pair):
    """The dangers, or the refusal."""
    try:
        return " ".join(w for w in analyse(*pair).warnings if w.level == "danger")
    except es.InputError as error:
        return str(error)


@pytest.mark.parametrize("entry_error", ENTRY_ERRORS)
@pytest.mark.parametrize("which", [0, 1])
@pytest.mark.parametrize("analysis", ANALYSES)
def test_an_entry_error_is_named_with_its_line(pair, tmp_path, analysis, which, entry_error):
    curves, rows = list(pair), with_entry_error(pair[which], entry_error, tmp_path / "a.txt")
    curves[which] = es.read_light_curve(tmp_path / "a.txt")
    assert [note.code for note in curves[which].notes] == [ENTRY_ERRORS[entry_error][0]]
    assert f"line 42, time {rows[40, 0]:.10g}" in said(ANALYSES[analysis], *curves)


@pytest.mark.parametrize("entry_error", ENTRY_ERRORS)
def test_in_arrays_it_is_named_by_its_time(pair, tmp_path, entry_error):
    rows = with_entry_error(pair[1], entry_error, tmp_path / "a.txt")
    assert f"time {rows[40, 0]:.10g}" in said(es.invert, pair[0], es.LightCurve(*rows.T))


def test_a_forecast_names_it_too(pair, tmp_path):
    line = es.LightCurve(*with_entry_error(pair[1], "error", tmp_path / "a.txt").T)
    assert codes(es.plan_extension(pair[0], line, days=[9], realisations=3)) == ["tiny-error"]


def test_an_entry_error_that_was_cut_off_is_not_reported(pair, tmp_path):
    with_entry_error(pair[1], "late", tmp_path / "a.txt")
    line = es.read_light_curve(tmp_path / "a.txt").between(0, 999)
    assert not CODES & set(codes(es.invert(pair[0], line)))


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("factors", [(86400, 86400), (1, 86400)])
def test_seconds_are_suspected(pair, analysis, factors):
    curves = [
        es.LightCurve((c.time + 500) * factor, c.flux, c.error)
        for c, factor in zip(pair, factors, strict=True)
    ]
    assert "may be seconds" in said(ANALYSES[analysis], *curves)


def test_the_command_names_an_entry_error_without_verbose(run, files, pair, tmp_path):
    with_entry_error(pair[1], "error", tmp_path / "a.txt")
    assert "Danger [tiny-error]: Line: " in run("invert", save(pair[0], files[0]), "a.txt")[2]


@given(st.integers(0, 999), st.integers(1, 8), st.floats(1, 15), st.floats(0.02, 0.5))
def test_sound_campaigns_have_none(seed, seasons, cadence, variability):
    schedule = {"seasons": seasons, "cadence": cadence, "season_length": 200}
    curve = campaign(seed, schedule, variability=variability).continuum
    assert not list(find_entry_errors(curve.time, curve.flux, curve.error))
