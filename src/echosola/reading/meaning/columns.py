"""Which columns are the time, the flux and the error: as asked, as declared, or as guessed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, option
from echosola.base.notices import Notice, some
from echosola.reading import names
from echosola.reading.dialects.declaration import (
    NO_DIALECT,
    Dialect,
    Measure,
    dialect_of,
    find,
    is_called,
)
from echosola.reading.meaning import guessing, values
from echosola.reading.meaning.time import times
from echosola.reading.raw import Column, RawTable
from echosola.reading.text.plus_minus import SIGN


@dataclass(frozen=True)
class Curve:
    """The columns of one light curve. `errors` has two where they are one-sided."""

    table: RawTable
    label: str
    time: Column
    flux: Column
    errors: tuple[Column, ...]
    dialect: Dialect = NO_DIALECT
    declared: Measure | None = None
    is_default: bool = False  # preferred by its dialect for its band, or as the only flux
    is_given: bool = False  # the user named the columns
    zero_point: Column | None = None  # each row's, if the values still need it
    notes: tuple[Notice, ...] = ()

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.time, self.flux, *self.errors

    @property
    def band(self) -> str:
        return self.declared.band if self.declared else ""


def with_unit(curve: Curve, unit: str) -> Curve:
    flux = replace(curve.flux, unit=unit)
    columns = [flux if column is curve.flux else column for column in curve.table.columns]
    return replace(curve, table=replace(curve.table, columns=columns), flux=flux)


def _listed(wanted: str | Sequence[str | int]) -> list[str]:
    return [
        str(item).strip() for item in (wanted.split(",") if isinstance(wanted, str) else wanted)
    ]


def named_columns(table: RawTable, wanted: str | Sequence[str | int]) -> list[Column]:
    """Columns by name in any case, or by number from 1."""
    found = []
    for text in _listed(wanted):
        name = names.split_unit(text)[0]
        key = names.key(name)
        matches = [c for c in table.columns if c.name in (text, name) and c.name]
        matches = matches or [c for c in table.columns if key and names.key(c.name) == key]
        if not matches and re.fullmatch(r"[1-9][0-9]{0,5}", name):
            matches = [c for c in table.columns[int(name) - 1 :] if c.name != SIGN][:1]
        if len(matches) != 1:
            raise table.error(
                None,
                f"{'several columns are' if matches else 'no column is'} called {text!r}. Give "
                f"{option('columns')} names or numbers from: {table.describe_columns()}.",
            )
        found.append(matches[0])
    return found


def curves_in(table: RawTable, wanted: str | Sequence[str | int] | None) -> list[Curve]:
    """The light curves that a table holds: several if it has several fluxes with errors."""
    table = table if wanted is None else _with_stated_units(table, wanted)
    dialect = dialect_of(table)
    declared = {curve.flux: curve for curve in _declared(table, dialect)}
    if wanted is not None:
        return [_given(table, named_columns(table, wanted), dialect, declared)]
    guessed = {
        flux: Curve(table, "", time, flux, errors, dialect)
        for time, flux, errors in guessing.named_curves(table)
    }
    curves = (
        list((guessed | declared).values()) if declared else _preferring_fluxes([*guessed.values()])
    )
    if not curves:
        time, flux, errors = guessing.by_position(table)
        curves = [Curve(table, "", time, flux, errors, dialect)]
    curves = [curve if curve.declared else _with_doubts(curve) for curve in curves]
    if len(curves) == 1:
        return [replace(curves[0], label=table.label)]
    prefix = f"{table.label}:" if table.label else ""
    return [replace(c, label=prefix + c.flux.name if c.flux.name else "") for c in curves]


def _with_stated_units(table: RawTable, wanted: str | Sequence[str | int]) -> RawTable:
    """A unit that the user gives, as in time[s], comes before the file's."""
    stated = {
        column: unit
        for item, column in zip(_listed(wanted), named_columns(table, wanted), strict=True)
        if (unit := names.split_unit(item)[1]) and item != column.name and unit != column.unit
    }
    if dated := [column.name for column in stated if column.time_origin is not None]:
        raise table.error(None, f"its header fixes the unit of {dated[0]!r}. Give the name alone.")
    columns = [replace(c, unit=stated[c]) if c in stated else c for c in table.columns]
    return replace(table, columns=columns)


def _given(
    table: RawTable, chosen: list[Column], dialect: Dialect, declared: dict[Column, Curve]
) -> Curve:
    if not 2 <= len(set(chosen)) == len(chosen) <= 4:
        raise InputError(f"{option('columns')} needs three different columns: time,flux,error.")
    time, flux, zero_point = chosen[0], chosen[1], next(iter(chosen[3:]), None)
    if zero_point and zero_point.name and not names.is_zero_point(zero_point.name):
        raise InputError(
            f"{option('columns')} needs three different columns: time,flux,error. A fourth is "
            "each row's zero point, with a name such as zp."
        )
    measure = declared[flux].declared if flux in declared else None
    made = Curve(table, table.label, time, flux, (*chosen[2:3],), dialect, measure)
    return replace(made, is_given=True, zero_point=zero_point)


def _with_doubts(curve: Curve) -> Curve:
    """Add a caution for an error that only its place in the table suggests."""
    placed = [c.name for c in curve.errors if guessing.has_other_name(curve.table, c, curve.flux)]
    findings = (f"{name!r} was taken for the error by its place alone." for name in placed)
    return replace(curve, notes=(*curve.notes, *map(Warn.COLUMN_GUESSED, findings)))


def _preferring_fluxes(curves: list[Curve]) -> list[Curve]:
    """Beside a flux, a spectral index or a width is read only if asked for; alone, never."""
    likely = [curve for curve in curves if not names.is_other_quantity(curve.flux.name)]
    if len(likely) == 1 and not guessing.is_flux((only := likely[0]).flux):
        used = [column for curve in curves for column in curve.columns]
        if others := [repr(column.name) for column in guessing.rivals(only.table, used)]:
            finding = (
                f"{only.flux.name!r} was taken for the flux because it has errors, which "
                f"{some(others)} lack{'s' * (len(others) == 1)}."
            )
            likely = [replace(only, notes=(Warn.COLUMN_GUESSED(finding),))]
    if len(likely) in (0, len(curves)):
        return likely
    preferred = {curve.flux: replace(curve, is_default=True) for curve in likely}
    return [preferred.get(curve.flux, curve) for curve in curves]


def _declared(table: RawTable, dialect: Dialect) -> Iterator[Curve]:
    usual = (find(table, time.column) for time in dialect.times)
    clock = next((c for c in usual if c and values.is_numeric(c)), None) or times.time_column(table)
    preferred: dict[str, Measure] = {}
    for pattern in dialect.curves:
        for flux in table.columns:
            if not ((found := is_called(flux.name, pattern.flux)) and values.is_numeric(flux)):
                continue
            measure = _spelled_out(pattern, found)
            time = find(table, measure.time) or clock
            errors = [find(table, name) for name in (measure.error, measure.other_error) if name]
            if time and all(errors):
                # What one pattern finds, such as the images of a lens, has no order of merit.
                is_default = preferred.setdefault(measure.band, pattern) is pattern
                own = tuple(filter(None, errors))
                yield Curve(table, "", time, flux, own, dialect, measure, is_default)


def _spelled_out(measure: Measure, found: re.Match[str]) -> Measure:
    """With the flux's group in the place of each reference to it."""
    group = (found[1] if found.re.groups else None) or ""

    def spelled(pattern: str) -> str:
        return pattern.replace(r"\1", re.escape(group))

    return replace(
        measure,
        error=spelled(measure.error),
        time=spelled(measure.time),
        band=measure.band.replace(r"\1", group.upper()),
        flags=tuple(replace(flag, column=spelled(flag.column)) for flag in measure.flags),
    )
