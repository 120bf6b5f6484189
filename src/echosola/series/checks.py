"""Warnings about a pair of light curves, whatever is done with them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, runs
from echosola.series import entry_checks
from echosola.series.light_curve import LightCurve
from echosola.series.sampling import in_season, season_index

POOR_OVERLAP = 0.25


def of_pair(continuum: LightCurve, line: LightCurve, lags: Array) -> Iterator[Notice]:
    """Every warning here, for a search over `lags`."""
    yield from variability("continuum", continuum)
    yield from variability("line", line)
    yield from anticorrelation(continuum, line, lags)
    yield from seasonal_gaps(continuum, line, lags[:: 1 + lags.size // 200])
    yield from reader_notes(continuum, line)


def reader_notes(continuum: LightCurve, line: LightCurve) -> Iterator[Notice]:
    yield from notes_of("Continuum", continuum)
    yield from notes_of("Line", line)


def notes_of(role: str, curve: LightCurve) -> Iterator[Notice]:
    notes = [
        *remaining_entry_errors(curve),
        *(n for n in curve.notes if n.code not in entry_checks.CODES),
    ]
    return (note.reworded(f"{role}: {note}") for note in notes)


def remaining_entry_errors(curve: LightCurve) -> list[Notice]:
    """Data-entry errors still in the curve; in the reader's words if it saw them, with lines."""
    read = {note.code: note for note in curve.notes}
    return [
        read.get(s.code, s)
        for s in entry_checks.find_entry_errors(curve.time, curve.flux, curve.error)
    ]


@contextmanager
def naming_entry_errors(continuum: object, line: object) -> Iterator[None]:
    """Add any data-entry error in the light curves to a refusal, since that is its likely cause."""
    try:
        yield
    except InputError as error:
        found = [
            f" {role}: {entry_error}"
            for role, curve in (("Continuum", continuum), ("Line", line))
            if isinstance(curve, LightCurve)
            for entry_error in remaining_entry_errors(curve)
        ]
        raise (InputError(f"{error}{''.join(found)}") if found else error) from None


def variability(role: str, curve: LightCurve) -> Iterator[Notice]:
    weight = (curve.error.min() / curve.error) ** 2
    mean = weight @ curve.flux / weight.sum()
    freedom = len(curve) - 1
    reduced = float((((curve.flux - mean) / curve.error) ** 2).sum()) / freedom
    if reduced < max(1.5, 1 + 3 * math.sqrt(2 / freedom)):
        yield Warn.NO_VARIATION(
            f"The {role} does not vary above its errors (χ² per epoch about a constant is "
            f"{reduced:.2f}), so it says little or nothing about an echo."
        )


def anticorrelation(continuum: LightCurve, line: LightCurve, lags: Array) -> Iterator[Notice]:
    lags = lags[:: max(1, lags.size // 10)]
    shifted = np.interp(line.time - lags[:, None], continuum.time, continuum.flux)
    shifted -= shifted.mean(axis=1, keepdims=True)
    flux = line.flux - line.flux.mean()
    r = shifted @ flux / (np.linalg.norm(shifted, axis=1) * np.linalg.norm(flux) + 1e-300)
    if r.min() < -0.6 and r.max() < -0.6 * r.min():
        yield Warn.ANTICORRELATED(
            f"The line is strongly anticorrelated with the continuum (r = {r.min():.2f})."
        )


def seasonal_gaps(continuum: LightCurve, line: LightCurve, lags: Array) -> Iterator[Notice]:
    if not season_index(continuum.time)[-1]:
        return
    overlap = in_season(continuum.time, line.time - lags[:, None]).mean(axis=1)
    if stretches := runs(overlap < POOR_OVERLAP):
        where = " and ".join(f"{lags[run][0]:g} to {lags[run][-1]:g} d" for run in stretches[:4])
        yield Warn.SEASONAL_GAPS(
            f"Lags of {where} fall in the seasonal gaps: there, under {POOR_OVERLAP:.0%} of "
            "the line epochs look back on an observed continuum."
        )
