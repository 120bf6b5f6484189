"""A column's cells as numbers. What is ambiguous is refused, never guessed."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from echosola.base.errors import option
from echosola.numerics.arrays import Array, Mask
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import cells

_MARKS = np.array([float(f"{'9' * a}.{'9' * b}") for a in range(2, 7) for b in range(5)])
_NO = {"0", "0.0", "false", "f", "no", "n", "="}
_YES = {"1", "1.0", "true", "t", "yes", "y", "<", ">", "<=", ">="}
_UNSET = _NO | {"g", "good", "ok"}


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


def count_distinct(column: Column) -> int:
    own = column.cells
    return len(set(own)) if isinstance(own, list) else np.unique(own).size


def is_measurement(column: Column) -> bool:
    """Whether a column holds numbers that vary, and that are not all whole."""
    sample = column.part(np.arange(min(len(column.cells), 200))).text()
    return is_numeric(column) and len(set(sample)) > 1 and any("." in c or "," in c for c in sample)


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
    return repr(column.name) if column.name else table.title(column)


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


def is_set(column: Column) -> Mask:
    """The cells of a flag that say anything but 0, false, good or nothing."""
    return where(column, lambda cell: not (cells.is_blank(cell) or cell.lower() in _UNSET))


def is_yes_or_no(column: Column) -> bool:
    known = {cell.lower() for cell in set(column.text()) if not cells.is_blank(cell)}
    return known <= _NO | _YES


def matches(column: Column, pattern: str) -> Mask:
    return where(column, lambda cell: re.fullmatch(pattern, cells.clean(cell)))


def where(column: Column, holds: Callable[[str], object]) -> Mask:
    """The cells of which something holds, asked once of each spelling."""
    text = column.text()
    verdicts = {cell: bool(holds(cell)) for cell in set(text)}
    return np.array([verdicts[cell] for cell in text], dtype=bool)
