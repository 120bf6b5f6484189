"""Read a light curve from a file or a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from echosola.base.catalogue import MAGNITUDES_OR_FLUXES, Warn
from echosola.base.errors import InputError, choice, option, positive, printable
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask
from echosola.reading import groups, names, rows, values
from echosola.reading.columns import Curve, curves_in, is_magnitude
from echosola.reading.raw import RawTable
from echosola.reading.sources import is_path, read_tables
from echosola.series import conversion
from echosola.series.light_curve import SMALLEST_ERROR, LightCurve
from echosola.series.slips import find_slips


@dataclass(frozen=True)
class Reading:
    """The keywords of `read_light_curve` that apply once the columns are known."""

    band: str | None
    magnitudes: bool | None
    error: float | str | None
    keep_flagged: bool
    spelling: values.Spelling


def read_light_curve(
    path: Any,
    *,
    columns: str | Sequence[str | int] | None = None,
    curve: str | int | None = None,
    band: str | None = None,
    magnitudes: bool | None = None,
    error: float | str | None = None,
    keep_flagged: bool = False,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> LightCurve:
    """Read a light curve as it was saved.

    Parameters
    ----------
    path : path or table
        Text columns, ECSV, FITS, VOTable, a journal's machine-readable table, a spreadsheet, or
        the layout of JAVELIN, MICA2 or PyCALI; or an Astropy table, a pandas frame or an array.
    columns : sequence or str, optional
        The time, flux and error columns, by name or by number from 1.
    curve : str or int, optional
        Which light curve of several: its name, such as ``"line"``, or its place from 0.
    band : str, optional
        Which filter or observatory to keep. ``"all"`` merges them.
    magnitudes : bool, optional
        Whether the values are magnitudes, where the file does not say. They become fluxes.
    error : float or str, optional
        The error of every row of a file that has none: in the file's unit, or as ``"2%"``.
    keep_flagged : bool
        Keep rows whose flag or quality column marks them as bad.
    decimal : {".", ","}, optional
        The decimal mark, where ``1,234`` leaves it open.
    date_order : {"dmy", "mdy"}, optional
        The order in dates such as ``01/02/2024``, where the file leaves it open.
    encoding : str, optional
        Of a text file, if the one detected spoils its names.

    Returns
    -------
    LightCurve
        Its `notes` count every row that was left out, with the reason.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the option that settles it.
    """
    reading = Reading(band, magnitudes, error, keep_flagged, spelling(decimal, date_order))
    return build(pick(find_curves(path, columns, encoding), curve), reading, named=is_path(path))


def spelling(decimal: str | None, date_order: str | None) -> values.Spelling:
    return values.Spelling(
        None if decimal is None else choice("decimal", decimal, (".", ",")),
        None if date_order is None else choice("date_order", date_order, ("dmy", "mdy")),
    )


def find_curves(
    source: Any, columns: str | Sequence[str | int] | None, encoding: str | None
) -> list[Curve]:
    """Every light curve in a file. A table that is none, beside others that are, is passed over."""
    tables = read_tables(source, encoding)
    if len(tables) == 1:
        return curves_in(replace(tables[0], label=""), columns)
    curves, faults = [], []
    for table in tables:
        try:
            curves += curves_in(table, columns)
        except InputError as fault:
            faults.append(fault)
    if not curves or (faults and tables[0].place == "line"):
        raise faults[0]
    return curves


def pick(curves: list[Curve], wanted: str | int | None, name: str = "curve") -> Curve:
    """The light curve that the option called `name` asks for."""
    if wanted is None and len(curves) == 1:
        return curves[0]
    for index, curve in enumerate(curves):
        if str(wanted).lower() in (curve.label.lower(), str(index)):
            return curve
    listing = ", ".join(printable(curve.label) or str(i) for i, curve in enumerate(curves[:30]))
    cause = "several light curves" if wanted is None else f"no light curve {wanted!r}"
    raise curves[0].table.error(None, f"it holds {cause}. Give {option(name)} one of: {listing}.")


@np.errstate(over="ignore", invalid="ignore")  # absurd values become infinite, and are left out
def build(curve: Curve, reading: Reading, *, named: bool = True) -> LightCurve:
    """Turn the chosen columns into a light curve."""
    table = curve.table
    time, origin = values.times(table, curve.time, reading.spelling)
    flux = values.numbers(table, curve.flux, reading.spelling)
    magnitudes, doubts = _are_magnitudes(curve, reading, flux)
    error, error_notes = _errors(curve, reading, flux, magnitudes=magnitudes)
    band = None if reading.band is None else str(reading.band)
    chosen = groups.rows_of_band(curve, band, is_magnitude=magnitudes)
    faults = rows.faults(
        curve, time, flux, error, magnitudes=magnitudes, keep_flagged=reading.keep_flagged
    )
    kept, left_out = rows.sift(curve, chosen, faults)
    if not kept.any():
        raise table.error(
            None, f"{left_out[0]} Check {option('columns')}, or give {option('keep_flagged')}."
        )
    _require_valid(table, kept, flux, error, magnitudes=magnitudes)
    time, flux, error, unit = time[kept], flux[kept], error[kept], _unit(curve)
    if magnitudes:
        (flux, error), unit = conversion.magnitudes_to_fluxes(flux, error), "mJy"
    elif conversion.is_magnitude(unit):
        unit = ""
    notes = *table.notes, *doubts, *error_notes, *left_out
    notes += tuple(groups.scale_notes(curve, kept, time, flux, error))
    lines = np.asarray(table.lines)[kept]
    notes += tuple(find_slips(time, flux, error, lambda row: f"{table.place} {lines[row]}, "))
    parts = Path(table.source).name if named else "", curve.label, band if band != "all" else ""
    name = " ".join(part for part in parts if part)
    try:
        return LightCurve(time, flux, error, name=name, unit=unit, time_origin=origin, notes=notes)
    except InputError as fault:
        raise table.error(None, str(fault)) from None


def _unit(curve: Curve) -> str:
    # A unit written once, after the error's name, is that of both.
    after = curve.error.unit if curve.error and curve.error.unit != "%" else ""
    return curve.flux.unit or after


def _are_magnitudes(curve: Curve, reading: Reading, flux: Array) -> tuple[bool, list[Notice]]:
    """Whether the values are magnitudes, and a note if they only look so."""
    if reading.magnitudes is not None:
        return bool(reading.magnitudes), []
    if is_magnitude(replace(curve.flux, unit=_unit(curve))):
        return True, []
    error_says_so = curve.error is not None and is_magnitude(curve.error)
    if (names.is_flux(curve.flux.name) or _unit(curve)) and not names.is_magnitude(curve.flux.name):
        return False, []
    known = flux[np.isfinite(flux) & ~values.like_marks(flux)]
    if not known.size or not (-35 < np.median(known) < 35 and np.ptp(known) < 10):
        return False, []
    mentioned = re.search(r"(?i)\b[a-z]?mag(nitude)?s?\b", curve.table.preamble.replace("_", " "))
    if mentioned or error_says_so or names.is_filter(curve.flux.name):
        raise curve.table.error(
            0, f"its header suggests that the values are magnitudes. {MAGNITUDES_OR_FLUXES}"
        )
    if curve.error is not None and 8 < np.median(known) < 26 and np.ptp(known) < 2.5:
        error = values.numbers(curve.table, curve.error, reading.spelling)
        if np.isfinite(error).any() and np.nanmedian(error) < 0.005 * np.median(known):
            return False, [
                Warn.LOOKS_LIKE_MAGNITUDES(
                    "its values were read as fluxes, but look like magnitudes."
                )
            ]
    return False, []


def _errors(
    curve: Curve, reading: Reading, flux: Array, *, magnitudes: bool
) -> tuple[Array, list[Notice]]:
    """Errors in the unit of `flux`."""

    def from_percent(percent: Array | float) -> Array:
        return (
            percent / 100 * (np.full(flux.size, 2.5 / np.log(10)) if magnitudes else np.abs(flux))
        )

    if curve.error is not None:
        error = values.numbers(curve.table, curve.error, reading.spelling)
        notes = [
            Warn.OWN_ERRORS("it has errors of its own, so the level given for them was not used.")
        ]
        own, unit = curve.error.unit, _unit(curve)
        if own == "%":
            error = from_percent(error)
        elif own and own != unit:
            error = error * unit_ratio(curve.table, own, "mag" if magnitudes else unit)
        return error, notes if reading.error is not None else []
    if reading.error is None:
        raise curve.table.error(
            0,
            f"it has no column of errors. Give their level with {option('error')}, in the file's "
            f"unit or as 2%, or name the column with {option('columns')}.",
        )
    level, relative = error_level(reading.error)
    return from_percent(100 * level) if relative else np.full(flux.size, level), []


def error_level(given: float | str, name: str = "error") -> tuple[float, bool]:
    """The `error` option as a number, and whether that is a share of the flux."""
    text = str(given).strip()
    try:
        level = positive(name, float(text.removesuffix("%")))
    except ValueError:
        raise InputError(f"{option(name)} is {text!r}. Give a positive number, or 2%.") from None
    return (level / 100, True) if text.endswith("%") else (level, False)


def unit_ratio(table: RawTable, own: str, wanted: str) -> float:
    """The factor that converts the unit called `own` to the one called `wanted`."""
    from astropy import units

    if conversion.is_magnitude(own) and conversion.is_magnitude(wanted):
        return 1.0
    try:
        return float(units.Unit(own).to(units.Unit(wanted)))
    except (ValueError, TypeError, ArithmeticError):
        raise table.error(
            None, f"a column in {own!r} can't be converted to {wanted!r}. Correct the header."
        ) from None


def _require_valid(
    table: RawTable, kept: Mask, flux: Array, error: Array, *, magnitudes: bool
) -> None:
    if (bad := np.flatnonzero(kept & (error < SMALLEST_ERROR))).size:
        raise table.error(
            int(bad[0]),
            f"the error is {error[bad[0]]:g}, but errors must be positive, not zero or negative. "
            f"Correct it, write nan to leave the row out, or check {option('columns')}.",
        )
    if magnitudes and (bad := np.flatnonzero(kept & (np.abs(flux) > 50))).size:
        raise table.error(
            int(bad[0]),
            f"{flux[bad[0]]:g} can't be a magnitude. Correct it, or if the values are fluxes, give "
            "--fluxes (magnitudes=False).",
        )
