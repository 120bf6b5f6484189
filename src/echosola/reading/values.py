"""A column's cells as numbers or times. What is ambiguous is refused, never guessed."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from echosola.base.errors import option
from echosola.numerics.arrays import Array, Mask
from echosola.reading import names
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import cells, dates
from echosola.series.conversion import MJD_ORIGIN

_MARKS = np.array([float(f"{'9' * a}.{'9' * b}") for a in range(2, 7) for b in range(5)])
_DAYS = {"s": 1 / 86400, "sec": 1 / 86400, "seconds": 1 / 86400, "ks": 1 / 86.4, "min": 1 / 1440}
_DAYS |= {"minutes": 1 / 1440, "h": 1 / 24, "hr": 1 / 24, "hours": 1 / 24}
_DAYS |= {"yr": 365.25, "a": 365.25, "year": 365.25, "years": 365.25}


@dataclass(frozen=True)
class Spelling:
    """How the user says that numbers and dates are written. None leaves it to the file."""

    decimal: str | None = None
    date_order: str | None = None


def is_numeric(column: Column) -> bool:
    if not isinstance(column.cells, list):
        return bool(np.isfinite(column.cells).any())
    filled = [c for c in column.cells[:: max(1, len(column.cells) // 30)] if not cells.is_blank(c)]
    filled = filled or [c for c in column.cells if not cells.is_blank(c)][:30]
    return 2 * sum(map(cells.is_value, filled)) >= max(len(filled), 1)


def numbers(table: RawTable, column: Column, spelling: Spelling) -> Array:
    """NaN stands for a cell with no value, and for a limit."""
    if not isinstance(column.cells, list):
        return column.cells
    with suppress(ValueError):
        joined = "".join(column.cells)
        if joined.isascii() and "_" not in joined and not _file_uses_commas(table, spelling):
            return np.array([float(cell) for cell in column.cells])
    clean = {}
    for row, cell in enumerate(column.cells):
        if cells.is_blank(cell) or cells.is_limit(cell):
            continue
        if not cells.is_number(cell):
            raise table.error(
                row,
                f"{cell[:40]!r} in column {_title(table, column)} is not a number. Correct it, "
                "write nan to leave the row out, or choose other columns "
                f"with {option('columns')}.",
            )
        clean[row] = cells.clean(cell)
    mark = _decimal_mark(table, column, clean, spelling)
    result = np.full(len(column.cells), np.nan)
    result[list(clean)] = [cells.to_float(number, mark) for number in clean.values()]
    return result


def _title(table: RawTable, column: Column) -> str:
    position = next(i for i, other in enumerate(table.columns, 1) if other is column)
    return repr(column.name) if column.name else str(position)


def _file_marks(table: RawTable) -> set[str | None]:
    text = [c.cells for c in table.columns if isinstance(c.cells, list)]
    sample = [cell for column in text for cell in column[:: max(1, len(column) // 20)]]
    return {cells.decimal_mark(cells.clean(cell)) for cell in sample if cells.is_number(cell)}


def _file_uses_commas(table: RawTable, spelling: Spelling) -> bool:
    if spelling.decimal:
        return spelling.decimal == ","
    text = [c.cells for c in table.columns if isinstance(c.cells, list)]
    return any("," in "".join(column[:50]) for column in text) and "," in _file_marks(table)


def _decimal_mark(
    table: RawTable, column: Column, clean: dict[int, str], spelling: Spelling
) -> str:
    marks = {row: cells.decimal_mark(number) for row, number in clean.items()}
    shown = [spelling.decimal or "", *(mark for mark in marks.values() if mark)]
    mark = next((mark for mark in shown if mark), "")
    if odd := [row for row, own in marks.items() if own and own != mark]:
        raise table.error(
            odd[0],
            f"{clean[odd[0]]!r} in column {_title(table, column)} does not use the decimal mark "
            f"{mark!r}, as the rest do. Use one mark throughout, and check {option('decimal')}.",
        )
    unsure = [row for row, own in marks.items() if own is None]
    if mark or not unsure:
        return mark or "."
    own, elsewhere = {clean[row][-4] for row in unsure}, _file_marks(table) - {None, ""}
    if own == {"."} and "," not in elsewhere:
        return "."
    if own == {","} and len(elsewhere) == 1:
        return str(elsewhere.pop())
    raise table.error(
        unsure[0],
        f"{clean[unsure[0]]!r} could have a decimal mark or a thousands mark. Say which mark is "
        f"the decimal one with {option('decimal')}.",
    )


def limits_in(column: Column) -> Mask:
    if not isinstance(column.cells, list):
        return np.zeros(len(column.cells), dtype=bool)
    return np.array([cells.is_limit(cell) for cell in column.cells], dtype=bool)


def like_marks(values: Array) -> Mask:
    """Values spelled like the marks that stand for 'no value', such as 99.99 and −9999."""
    size = np.abs(values)
    return (np.abs(size[:, None] / _MARKS - 1) < 1e-7).any(axis=1) | (size >= 1e99)


def marks(values: Array) -> Mask:
    """Those of `like_marks` that lie far from the other values, and so can't be real."""
    alike = like_marks(values)
    others = values[~alike & np.isfinite(values)]
    if not (alike.any() and others.size):
        return alike & (values < 0)
    low, high = np.percentile(others, [2, 98])
    margin = max(high - low, 0.05 * abs(high))
    return alike & ((values < low - margin) | (values > high + margin))


def times(table: RawTable, column: Column, spelling: Spelling) -> tuple[Array, float | None]:
    """Days, and the Julian date of their zero where the file says it."""
    if isinstance(column.cells, list):
        filled = next((cell for cell in column.cells if not cells.is_blank(cell)), "")
        if dates.match(filled):
            return _dates(table, column.cells, spelling), MJD_ORIGIN
    values = numbers(table, column, spelling)
    values = np.where(marks(values), np.nan, values)
    known = values[np.isfinite(values)]
    if known.size and known.min() > 1.9e7 and known.max() < 2.1e7 and not column.unit:
        compact = [f"{v // 1e4:.0f}-{v // 100 % 100:.0f}-{v % 100:.8f}" for v in values.tolist()]
        return _dates(table, ["" if "nan" in c else c for c in compact], spelling), MJD_ORIGIN
    unit = names.key(column.unit) or (
        names.key(column.name) if "year" in column.name.lower() else ""
    )
    values = values * _DAYS.get(unit, 1.0)
    if column.time_origin is not None or not known.size:
        return values, column.time_origin
    origin = names.time_origin(column.name, column.unit)
    if origin is None:
        return (
            values,
            0.0 if 2.41e6 < known.min() <= known.max() < 2.5e6 and unit not in _DAYS else None,
        )
    # A column headed JD often holds JD less some round number that the file does not give.
    return values, origin if 2.41e6 < origin + np.median(known) < 2.5e6 else None


def _dates(table: RawTable, column: list[str], spelling: Spelling) -> Array:
    parts = [dates.match(cell) for cell in column]
    order = spelling.date_order or dates.implied_order([p for p in parts if p])
    if order is None:
        row = next(row for row, p in enumerate(parts) if p and "first" in p)
        raise table.error(
            row,
            f"{column[row]!r} could have the day or the month first. "
            f"Give {option('date_order')} as dmy or mdy.",
        )
    result = np.full(len(column), math.nan)
    for row, (cell, own) in enumerate(zip(column, parts, strict=True)):
        with suppress(ValueError):
            result[row] = dates.to_mjd(own, order) if own else math.nan
        if math.isnan(result[row]) and not cells.is_blank(cell):
            raise table.error(row, f"{cell[:40]!r} is not a date. Write it as 2024-01-31T23:59:00.")
    return result
