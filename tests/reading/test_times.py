"""A time is the middle of its bin, in the unit that the file states, and physically possible."""

import numpy as np
import pytest
from astropy.table import Table

import echosola as es

MJD = 59000.35 + np.cumsum([0, 4.1, 3.9, 4.3, 9.2, 4.05, 6.6, 5.1, 7.7, 4.4])


def curve(options=None, **times):
    made = Table(times | {"flux": 1 + np.arange(MJD.size) / 10, "err": [0.1] * MJD.size})
    return es.read_light_curve(made, **options or {})


def codes(read):
    return [note.code for note in read.notes if note.level != "note"]


@pytest.mark.parametrize(
    ("start", "end"),
    [
        *[("MJD_min", "MJD_max"), ("tmin", "tmax"), ("time_min", "time_max"), ("MJD1", "MJD2")],
        *[("mjd_lo", "mjd_hi"), ("MJDstart", "MJDend"), ("start_mjd", "stop_mjd")],
    ],
)
def test_both_ends_give_the_middle(start, end):
    assert curve(**{start: MJD - 1.5, end: MJD + 1.5}).time == pytest.approx(MJD, abs=1e-7)


@pytest.mark.parametrize(("name", "length"), [("bin_width", 3), ("duration", 259200), ("dt", 3)])
def test_so_do_a_start_and_a_length(name, length):
    read = curve(mjd_start=MJD - 1.5, **{name: [length] * MJD.size})
    assert read.time == pytest.approx(MJD, abs=1e-7)


def test_an_end_that_cant_be_read_is_not_passed_over():
    with pytest.raises(es.InputError, match="'MJD_min' is not a number"):
        curve(MJD_min=[f"{day} d" for day in MJD], MJD_max=MJD + 3)


def test_min_is_minutes_only_with_evidence():
    assert np.ptp(curve(time_min=MJD - MJD[0]).time) == pytest.approx(np.ptp(MJD) / 1440)
    assert curve(MJD_min=MJD).time == pytest.approx(MJD)
    with pytest.raises(es.InputError, match=r"time_min\[min\] or time_min\[d\]"):
        curve(time_min=MJD)
    assert curve({"columns": "time_min[d],flux,err"}, time_min=MJD).time == pytest.approx(MJD)


def test_a_time_that_never_changes_gives_way_or_is_named():
    assert curve(time=0 * MJD, met_days=MJD).time == pytest.approx(MJD)
    assert codes(curve(time=0 * MJD)) == ["times-equal"]


def test_years_and_short_dates():
    years = 2000 + (MJD - 51544.5) / 365.25
    assert curve(jyear=years).time == pytest.approx(MJD, abs=1e-6)
    assert curve(year=years).time == pytest.approx(MJD, abs=1)
    assert curve({"columns": "t[jyear],2,3"}, t=years).time == pytest.approx(MJD, abs=1e-6)
    dates = np.datetime64("1858-11-17") + MJD.astype(int)
    short = np.array([int(str(date).replace("-", "")[2:]) for date in dates])
    assert curve(date=short).time == pytest.approx(MJD // 1, abs=1e-6)
    for doubtful in ({"year": years}, {"t": years}, {"date": short}, {"t": short}):
        assert codes(curve(**doubtful)) == ["times-in-doubt"]
    assert codes(curve({"columns": "t[d],2,3"}, t=years)) == codes(curve(yymmdd=short)) == []
    with pytest.raises(es.InputError, match="ddmmyy"):
        curve(date=short % 100 * 10000 + short // 100 % 100 * 100 + 20)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({"MJD": MJD - 54000}, ["impossible-dates"]),
        ({"MJD": MJD - 48000}, ["impossible-dates"]),
        ({"MJD-54000": MJD - 54000}, []),
        ({"HJD": MJD - 50000}, []),
        ({"JD": np.float32(MJD + 2400000.5)}, ["times-rounded"]),
        ({"JD": np.float32(MJD + 2400000.5).astype(str)}, ["times-rounded"]),
        ({"MJD": np.float32(MJD)}, []),
        ({"JD": MJD // 1 + 2400000.5}, []),
        ({"MJD_start": 59000 + 7.0 * np.arange(MJD.size)}, ["times-not-middles"]),
    ],
)
def test_what_is_not_possible_is_named(times, expected):
    assert codes(curve(**times)) == expected


def test_swifts_xrt_counts_seconds_unless_the_times_fit_its_mission(read):
    rows = "".join(f"{5000 + 500 * i} 250 -250 1.1 0.03 -0.03\n" for i in range(9))
    found = read(f"READ TERR 1 2\n! PC data\n!Time T_+ve T_-ve Rate Ratepos Rateneg\n{rows}")
    assert (np.ptp(found.time), found.time_origin) == (pytest.approx(4000 / 86400), None)
