"""Which columns are the time, the flux and the error: as asked, as declared, or as guessed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from echosola.base.errors import InputError, option
from echosola.reading import names
from echosola.reading.dialects.declaration import (
    NO_DIALECT,
    Dialect,
    Measure,
    dialect_of,
    find,
    is_called,
)
from echosola.reading.meaning import guessing, times, values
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
    is_default: bool = False  # the one that its dialect prefers, for its band

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.time, self.flux, *self.errors

    @property
    def band(self) -> str:
        return self.declared.band if self.declared else ""


def named_columns(table: RawTable, wanted: str | Sequence[str | int]) -> list[Column]:
    """Columns by name in any case, or by number from 1."""
    found = []
    for item in wanted.split(",") if isinstance(wanted, str) else wanted:
        text = str(item).strip()
        name, key = names.split_unit(text)[0], names.key(text)
        matches = [c for c in table.columns if c.name in (text, name) and c.name]
        matches = matches or [c for c in table.columns if key and names.key(c.name) == key]
        if not matches and re.fullmatch(r"[1-9][0-9]{0,5}", text):
            matches = [c for c in table.columns[int(text) - 1 :] if c.name != SIGN][:1]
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
    dialect = dialect_of(table)
    declared = {curve.flux: curve for curve in _declared(table, dialect)}
    if wanted is not None:
        chosen = named_columns(table, wanted)
        if len(chosen) not in (2, 3) or len(set(chosen)) < len(chosen):
            raise InputError(f"{option('columns')} needs three different columns: time,flux,error.")
        measure = declared[chosen[1]].declared if chosen[1] in declared else None
        return [Curve(table, table.label, chosen[0], chosen[1], (*chosen[2:],), dialect, measure)]
    guessed = {
        flux: Curve(table, "", time, flux, errors, dialect)
        for time, flux, errors in guessing.named_curves(table)
    }
    if not (curves := list((guessed | declared).values())):
        time, flux, errors = guessing.by_position(table)
        curves = [Curve(table, "", time, flux, errors, dialect)]
    if len(curves) == 1:
        return [replace(curves[0], label=table.label)]
    prefix = f"{table.label}:" if table.label else ""
    return [replace(c, label=prefix + c.flux.name if c.flux.name else "") for c in curves]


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
