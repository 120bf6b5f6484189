"""What a file states is used, or the file is refused."""

import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import Column, Table

import echosola as es

MJD = 2400000.5


def dates(curve):
    assert curve.time_origin is not None
    return (curve.time + curve.time_origin - MJD).tolist()


def rows(heading, *cells):
    """Two rows: the cells with 0 and with 1 in the place of {}."""
    return "\n".join([heading, *(" ".join(cells).replace("{}", n) for n in "01")]) + "\n"


def journal(description, unit="d", note="", values=("9000.5", "9001.5"), flux="mJy"):
    rule = "-" * 80
    head = ["Title: A", "=" * 80, "Byte-by-byte Description of file: t.txt", rule]
    head += ["   Bytes Format Units Label  Explanations", rule]
    head += [f"   1- 10 F10.1  {unit}     Date   {description}"]
    head += [
        f"  12- 14 F3.1   {flux}   F      Flux",
        f"  16- 18 F3.1   {flux} e_F      Error",
        rule,
    ]
    body = [f"{value:>10} 1.0 0.1" for value in values]
    return "\n".join(head + [note, rule] * bool(note) + body) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        rows("HJD-2,450,000 flux err", "900{}.5 1 .1"),
        rows("MJD(JD-2400000.5) flux err", "5900{} 1 .1"),
        rows("MJD-50000 flux err", "900{} 1 .1"),
        rows("BTJD flux err", "200{}.5 1 .1"),
        rows("# Times are HJD - 2450000\ntime flux err", "900{}.5 1 .1"),
        rows("# Times are JD minus 2450000\nJD flux err", "900{}.5 1 .1"),
        rows("# Modified Julian dates", "5900{} 1 .1"),
        "time[hours since 2020-05-31],flux,err\n0,1,.1\n24,1,.1\n",
        "time[s since 2020-05-30T12:00:00],flux,err\n43200,1,.1\n129600,1,.1\n",
        "date,ut,flux,err\n2020-05-31,00:00,1,.1\n2020-05-31,24:00,1,.1\n",
        "year,month,day,flux,err\n2020,5,31,1,.1\n2020,6,1,1,.1\n",
        "Year Month Day Mag Err\n2020 May 31.0 15 .1\n2020 June 1.0 15 .1\n",
        "date,flux,err\n20200531,1,.1\n20200601,1,.1\n",
        "date,flux,err\n43982,1,.1\n43983,1,.1\n",
        "mjd_start,mjd_stop,rate,error\n58999.5,59000.5,1,.1\n59000,59002,1,.1\n",
        "mjd_end,mjd_start,mjd_mid,flux,err\n59000.5,58999,59000,1,.1\n59002,59000,59001,1,.1\n",
        "MJD-OBS,EXPTIME,flux,err\n58999.875,21600,1,.1\n59000.75,43200,1,.1\n",
        rows("visit expMidptMJD flux err", "2025050{} 5900{} 1 .1"),
        rows("mjd exptime flux err", "5900{} 900 1 .1"),
        journal("Heliocentric Julian Date minus 2,450,000"),
        journal("Days since JD 2450000"),
        journal("Modified Julian Date (MJD-50000)", values=("9000.0", "9001.0")),
        journal("Julian date (1)", note="Note (1): JD - 2450000."),
        "\\begin{table}\\caption{Dates are JD$-$2,450,000}\\begin{tabular}{ccc}\n"
        "JD & Flux & Error \\\\ \\hline\n9000.5 & 1 & .1 \\\\\n9001.5 & 1 & .1\n\\end{tabular}",
        "HJD,Flux,Error\n(-2450000),(mJy),(mJy)\n9000.5,1,.1\n9001.5,1,.1\n",
    ],
    ids=lambda content: content[-70:],
)
def test_times_in_text(read, content):
    assert dates(read(content)) == pytest.approx([59000, 59001], abs=1e-8)


@pytest.mark.parametrize(
    "content",
    [
        "DATE TIME flux err\n2020-05-31 18:00:00 1 .1\n2020-06-01 18:00:00 1 .1\n",
        "Date UT flux err\n2020-05-31 18.0 1 .1\n2020-06-01 18.0 1 .1\n",
        "flux,err,time,date\n1,.1,6:00 PM,2020-05-31\n1,.1,6:00 PM,2020-06-01\n",
        "31.05.2020;18:00;1;.1\n01.06.2020;18:00;1;.1\n",
        "date,time,flux,err\n43982,18:00,1,.1\n43983,18:00,1,.1\n",
        "date,ut,flux,err\n20200531,18:00,1,.1\n20200601,18:00,1,.1\n",
        "year,month,day,hour,minute,flux,err\n2020,5,31,17,60,1,.1\n2020,6,1,18,0,1,.1\n",
    ],
)
def test_times_of_day(read, content):
    curve = read(content)
    assert (dates(curve), curve.flux[0]) == (pytest.approx([59000.75, 59001.75]), 1)


@pytest.mark.parametrize(
    ("heading", "days"),
    [("t[weeks]", 7), ("time(ks)", 1 / 86.4), ("time[Ms]", 1e6 / 86400), ("time_sec", 1 / 86400)],
)
def test_units_of_time(read, heading, days):
    assert np.ptp(read(rows(f"{heading} flux err", "{} 1 .1")).time) == pytest.approx(days)


@pytest.mark.parametrize(
    ("time", "primary", "own"),
    [
        ([0, 86400], {}, {"JDREF": 2459000.5}),
        ([0, 86400], {"DATEREF": "2020-05-31T00:00:00"}, {}),
        ([0, 86400], {"MJDREFI": 50000, "MJDREFF": 0.5}, {"MJDREF": 59000}),
        ([0, 86400], {}, {"MJDREF": 1.0, "MJDREFI": 58999, "MJDREFF": 1.0}),
        ([0, 24], {"TIMEUNIT": "h"}, {"MJDREF": 58999, "TIMEOFFS": 24}),
        ([0, 86400], {}, {"MJDREF": 58999, "TIMEZERI": 86399, "TIMEZERF": 1.0}),
        ([0, 1], {}, {"TIMESYS": "MJD", "TIMEZERO": 59000}),
        ([50, 86450], {}, {"MJDREF": 59000, "TIMEPIXR": 1, "TIMEDEL": 100}),
        ([1, 2], {}, {"MJDREF": 59000, "TCTYP1": "TT", "TCRPX1": 1, "TCDLT1": 24, "TCUNI1": "h"}),
        (None, {}, {"MJDREF": 58999, "TIMEZERO": 86400, "TIMEDEL": 86400}),
    ],
)
def test_times_in_fits(tmp_path, time, primary, own):
    columns = ({"TIME": np.array(time, float)} if time else {}) | {"RATE": [1, 2], "ERROR": [1, 1]}
    table = fits.table_to_hdu(Table(columns))
    table.header.update(own)
    intervals = fits.table_to_hdu(Table({"START": [0.0, 5], "STOP": [1.0, 6]}))
    hdus = [fits.PrimaryHDU(header=fits.Header(primary)), table, intervals]
    fits.HDUList(hdus).writeto(tmp_path / "a")
    assert dates(es.read_light_curve(tmp_path / "a")) == pytest.approx([59000, 59001], abs=1e-8)


def test_a_votables_time_system_and_ucds(read):
    curve = read("""<VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3"><RESOURCE>
        <TIMESYS ID="ts" timeorigin="2455197.5" timescale="TCB" refposition="BARYCENTER"/><TABLE>
        <FIELD name="when" datatype="double" unit="d" ref="ts"/>
        <FIELD name="a" datatype="double" ucd="phot.mag;em.opt"/>
        <FIELD name="b" datatype="double" ucd="stat.error;phot.mag"/>
        <FIELD name="c" datatype="int"/><DATA><TABLEDATA>
        <TR><TD>3803</TD><TD>16.4</TD><TD>0.1</TD><TD>1</TD></TR>
        </TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>""")
    assert (dates(curve), curve.flux[0], curve.unit) == ([59000], 1, "mJy")


@pytest.mark.parametrize(
    ("content", "label"),
    [
        (rows("mjd_g mjd_r flux_g err_g flux_r err_r", "5 5900{} 1 .1 2 .1"), "flux_r"),
        (rows("JD F1 e_F1 MJD Hb e_Hb", "245000{} 1 .1 5900{} 2 .1"), "Hb"),
        (rows("MJD HJD F1 Hb", "5 245900{}.5 1±.1 2±.1"), "Hb"),
        (rows("MJD F err MJD F err", "5800{} 1 .1 5900{} 2 .1"), 1),
    ],
)
def test_each_curve_has_its_own_time(read, content, label):
    curve = read(content, curve=label)
    assert (dates(curve), curve.flux[0]) == ([59000, 59001], 2)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("flux", "10 ± 1"),
        ("flux err", "10 +/- 1"),
        ("flux ± err", "10 ± 1"),
        ("flux", "10+-1"),
        ("flux", "10+1.5-0.5"),
        ("flux flux_err_lo flux_err_hi", "10 -0.5 1.5"),
        ("flux err_minus err_plus", "10 0.5 1.5"),
        ("Flux E_Flux e_Flux", "10 1.5 0.5"),
        ("flux[mJy] err[uJy]", "10 1000"),
        ("flux ivar", "10 1"),
        ("flux snr", "10 10"),
        ("logF e_logF", "1 0.0434294482"),
        ("log(F) err", "1 0.0434294482"),
        ("ln_flux err", "2.302585093 0.1"),
        ("mag[mmag] err", "13900 108.57362"),
        ("mag err[mmag]", "13.9 108.57362"),
        ("g_mag_auto g_magerr_auto", "13.9 0.10857362"),
    ],
)
def test_values(read, heading, cells):
    curve = read(rows(f"mjd {heading}", "5900{}", cells))
    assert (curve.flux[0], curve.error[0]) == pytest.approx((10, 1))


@pytest.mark.parametrize("heading", ["variance", "flux_var", "ivar", "flux_ivar"])
def test_a_variance_is_no_error(read, heading):
    content = rows(f"mjd flux {heading}", "5900{} 10", "0.25" if "ivar" in heading else "4")
    assert read(content).error[0] == read(content, columns="1,2,3").error[0] == 2


def test_logarithms_and_millimagnitudes_by_unit(read):
    assert read(journal("Day", flux="[mJy]")).flux[0] == pytest.approx(10)
    assert es.LightCurve([1], [13900] * u.mmag, [10] * u.mmag).flux[0] == pytest.approx(10)


def test_columns_are_counted_as_they_stand_around_a_plus_minus(read):
    for columns in ("1,2,4", "1,2,3"):
        assert read(rows("", "5900{} 10 ± 1"), columns=columns).error[0] == 1


@pytest.mark.parametrize(
    ("name", "kept", "dropped"),
    [
        ("upper_limit", "0", "1"),
        ("is_limit", "False", "True"),
        ("detected", "yes", "no"),
        ("good", "1", "0"),
        ("bad", "F", "T"),
        ("flux_flag", "0", "4"),
    ],
)
def test_columns_that_mark_rows(read, name, kept, dropped):
    curve = read(f"t,flux,err,{name}\n1,5,.1,{kept}\n2,6,.1,{dropped}\n")
    assert (curve.flux.tolist(), curve.notes[0].code) == ([5], "rows-left-out")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (rows("visit flux err", "2025050{} 1 .1"), "not clear which columns"),
        (rows("mjd flux weight", "5900{} 1 100"), "no column of errors"),
        (rows("mjd magpsf sigmapsf isdiffpos", "5900{} 19 .1 (1)"), "no sign of a flux"),
        (rows("time[m] flux err", "{} 1 .1"), "metres"),
        (rows("mjd logF err", "5900{} 500 1"), "can't be a logarithm"),
        ("READ TERR 1 2\n1 2 3 4\n2 3 4 5\n", "lack errors that READ promises"),
    ],
)
def test_what_cant_be_used_is_refused(read, content, words):
    with pytest.raises(es.InputError, match=words):
        read(content)


@pytest.mark.parametrize(("rms", "slope", "warned"), [(0.1, 0, 1), (0.4, 0, 0), (0.4, 0.6, 1)])
def test_fluxes_near_15_are_told_from_magnitudes(rms, slope, warned):
    value = 15 + rms * np.sqrt(2) * np.sin(np.arange(60))
    curve = es.read_light_curve(np.c_[np.arange(60), value, 0.03 * np.exp(slope * (value - 15))])
    assert len(curve.notes) == warned


def test_astropys_opinion_of_a_unit_is_not_heard(read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        curve = read(rows("t flux[erg/s/cm2] err[mW/m2]", "{} 10 1"))
        assert curve.to_table()["error"][0] == pytest.approx(1)


def test_a_description_says_that_values_are_magnitudes():
    table = Table({"t": [1.0], "x": Column([16.4], description="V magnitude"), "e_x": [0.1]})
    assert es.read_light_curve(table).flux[0] == 1


def test_the_offset_that_is_named_is_the_one_to_give(run, pair, tmp_path):
    for name, head, curve, zero in (
        ("c", "MJD", pair[0], 59000),
        ("l", "JD-2400000", pair[1], 19000),
    ):
        columns = np.c_[curve.time + zero, curve.flux, curve.error]
        np.savetxt(tmp_path / name, columns, header=f"{head} flux err")
    advice = run("invert", "c", "l")[2].partition("Apply it with ")[2].split()[:2]
    assert advice == ["--line-offset", "40000"]
    assert run("invert", "c", "l", *advice)[0] == 0


def test_a_first_row_with_a_word_before_it_is_not_lost_in_silence(read):
    curve = read("time flux error\nabout 1.5 3.1 0.1\n2.5 3.2 0.1\n3.5 3.3 0.1\n4.5 3.4 0.1\n")
    assert [note.code for note in curve.notes] == ["row-as-title"]


def test_a_row_of_dashes_for_units_names_no_columns(read):
    rows = "".join(f"{day}.5\t1.1 ± 0.1\t2.2 ± 0.2\n" for day in range(9))
    assert read(f"JD\tF5100\tHbeta\n-\t\t\n{rows}", curve="Hbeta").flux[0] == 2.2


@pytest.mark.parametrize("heading", ["MJD mag err from two sites", "MJD\xa0mag\xa0err"])
def test_a_heading_that_does_not_fit_the_columns_still_states_magnitudes(read, heading):
    curve = read(f"# {heading}\n59001 19.0 0.2\n59002 20.0 0.2\n59003 18.0 0.2\n")
    assert curve.flux[1] < curve.flux[0]
