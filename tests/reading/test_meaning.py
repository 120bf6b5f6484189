import json

import pytest

import echosola as es
from echosola.base import limits

ROWS = "59001.5 10.1 0.1\n59002.5 10.3 0.1\n59003.5 10.2 0.1\n"


@pytest.mark.parametrize(
    ("content", "words", "cure"),
    [
        ("1 2\n2 3\n", "line 1: it has no column of errors", {"error": "2%"}),
        (
            "# V magnitudes\n" + ROWS,
            "suggests that the values are magnitudes",
            {"magnitudes": True},
        ),
        ("HJD V e_V\n" + ROWS, "suggests that the values are magnitudes", {"magnitudes": False}),
        (
            "1;1,234;0,5\n2;1.234;0,5\n",
            "line 1: '1,234' could have a decimal mark",
            {"decimal": ","},
        ),
        ("01/02/2024,1,1\n03/02/2024,2,1\n", "line 1.*--date-order", {"date_order": "mdy"}),
        ("a b c d\n5 6.5 7 8\n6 7.5 8 9\n", "not clear which columns", {"columns": "a,B,4"}),
        ("1 59001 10.1 0.1\n2 59002 10.2 0.1\n", "not clear which columns", {"columns": [2, 3, 4]}),
        (
            "mjd,mag,err,filter\n1,15,.1,g\n2,14,.1,r\n",
            r"several filters: g \(1 rows\), r",
            {"band": "r"},
        ),
        ("1 15 .1 g\n2 14 .1 r\n", "several filters", {"band": "all"}),
        ("mjd flux err band\n1 15 .1 ztf_g\n2 14 .1 ztf_r\n", "several filters", {"band": "ztf_g"}),
        ("name,mjd,flux,err\nA1,1,5,.1\nB1,2,4,.1\n", "several objects", {"object": "A1"}),
        (
            "JD Fc e_Fc Hb e_Hb\n1 5 .1 3 .1\n2 6 .1 4 .1\n",
            "several light curves.*Fc, Hb",
            {"curve": "hb"},
        ),
        ("t,flux,err,flag\n1,5,.1,1\n2,4,.1,1\n", "2 with a flag", {"keep_flagged": True}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, words, cure):
    with pytest.raises(es.InputError, match=rf"a\.txt.*{words}") as caught:
        read(content)
    assert f"{next(iter(cure))}=" in str(caught.value)
    assert len(read(content, **cure))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("time flux error\n", "no rows of numbers"),
        (ROWS + "59004.5 10.2 0\n", "line 4: the error is 0"),
        (ROWS + "59004.5 10.2 -0.1\n", "line 4: the error is -0.1"),
        (ROWS + "59004.5 0.1\n", "line 4: it has 2 values"),
        (ROWS + "59004.5 1o.2 0.1\n", "line 4: '1o.2'"),
        ("about 59000.5,1,1\n59001.5,1,1\n59002.5,1,1\n", "line 1: 'about"),
        ("59001,5,10,1,0,1\n59002,5,10,3,0,1\n", "not clear which columns"),
        ("2\n3\n" + ROWS + "4\n" + ROWS, "line 6: in the JAVELIN layout"),
        ("# 1\n# 2:4\n" + ROWS + "\n" + ROWS, "line 5: by the counts in the MICA2"),
        ("# A 3\n" + ROWS + "# B 2\n" + ROWS, "line 5: in the PyCALI layout"),
        ("# 1 3\n# 0.5\n" + ROWS, "holds spectra"),
        ("2024-02-30 1 1\n2024-03-01 1 1\n", "line 1: '2024-02-30' is not a date"),
        ("1 2 3\n" * (limits.ROWS + 1), "over the limit"),
    ],
    ids=lambda value: value[:25],
)
def test_a_fault_is_named_with_its_line(read, content, words):
    with pytest.raises(es.InputError, match=words):
        read(content)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(es.InputError, match="100 MB"):
        es.read_light_curve(tmp_path / "big")


def test_rows_left_out_are_counted_by_reason(read):
    curve = read(
        ROWS + "59004 nan .1\n59005 -9999 .1\n59006 99.99 99.99\n59007 <3 .1\n59008 10 -99\n"
    )
    assert len(curve) == 3
    for words in (
        "5 of 8",
        "1 with an upper or lower limit (line 7)",
        "3 with a mark",
        "1 with a missing",
    ):
        assert words in curve.notes[0]


def test_a_real_flux_of_99_99_is_kept(read):
    assert len(read("1 101.2 1\n2 99.99 1\n3 98.5 1\n4 100.3 1\n")) == 4


@pytest.mark.parametrize(
    "header", ["mjd mag magerr", "# MJD Vmag err", "mjd V(mag) err", "mjd x[mag] err"]
)
def test_magnitudes_are_never_taken_for_fluxes(read, header):
    assert read(f"{header}\n{ROWS}").flux.argmax() == 0


def test_bare_values_that_look_like_magnitudes_get_a_note(read):
    assert "look like magnitudes" in read(ROWS.replace("0.1\n", "0.01\n")).notes[0]


@pytest.mark.parametrize(
    ("heading", "first", "origin"),
    [
        ("MJD", 59000, 2400000.5),
        ("HJD", 2459000, 0),
        ("HJD - 2450000", 9000, 2450000),
        ("JD", 9000, None),
        ("time", 59000, None),
    ],
)
def test_time_systems(read, heading, first, origin):
    curve = read(f"# {heading} flux err\n{first} 1 1\n{first + 1} 2 1\n")
    assert (curve.time[0], curve.time_origin) == (first, origin)


def test_mica2_sets(read):
    content = f"# 2\n# 3:3:3\n# 3:3\n{ROWS}\n{ROWS}\n{ROWS.replace('10.', '7.')}\n{ROWS}\n{ROWS}"
    assert read(content, curve="set1:line2").flux[0] == 7.1
    with pytest.raises(es.InputError, match="set2:continuum"):
        read(content)


def test_every_public_light_curve_reads(data):
    selectors = {"mica2": {"curve": "line"}, "loopdeloop": {"curve": 0}, "asas": {"band": "g"}}
    selectors["MGC0811"] = {"band": "g"}
    lengths = {}
    for path in data.glob("*/*"):
        if "2d" not in path.name and "spectra" not in str(path.relative_to(data)):
            options = next(
                (own for word, own in selectors.items() if word in str(path.relative_to(data))), {}
            )
            lengths[path.name] = len(es.read_light_curve(path, **options))
    expected = {
        "Mrk335_ztf.csv": 391,
        "Mrk335_asas.csv": 2496,
        "rm160_cont.dat": 876,
        "c5100.txt": 1548,
    }
    assert {name: lengths[name] for name in expected} == expected


def test_public_filters_and_groups(data):
    asas = data / "surveys" / "Mrk335_asas.csv"
    with pytest.raises(es.InputError, match=r"g \(2629 rows\), V \(310 rows\).*--band"):
        es.read_light_curve(asas)
    assert len(es.read_light_curve(asas, band="V")) == 300
    assert "not on one scale" not in str(
        es.read_light_curve(data / "sdss-rm" / "rm160_cont.dat").notes
    )
    assert "B (+67%)" in es.read_light_curve(data / "pycali" / "ngc5548_cont.txt").notes[0]


@pytest.mark.parametrize(
    "name", ["javelin/loopdeloop_con_y.dat", "mica2/twogauss.txt", "mica2/negative_resp.txt"]
)
def test_one_file_with_both_curves_inverts(data, run, name):
    status, out, _ = run("invert", data / name, "--json")
    assert status == 0
    assert json.loads(out)["detected"]
