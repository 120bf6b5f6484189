import gzip
import json
from dataclasses import replace

import numpy as np
import pytest
from astropy.table import Table
from helpers import assert_same

import echosola as es

STARTS = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml", "JPG": b"\xff\xd8", "webp": b"RIFF"}
READERS = {
    "csv": "ascii.csv",
    "tsv": "ascii.tab",
    "txt": "ascii.no_header",
    "dat": "ascii.no_header",
    "ecsv": "ascii.ecsv",
    "vot": "votable",
    "csv.gz": "ascii.csv",
}


@pytest.fixture(scope="module")
def result(pair):
    return es.invert(replace(pair[0], notes=("50% \\end{x}\n$<b>",)), pair[1], max_lag=20)


@pytest.mark.parametrize("suffix", READERS)
def test_a_table_s_suffix_gives_that_table(result, tmp_path, suffix):
    result.save(path := tmp_path / f"x.{suffix}")
    table = Table.read(path, format=READERS[suffix])
    assert np.array_equal(table.columns[1], result.psi)


@pytest.mark.parametrize("suffix", STARTS)
def test_a_picture_s_suffix_gives_the_figure(result, tmp_path, suffix):
    result.save(path := tmp_path / f"x.{suffix}")
    assert path.read_bytes().startswith(STARTS[suffix])


def test_latex_holds_the_numbers_and_keeps_text_in_comments(result, tmp_path):
    result.save(path := tmp_path / "x.tex")
    comments, _, table = path.read_text("utf-8").partition("\\begin{table}")
    assert comments.startswith("% danger [beyond-range]")
    assert all(line.startswith("% ") for line in comments.splitlines())
    assert f"${result.psi[-1]:.5g}$" in table
    assert "_" not in table


def test_json_is_what_the_command_prints(run, files, pair, tmp_path):
    es.invert(*map(es.read_light_curve, files)).save(tmp_path / "x.json")
    printed = run("invert", *files, "--json")[1]
    assert json.loads((tmp_path / "x.json").read_text()) == json.loads(printed)


@pytest.mark.parametrize("name", ["x.fits", "x.fits.gz", "x", "ngc5548.1989"])
def test_other_names_get_the_whole_result(result, tmp_path, name):
    result.save(path := tmp_path / name)
    content = gzip.decompress(path.read_bytes()) if name.endswith("gz") else path.read_bytes()
    assert content.startswith(b"SIMPLE")
    assert_same(result, es.load(path))


@pytest.mark.parametrize("name", ["x.xlsx", "x.h5", "x.npz.gz"])
def test_a_format_that_is_not_written_is_refused(result, tmp_path, name):
    with pytest.raises(es.InputError, match=r"can't be saved as.*fits"):
        result.save(tmp_path / name)
    assert not list(tmp_path.iterdir())
