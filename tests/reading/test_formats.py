import json

import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.timeseries import TimeSeries
from formats import FORMATS, text
from hypothesis import given, settings
from hypothesis import strategies as st

import echosola as es

each_format = pytest.mark.parametrize("form", FORMATS)
rows = st.lists(
    st.tuples(
        st.integers(4_500_000, 6_000_000).map(lambda x: x / 100),
        st.integers(-5000, 90_000).map(lambda x: x / 1000 + 0.0005).map(lambda x: round(x, 4)),
        st.integers(1, 5000).map(lambda x: x / 10_000),
    ),
    min_size=3,
    max_size=12,
)


@each_format
@settings(max_examples=12)
@given(rows)
def test_any_table_reads_back_equal(tmp_path, form, table):
    FORMATS[form](tmp_path / "curve", table)
    curve = es.read_light_curve(tmp_path / "curve")
    assert list(zip(curve.time, curve.flux, curve.error, strict=True)) == sorted(table)


@each_format
@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4)), min_size=1, max_size=4
    )
)
def test_a_damaged_file_gives_a_light_curve_or_an_input_error(tmp_path, form, edits):
    path = tmp_path / "curve"
    FORMATS[form](path, [(59000.25 + i, 1.5 + i, 0.1) for i in range(4)])
    content = bytearray(path.read_bytes())
    for where, length, new in edits:
        start = int(where * len(content))
        content[start : start + length] = new
    path.write_bytes(content)
    assert reads_or_refuses(path)


@settings(max_examples=400)
@given(
    st.binary(max_size=200)
    | st.text('0123456789 .,;\t\n-+eD#"<:/nax[]|', max_size=120).map(str.encode)
)
def test_any_bytes_give_a_light_curve_or_an_input_error(tmp_path, content):
    (tmp_path / "curve").write_bytes(content)
    assert reads_or_refuses(tmp_path / "curve")


def reads_or_refuses(path):
    try:
        return np.isfinite(es.read_light_curve(path).flux).all()
    except es.InputError as error:
        return path.name in str(error)


def test_ngc5548_gives_the_same_json_however_it_is_saved(data, run, tmp_path):
    originals = [data / "ngc5548" / name for name in ("c5100.txt", "hbeta.txt")]
    tables = [np.loadtxt(path) for path in originals]
    options = "--from", 48225, "--to", 48534, "--json"
    expected = run("invert", *originals, *options)[1]
    assert json.loads(expected)["detected"]
    for form, write in FORMATS.items():
        for name, table in zip("cl", tables, strict=True):
            write(tmp_path / name, table[np.abs(table[:, 0] - 48380) < 300].tolist())
        assert run("invert", "c", "l", *options)[1] == expected, form
    text(header="JD flux error")(tmp_path / "l", (tables[1] + [2400000.5, 0, 0]).tolist())
    text(header="MJD flux error")(tmp_path / "c", tables[0].tolist())
    assert run("invert", "c", "l", *options)[1] == expected


def test_tables_in_memory():
    time, flux, error = [59000.0, 59001.0, 59002.0], [1.0, 2.0, 3.0], [0.1] * 3
    dates = Time(time, format="mjd")
    for table in (
        Table({"MJD": time, "Flux": flux, "Error": error}),
        QTable({"when": dates, "flux": flux * u.mJy, "flux_err": [1e-4] * 3 * u.Jy}),
        TimeSeries(time=dates, data={"flux": flux, "err": error}),
        pd.DataFrame({"mjd": time, "flux": flux, "flux_err": error}),
        pd.DataFrame({"flux": flux, "flux_err": error}, index=pd.to_datetime(dates.isot, utc=True)),
        np.column_stack([time, flux, error]),
        {"t": time, "f": flux, "df": error},
    ):
        curve = es.read_light_curve(table)
        assert np.array([curve.time, curve.flux, curve.error]) == pytest.approx(
            np.array([time, flux, error]), abs=1e-9
        )


def test_masked_rows_are_counted_and_units_kept(tmp_path):
    flux = MaskedColumn([1.0, 2, 3], mask=[0, 1, 0], unit="mJy")
    Table({"time": [1.0, 2, 3], "flux": flux, "error": [0.1] * 3}).write(tmp_path / "a.fits")
    curve = es.read_light_curve(tmp_path / "a.fits")
    assert (len(curve), curve.unit) == (2, "mJy")
    assert "1 of 3 rows were left out" in curve.notes[0]


def test_mission_seconds_become_days(tmp_path):
    hdu = fits.table_to_hdu(
        Table({"TIME": [0.0, 86400] * u.s, "RATE": [1.0, 2], "ERROR": [0.1, 0.1]})
    )
    hdu.header.update(MJDREFI=51910, MJDREFF=0.5)
    hdu.writeto(tmp_path / "x.lc")
    curve = es.read_light_curve(tmp_path / "x.lc")
    assert (curve.time.tolist(), curve.time_origin) == ([0, 1], 2451911.0)
