"""Which columns are the time, the flux and the error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from echosola.base.errors import InputError, option
from echosola.reading import names, values
from echosola.reading.raw import Column, RawTable
from echosola.series import conversion


@dataclass(frozen=True)
class Curve:
    """The columns of one light curve."""

    table: RawTable
    label: str
    time: Column
    flux: Column
    error: Column | None


def named_columns(table: RawTable, wanted: str | Sequence[str | int]) -> list[Column]:
    """Columns by name in any case, or by number from 1."""
    found = []
    for item in wanted.split(",") if isinstance(wanted, str) else wanted:
        text = str(item).strip()
        name, key = names.split_unit(text)[0], names.key(text)
        matches = [c for c in table.columns if c.name in (text, name) and c.name]
        matches = matches or [c for c in table.columns if key and names.key(c.name) == key]
        if not matches and re.fullmatch(r"[1-9][0-9]{0,5}", text):
            matches = table.columns[int(text) - 1 : int(text)]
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
    if wanted is not None:
        chosen = named_columns(table, wanted)
        if len(chosen) not in (2, 3) or len({id(c) for c in chosen}) < len(chosen):
            raise InputError(f"{option('columns')} needs three different columns: time,flux,error.")
        return [Curve(table, table.label, chosen[0], chosen[1], (*chosen, None)[2])]
    time = time_column(table)
    others = [c for c in table.columns if c is not time and names.time_rank(c.name) is None]
    pairs = named_pairs(others)
    if time is not None and pairs:
        prefix = f"{table.label}:" if table.label else ""
        several = len(pairs) > 1
        return [
            Curve(table, prefix + f.name if several else table.label, time, f, e) for f, e in pairs
        ]
    return [_by_position(table, time)]


def time_column(table: RawTable) -> Column | None:
    ranked = [
        (-1 if column.time_origin is not None else rank, index)
        for index, column in enumerate(table.columns)
        if ((rank := names.time_rank(column.name)) is not None or column.time_origin is not None)
        and values.is_numeric(column)
    ]
    return table.columns[min(ranked)[1]] if ranked else None


def is_magnitude(column: Column) -> bool:
    if column.unit:
        return (
            conversion.is_magnitude(column.unit)
            or (names.is_magnitude(column.name) and names.key(column.unit) in ("ab", "vega", "st"))
            or (names.is_magnitude(column.name) and names.is_filter(column.unit))
        )
    return names.is_magnitude(column.name) and not names.is_flux(column.name)


def named_pairs(columns: list[Column]) -> list[tuple[Column, Column | None]]:
    """Fluxes and their errors, as far as the names tell."""
    candidates = [c for c in columns if c.name and names.role(c.name) != "error"][:60]
    pairs: list[tuple[Column, Column | None]] = []
    for flux in filter(values.is_numeric, candidates):
        after = columns[next(i for i, c in enumerate(columns) if c is flux) + 1 :]
        own = [c for c in after[:1] + columns if names.is_error_of(c.name, flux.name)]
        if own and (names.role(flux.name) == "flux" or not _is_position(flux.name)):
            pairs.append((flux, own[0]))
    fluxes = [c for c in candidates if names.role(c.name) == "flux" and values.is_numeric(c)]
    plain = [c for c in columns if names.is_plain_error(c.name)]
    if not pairs and len(fluxes) == 1:
        errors = plain or [c for c in columns if names.role(c.name) == "error"]
        if len(errors) == 1 or (not errors and len(list(filter(values.is_numeric, columns))) == 1):
            return [(fluxes[0], (*errors, None)[0])]
    if not pairs and len(plain) > 1:  # as in "F5100 err Hbeta err"
        neighbours = pairwise(columns)
        pairs = [
            (f, e) for f, e in neighbours if names.is_plain_error(e.name) and values.is_numeric(f)
        ]
    # Surveys give one measurement twice, as a flux and as a magnitude.
    exact = [pair for pair in pairs if names.key(pair[0].name) in ("flux", "mag", "magnitude")]
    if len(exact) == len(pairs) == 2 and sum(is_magnitude(flux) for flux, _ in exact) == 1:
        return [pair for pair in exact if not is_magnitude(pair[0])]
    return pairs


def _is_position(name: str) -> bool:
    return names.key(name) in ("ra", "dec", "x", "fwhm", "zp", "magzp", "sky", "bkg", "background")


def _by_position(table: RawTable, time: Column | None) -> Curve:
    """The first three columns of numbers, if nothing speaks against that."""
    numeric = [column for column in table.columns if values.is_numeric(column)]
    if time is not None:
        numeric = [c for c in numeric if c is time or names.time_rank(c.name) is None]
    roles = [names.role(column.name) for column in numeric]
    in_order = all(
        role in (None, usual) for role, usual in zip(roles, names.ROLES[:3], strict=False)
    )
    if len(numeric) > 3 and any(column.name for column in numeric):
        in_order &= roles[2] == "error" and "error" not in roles[3:]
    if len(numeric) == 2 and roles[1] == "error":
        in_order = False
    if "velocity" in roles[3:] or "wavelength" in roles:
        in_order = False
    if len(numeric) < 2 or not in_order or (len(numeric) > 3 and _is_doubtful(table, numeric)):
        raise table.error(
            0,
            f"it is not clear which columns are the time, the flux and the error. Name them with "
            f"{option('columns')}, as time,flux,error, from: {table.describe_columns()}. "
            "(For spectra, use echosola map or read_spectra.)",
        )
    return Curve(table, table.label, numeric[0], numeric[1], (*numeric, None)[2])


def _is_doubtful(table: RawTable, numeric: list[Column]) -> bool:
    """Whether the first three of several unnamed columns don't look like a light curve."""
    spelling = values.Spelling()
    time = values.times(table, numeric[0], spelling)[0]
    flux, error = (values.numbers(table, column, spelling) for column in numeric[1:3])
    good = np.isfinite(time) & (np.abs(flux) < 1e100) & (np.abs(error) < 1e100)
    if good.sum() < 2:
        return False
    time, flux, error = time[good], flux[good], error[good]
    is_row_number = time[0] in (0, 1) and (np.diff(time) == 1).all()
    is_split_at_decimal_commas = not (np.concatenate([time, flux, error]) % 1).any()
    repeats = min(np.unique(time).size, np.unique(flux).size) < time.size / 8
    is_another_flux = np.median(error) > max(0.5 * np.median(np.abs(flux)), 2 * flux.std())
    scatter = np.median(np.abs(np.diff(flux[np.argsort(time)])))
    far_too_large = np.median(error) > 10 * scatter
    return bool(
        is_row_number or is_split_at_decimal_commas or repeats or is_another_flux or far_too_large
    )
