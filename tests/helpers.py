"""What several test files share."""

from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import echosola as es
from echosola.model.profiles.modes import Profiles
from echosola.paper.data import PUBLIC_DATA

ROOT = Path(__file__).parent.parent
DATA = (ROOT / PUBLIC_DATA).resolve()
SEASONS = {1989: (47509, 47809), 1990: (47861, 48179), 1991: (48225, 48534), 1992: (48623, 48898)}


def campaign(seed=0, schedule=None, **source):
    source = {"starlight": 0.5, "narrow_line": 0.1} | source
    schedule = {"weather": 0.25} | (schedule or {})
    return es.simulate(es.Source(**source), es.Schedule(**schedule), seed=seed)


def series(seed, size=40):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.uniform(0, 200, size))
    return time, rng.normal(5, 1, size), rng.uniform(0.05, 0.2, size)


def season(curves, year):
    return [curve.between(*SEASONS[year]) for curve in curves]


def save(curve, path):
    np.savetxt(path, np.column_stack([curve.time, curve.flux, curve.error]))
    return path


def save_spectra(series, folder):
    """A text file for each epoch, with its time in a comment."""
    folder.mkdir(parents=True)
    for row, time in enumerate(series.time):
        columns = series.wavelength, series.flux[row], series.error[row]
        np.savetxt(folder / f"{row:03}.txt", np.column_stack(columns), header=f"MJD = {time}")
    return folder


def scaled(curve, factor=1.0, offset=0.0):
    return replace(curve, flux=factor * curve.flux + offset, error=abs(factor) * curve.error)


def warns(result, words):
    return any(words in warning for warning in result.warnings)


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_same(first, second):
    """Equal in type and in every value, all the way down."""
    if is_dataclass(first):
        assert type(first) is type(second)
        for field in fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, dict):
        assert list(first) == list(second)
        assert_same(tuple(first.values()), tuple(second.values()))
    elif isinstance(first, tuple):
        assert isinstance(second, tuple)
        for a, b in zip(first, second, strict=True):
            assert_same(a, b)
    elif hasattr(first, "code"):
        assert (first, first.code, first.level) == (second, second.code, second.level)
    elif isinstance(first, np.ndarray) and first.dtype.kind == "U":  # of any declared length
        assert first.tolist() == second.tolist()
    else:
        np.testing.assert_array_equal(first, second, strict=True)


@st.composite
def damaged(draw, content):
    """The bytes, with a few short stretches replaced."""
    content = bytearray(content)
    edit = st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4))
    for where, length, new in draw(st.lists(edit, min_size=1, max_size=4)):
        start = int(where * len(content))
        content[start : start + length] = new
    return bytes(content)


ODD_NAME = '<script>alert(1)</script> $\\bad{ &amp; _5% [Hβ] "é" 星'


def three_seasons(seed=0):
    """A continuum, and two lines, of which the second has three epochs in the last season."""
    schedule = {"seasons": 3, "season_length": 200, "cadence": 4}
    made = campaign(seed, schedule, lag=12)
    last = made.line.time > 700
    kept = ~last | (np.cumsum(last) <= 3)
    arrays = (values[kept] for values in (made.line.time, made.line.flux, made.line.error))
    return made.continuum, {"Hβ": made.line, ODD_NAME: es.LightCurve(*arrays)}


def small_profiles(masked=()):
    """A continuum, and 22 profiles of five bins on its nights, with those (epoch, bin) masked."""
    source = {"shape": "thick-shell", "motion": "inflow", "lag": 5, "velocity_bins": 5}
    made = campaign(3, {"noise": 0.02, "season_length": 100, "weather": 0.2}, **source)
    time, velocity, flux = made.spectra.time[-22:], made.spectra.velocity, made.spectra.flux[-22:]
    error = np.outer(np.linspace(1, 1.5, 22), np.linspace(1, 2, 5)) * made.spectra.error.mean()
    lost = np.zeros(flux.shape, dtype=bool)
    for pixel in masked:
        lost[pixel] = True
    return made.continuum, Profiles(time, velocity, flux, error, lost)
