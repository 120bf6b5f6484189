"""The columns that are not the time, the flux or its error, in a table of no known dialect.

Each is used, or is harmless by its name, or is tested against the fluxes.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError
from echosola.base.notices import Notice, counted
from echosola.numerics.arrays import Array, Indices, Mask, Texts
from echosola.reading import names
from echosola.reading.meaning import fluxes, groups, rows, values
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.labels import Labels, Owners, side_by_side, texts_of
from echosola.reading.meaning.time import calendar, times
from echosola.reading.raw import Column
from echosola.reading.text.plus_minus import SIGN

# Two values of such a column are two light curves, or two scales, whatever the fluxes look like.
_NAMES_OF_LABELS = (
    r"(mag|zp|phot)?sys(tem)?|(flux|mag)?units?|sign|isdiffpos|(emission)?line(name|id)?"
    r"|(light)?curve|(obs)?(freq(uency)?|nu|wave(length)?|lambda|energy)([gm]hz|[km]ev|nm|aa?)?"
    r"|emin|emax"
)
# How many times smoother a light curve must be with its zero points, or without, to settle it.
_SMOOTHER = 1.5
# A column with no more distinct values than this may be a label, whatever its name.
_FEW = 10


def spare_columns(curve: Curve, owners: Owners) -> list[Column]:
    """Those that nothing uses, and whose cells are not all alike."""
    used = (*curve.columns, *owners.columns, curve.zero_point)
    return [
        column
        for column in ([] if curve.dialect.curves else curve.table.columns)
        if not (column in used or column.name == SIGN or column.is_error)
        and not (rows.is_flag_column(column) or values.count_distinct(column) == 1)
    ]


def with_groups(curve: Curve, owners: Owners) -> Owners:
    """Add to the filters each column that splits one object's rows into several light curves."""
    measured = cache(partial(_measurements, curve))  # most tables have no column to test
    for column in spare_columns(curve, owners):
        is_named = bool(re.fullmatch(_NAMES_OF_LABELS, names.key(column.name)))
        distinct, size = values.count_distinct(column), len(column.cells)
        if distinct > max(size // 2, 2) or (not is_named and _is_harmless(column, distinct)):
            continue
        texts, cell = texts_of(column), _cells(owners, size)
        group = np.unique(texts, return_inverse=True)[1]
        parts = np.unique(cell * (group.max() + 1) + group).size
        if not cell.max() + 1 < parts <= max(cell.size // 2, 2):
            continue
        if is_named or _groups_differ(measured(), cell, group):
            title = f"column {curve.table.title(column)!r}"
            owners = replace(owners, bands=_finer(owners.bands, texts, title))
    return owners


def _is_harmless(column: Column, distinct: int) -> bool:
    """Whether it is known to be something else, such as a time, another flux or the seeing."""
    role = names.role(column.name)
    if times.is_calendar(column) or calendar.is_clock(column) or names.is_zero_point(column.name):
        return True
    is_measured = role == "flux" or names.is_other_quantity(column.name)
    return values.is_numeric(column) and (role == "error" or (is_measured and distinct > _FEW))


def _is_flag(column: Column) -> bool:
    return any(
        re.fullmatch(r"[a-z]*(flags?|flg)|bad|mask", word) for word in names.words(column.name)
    )


def _cells(owners: Owners, size: int) -> Indices:
    """A number for each combination of object, filter and telescope."""
    cell = np.zeros(size, dtype=int)
    for labels in filter(None, (owners.objects, owners.bands, owners.telescopes)):
        own = np.unique(labels.names, return_inverse=True)[1]
        cell = np.unique(cell * (own.max() + 1) + own, return_inverse=True)[1]
    return cell


def _finer(bands: Labels | None, texts: Texts, title: str) -> Labels:
    if bands is None:
        return Labels(texts, what=f"values of {title}")
    spellings = (bands.names, *bands.spellings, texts)
    return Labels(
        side_by_side(bands.names, texts), spellings, f"{bands.what} and values of {title}"
    )


@np.errstate(all="ignore")
def _measurements(curve: Curve) -> tuple[Indices, Array, Array, Array] | None:
    """The rows that hold a measurement; and every row's time, value and error."""
    try:
        time = times.read(curve.table, curve.time, values.Spelling(None, "dmy")).days
        found = fluxes.measured(curve, False, "1%", values.Spelling())
    except InputError:  # the reading itself will say why
        return None
    usable = np.isfinite(time + found.value + found.sigma) & (found.sigma > 0) & ~found.marked
    return np.flatnonzero(usable), time, found.value, found.sigma


@np.errstate(all="ignore")
def _groups_differ(
    measured: tuple[Indices, Array, Array, Array] | None, cell: Indices, group: Indices
) -> bool:
    if measured is None:
        return False
    usable, time, value, error = measured
    order = usable[np.lexsort((time[usable], cell[usable]))]
    measures = time[order], value[order], error[order]
    return order.size > 3 and groups.differ(cell[order], group[order], *measures)


def stated_unit(curve: Curve, chosen: Mask) -> str:
    """That which a column of units gives to all the chosen rows."""
    named = (c for c in curve.table.columns if re.fullmatch("(flux)?units?", names.key(c.name)))
    found = {unit for column in named for unit in texts_of(column)[chosen].tolist()}
    return found.pop() if len(found) == 1 else ""


def zero_points(
    curve: Curve, owners: Owners, found: fluxes.Measured, time: Array, kept: Mask
) -> tuple[Column | None, list[Notice]]:
    """The column of zero points that the values still need, if the evidence says so.

    Some files give instrumental values with their zero points, and some give calibrated ones with
    the zero points that were used. The right reading is the smoother one.
    """
    named = (c for c in spare_columns(curve, owners) if names.is_zero_point(c.name))
    column = next(filter(values.is_numeric, named), None)
    if column is None or curve.zero_point:
        return None, []
    zero = values.numbers(curve.table, column, values.Spelling())
    usable = np.flatnonzero(kept & np.isfinite(zero) & ~values.marks(zero))
    usable = usable[np.argsort(time[usable], kind="stable")]
    if usable.size < 2 or not np.ptp(zero[usable]):
        return None, []
    flux, error, zero = found.flux[usable], found.error[usable], zero[usable]
    scale = 10 ** (-0.4 * (zero - np.median(zero)))
    if (np.abs(flux * (scale - 1)) < error).all():
        return None, []
    as_given, applied = _roughness(flux, error, zero), _roughness(flux * scale, error * scale, zero)
    if applied > _SMOOTHER * as_given:
        return None, []
    name = repr(column.name)
    if as_given <= _SMOOTHER * applied:
        finding = f"the zero points in column {name} were not applied. The fluxes don't settle it."
    elif curve.is_given:
        finding = f"the zero points in column {name} were not applied, but would smooth the fluxes."
    else:
        finding = f"the zero points in column {name} were applied, since they smooth the fluxes."
        return column, [Warn.ZERO_POINTS(finding)]
    return None, [Warn.ZERO_POINTS(finding)]


def _roughness(flux: Array, error: Array, zero: Array) -> float:
    """The mean step between neighbours in units of its error, weighted by the zero point's."""
    steps = np.hypot(np.diff(flux) / np.hypot(error[1:], error[:-1]), 1)
    return float(np.average(steps, weights=np.diff(zero) ** 2))


def unused_flags(curve: Curve, owners: Owners, kept: Mask) -> Iterator[Notice]:
    """Name the flags that are set for some rows, unless they are named after another flux."""
    others = (c.name for c in curve.table.columns if names.role(c.name) in ("flux", "error"))
    theirs = {word for name in others for word in names.words(name)}
    theirs -= set(names.words(curve.flux.name))
    for column in filter(_is_flag, spare_columns(curve, owners)):
        marked = int((values.is_set(column) & kept).sum())
        if 0 < marked < kept.sum() and not theirs & set(names.words(column.name)):
            yield Warn.FLAG_NOT_USED(f"column {column.name!r} marks {counted(marked, 'row')}.")


def shared_errors(
    curve: Curve, found: fluxes.Measured, kept: Mask, spelling: values.Spelling
) -> Array | None:
    """The column `shared_error`, as an extraction writes it, if it fits the errors as read."""
    column = next((own for own in curve.table.columns if own.name == "shared_error"), None)
    if column is None or column in curve.columns or not values.is_numeric(column):
        return None
    shared = values.numbers(curve.table, column, spelling)[kept]
    is_as_written = np.array_equal(found.error[kept], found.sigma[kept])
    return shared if is_as_written and (np.abs(shared) <= found.error[kept]).all() else None
