"""Read a light curve from a file or a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError, choice, option, printable
from echosola.base.notices import Notice
from echosola.numerics.arrays import Mask, Texts
from echosola.reading import names
from echosola.reading.account import Account
from echosola.reading.meaning import fluxes, rows, scales, spare
from echosola.reading.meaning.choosing import Choice, chosen_rows, is_merged_on_purpose
from echosola.reading.meaning.columns import Curve, curves_in, with_unit
from echosola.reading.meaning.instruments import filter_of
from echosola.reading.meaning.labels import Labels, Owners, owners_of
from echosola.reading.meaning.time import time_checks, times
from echosola.reading.meaning.values import Spelling
from echosola.reading.sources import is_path, read_tables
from echosola.series.entry_checks import find_entry_errors
from echosola.series.light_curve import LightCurve


@dataclass(frozen=True)
class Reading:
    """The keywords of `read_light_curve` that apply once the columns are known."""

    choice: Choice
    magnitudes: bool | None
    error: float | str | None
    keep_flagged: bool
    spelling: Spelling


def read_light_curve(
    path: Any,
    *,
    columns: str | Sequence[str | int] | None = None,
    curve: str | int | None = None,
    object: str | int | None = None,
    band: str | None = None,
    telescope: str | None = None,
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
        A file in any of the formats and dialects of the page on input files; or an Astropy table,
        a pandas frame or an array.
    columns : sequence or str, optional
        The time, flux and error columns, by name or by number from 1, and with a unit if the file
        gives none, as ``"t[s]"``. A fourth is each row's zero point, which is then applied.
    curve : str or int, optional
        Which light curve of several: its name, such as ``"line"``, or its place from 0.
    object : str or int, optional
        Which object to keep, of a file with several.
    band : str, optional
        Which filter to keep; ``"all"`` merges them. In a file that names no filters, it chooses a
        telescope or an object. It also chooses by any other column that splits the rows into
        several light curves, such as one of lines or frequencies.
    telescope : str, optional
        Which telescope to keep. By default they are merged, with a note.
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
        Its `read_as` says how the file was understood, and its `notes` count every row that was
        left out, with the reason.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the option that settles it.

    References
    ----------
    The page "Input files" of the manual: every format and dialect, with its source.

    Examples
    --------
    >>> import echosola as es
    >>> from astropy.table import Table
    >>> table = Table({"mjd": [58000, 58002], "flux": [1.0, 1.2], "error": [0.1, 0.1]})
    >>> table.write("g.csv")
    >>> es.read_light_curve("g.csv").flux.tolist()
    [1.0, 1.2]
    """
    wanted = Choice.of(object, band, telescope)
    reading = Reading(wanted, magnitudes, error, keep_flagged, spelling(decimal, date_order))
    chosen = pick(find_curves(path, columns, encoding), curve, wanted)
    return build(chosen, reading, named=is_path(path))[0]


def spelling(decimal: str | None, date_order: str | None) -> Spelling:
    return Spelling(
        None if decimal is None else choice("decimal", decimal, (".", ",")),
        None if date_order is None else choice("date_order", date_order, ("dmy", "mdy")),
    )


def find_curves(
    source: Any,
    columns: str | Sequence[str | int] | None,
    encoding: str | None,
    most_rows: int = limits.ROWS,
) -> list[Curve]:
    """Every light curve in a file. A table that is none, beside others that are, is passed over."""
    tables = read_tables(source, encoding, most_rows)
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


def usual_curves(curves: list[Curve]) -> list[Curve]:
    """Those that a dialect prefers, if it prefers any."""
    return [curve for curve in curves if curve.is_default] or curves


def pick(curves: list[Curve], wanted: str | int | None, asked: Choice) -> Curve:
    """The light curve that the `curve` option names; or else the only one, or that of the band."""
    usual = usual_curves(curves)
    if wanted is None:
        in_band = [c for c in usual if c.band and c.band.lower() == str(asked.band).lower()]
        if len(found := in_band or usual) == 1:
            return replace(found[0], label="") if found[0].is_default else found[0]
    elif len(found := _called(curves, str(wanted))) == 1:
        return found[0]
    repeated = len({curve.label for curve in curves}) < len(curves)
    listing = ", ".join(
        f"{i} ({printable(c.label)})" if repeated and c.label else printable(c.label) or str(i)
        for i, c in enumerate(curves[:30])
    )
    cause = "several light curves" if found else f"no light curve {wanted!r}"
    bands = ", ".join(curve.band for curve in usual if curve.band)
    raise curves[0].table.error(
        None,
        f"it holds {cause}. Give {asked.option('curve')} one of: {listing}."
        + f" Or give {asked.option('band')} one of: {bands}." * bool(bands),
    )


def _called(curves: list[Curve], wanted: str) -> list[Curve]:
    """By label, exact and then loose; by place; and then by the flux's name or the band."""
    key = names.key(wanted)
    for found in (
        [c for c in curves if c.label == wanted],
        [c for c in curves if c.label.lower() == wanted.lower()],
        [c for index, c in enumerate(curves) if str(index) == wanted],
        [c for c in curves if key and key in map(names.key, (c.label, c.flux.name, c.band))],
    ):
        if found:
            return found
    return []


def owners_in(curve: Curve, *, tested: bool = True) -> Owners:
    """Whose each row is. Where each filter has columns of its own, all rows are of that one.

    If `tested`, a column of no known meaning that splits the rows into several light curves
    counts among the filters.
    """
    owners = owners_of(curve.table, curve.dialect, curve.columns)
    if curve.band:
        return replace(owners, bands=Labels(np.full(len(curve.table.lines), curve.band)))
    return spare.with_groups(curve, owners) if tested else owners


@np.errstate(all="ignore")  # absurd values become infinite, and are left out
def build(curve: Curve, reading: Reading, *, named: bool = True) -> tuple[LightCurve, Account]:
    """Turn the chosen columns into a light curve, and say how."""
    table, owners = curve.table, owners_in(curve)
    clock = times.read(table, curve.time, reading.spelling, curve.dialect)

    def measured(own: Curve) -> fluxes.Measured:
        return fluxes.measured(own, reading.magnitudes, reading.error, reading.spelling)

    found = measured(curve)
    chosen = chosen_rows(table, owners, reading.choice, is_flux=found.kind != fluxes.MAGNITUDES)
    if not curve.flux.unit and (unit := spare.stated_unit(curve, chosen)):
        curve = with_unit(curve, unit)
        found = measured(curve)
    kept, left_out = _usable_rows(curve, chosen, clock, found, reading)
    zero_point, of_zero_points = spare.zero_points(curve, owners, found, clock.days, kept)
    if zero_point:
        found = measured(curve := replace(curve, zero_point=zero_point))
        kept, left_out = _usable_rows(curve, chosen, clock, found, reading)
    arrays = clock.days[kept], found.flux[kept], found.error[kept]
    lines = np.asarray(table.lines)[kept]
    notes = (
        *(*table.notes, *curve.notes, *clock.notes, *found.notes, *left_out, *of_zero_points),
        *(() if reading.keep_flagged else spare.unused_flags(curve, owners, kept)),
        *scales.off_scale(owners, kept, *arrays),
        *scales.merger_names(owners, kept),
        *time_checks.doubts(clock, arrays[0], f"column {table.title(curve.time)!r}"),
        *find_entry_errors(*arrays, lambda row: f"{table.place} {lines[row]}, "),
    )
    parts = Path(table.source).name if named else "", curve.label, *reading.choice.names
    account = Account.of(curve, clock, found, chosen, kept)
    try:
        return LightCurve(
            *arrays,
            name=" ".join(part for part in parts if part),
            unit=found.unit,
            time_origin=clock.origin,
            notes=notes,
            telescope=_telescopes(curve, owners, kept),
            shared_error=spare.shared_errors(curve, found, kept, reading.spelling),
            **vars(filter_of(curve, owners, kept)),
            read_as=account.line(),
        ), account
    except InputError as fault:
        raise table.error(None, str(fault)) from None


def _usable_rows(
    curve: Curve, chosen: Mask, clock: times.Times, found: fluxes.Measured, reading: Reading
) -> tuple[Mask, list[Notice]]:
    """The chosen rows that hold a measurement, and a note that counts the others."""
    faults = rows.faults(curve, clock.days, found, keep_flagged=reading.keep_flagged)
    kept, left_out = rows.sift(curve, chosen, faults)
    if not kept.any():
        raise curve.table.error(
            None, f"{left_out[0]} Check {option('columns')}, or give {option('keep_flagged')}."
        )
    fluxes.require_valid(curve.table, kept, found)
    return kept, left_out


def _telescopes(curve: Curve, owners: Owners, kept: Mask) -> Texts | None:
    """What may have a scale of its own: a telescope, and each filter or entry that it merges."""
    merged = owners.bands if is_merged_on_purpose(curve.table, owners.bands) else None
    labels = owners.telescopes or merged
    found = None if labels is None else labels.names[kept]
    for more in filter(None, (owners.bands, owners.objects)):
        own = more.names[kept]
        finer = own if found is None else np.char.add(np.char.add(found, " "), own)
        if np.unique(finer).size > (1 if found is None else np.unique(found).size):
            found = finer
    return found
