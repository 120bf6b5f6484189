"""Options at their extremes end in a result or in one message."""

import tracemalloc

import numpy as np
import pytest
import typer

import echosola as es
from echosola.cli import app
from echosola.simulation.settings import Schedule, Source

RUNS = {
    "invert": "c.txt l.txt",
    "lag": "c.txt l.txt --draws 2",
    "simulate": "--out s --overwrite --no-figures",
}
NUMBERS = {
    "invert": "min_lag max_lag width mu lags trend start end bin line_offset",
    "lag": "min_lag max_lag step redshift",
    "simulate": " ".join(
        name for own in (Source(), Schedule()) for name, v in vars(own).items() if type(v) is float
    ),
}


@pytest.mark.parametrize(
    ("command", "name"), [(command, n) for command, names in NUMBERS.items() for n in names.split()]
)
def test_absurd_numbers(run, files, command, name):
    (flag,) = next(
        p.opts for p in typer.main.get_command(app).commands[command].params if p.name == name
    )
    for value in ("nan", "-1e300", "1e-300", "1e300"):
        status, _, err = run(command, *RUNS[command].split(), f"{flag}={value}")
        assert status == 0 or (status == 2 and "Error: " in err), value


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            "simulate --shape disc --motion keplerian --velocity-bins 2000 --cadence 0.02",
            "read back",
        ),
        ("plan --shape disc --motion inflow --velocity-bins 2000 --cadence 0.003", "too large"),
        ("plan c.txt l.txt --days 3650 --width 0.1 --max-lag 40", "too large"),
    ],
)
def test_an_oversized_job_is_refused_before_it_allocates(run, files, tmp_path, arguments, words):
    tracemalloc.start()
    try:
        status, _, err = run(*arguments.split(), "--out", "o")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (status, words in err, (tmp_path / "o").exists()) == (2, True, False)
    assert peak < 500e6


def test_a_map_too_fine_for_the_memory_is_refused(run):
    run(
        "simulate",
        "--shape",
        "disc",
        "--motion",
        "inflow",
        "--cadence",
        8,
        "--out",
        "s",
        "--no-figures",
    )
    status, _, err = run("map", "s/continuum.txt", "s/spectra.txt", "--max-lag", 50, "--width", 0.4)
    assert (status, "too large" in err) == (2, True)


def test_a_window_too_wide_for_the_memory_is_refused():
    time = np.arange(90_000.0)
    curve = es.LightCurve(time, 5 + np.sin(time / 99), 0.1)
    with pytest.raises(es.InputError, match=r"too large.*--half-window"):
        es.invert(curve, curve, method="classic", max_lag=50, half_window=25, degree=6)
