"""A table as a file holds it, before any column has a meaning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from echosola.base.errors import InputError, printable
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Column:
    """Cells as text, or as numbers where the format has types. `name` may be empty."""

    name: str
    cells: list[str] | Array
    unit: str = ""
    time_origin: float | None = None  # where the format fixes the Julian date of zero
    description: str = ""
    ucd: str = ""  # the Virtual Observatory's word for what it holds
    is_error: bool = False  # the layout makes it an error of the value before it
    is_single: bool = False  # stored in single precision

    def text(self) -> list[str]:
        if isinstance(self.cells, list):
            return self.cells
        return [f"{value:.15g}" for value in self.cells.tolist()]

    def part(self, rows: Indices) -> "Column":
        if isinstance(self.cells, list):
            return replace(self, cells=[self.cells[row] for row in rows.tolist()])
        return replace(self, cells=self.cells[rows])


@dataclass(frozen=True, eq=False)
class RawTable:
    """Columns of equal length, and what is needed to point at a row in a message."""

    source: str
    columns: list[Column]
    lines: Sequence[int]
    place: str = "line"
    label: str = ""  # among several tables of one file
    preamble: str = ""  # comments and titles
    notes: tuple[Notice, ...] = ()
    form: str = "text"  # the format or layout
    keywords: Mapping[str, Any] = field(default_factory=dict)  # of its header, in upper case

    def error(self, row: int | None, message: str) -> InputError:
        where = "" if row is None else f", {self.place} {self.lines[row]}"
        return InputError(f"{printable(self.source)}{where}: {message}")

    def describe_columns(self) -> str:
        names = [f"{i} {c.name!r}" if c.name else str(i) for i, c in enumerate(self.columns, 1)]
        return ", ".join(names[:30]) + ", …" * (len(names) > 30)

    def title(self, column: Column) -> str:
        """A column's name, or its number."""
        return column.name or str(self.columns.index(column) + 1)

    def after(self, column: Column) -> list[Column]:
        return self.columns[self.columns.index(column) + 1 :] if column in self.columns else []

    def part(self, rows: Indices) -> "RawTable":
        lines = np.asarray(self.lines)[rows].tolist()
        return replace(self, columns=[column.part(rows) for column in self.columns], lines=lines)


def file_error(source: str, message: str, line: int | None = None) -> InputError:
    where = "" if line is None else f", line {line}"
    return InputError(f"{printable(source)}{where}: {message}")


def require_rows(source: str, count: int, most: int) -> None:
    if count > most:
        raise file_error(
            source,
            f"it has {count} rows, over the limit of {most}. Split the file by object, band or "
            "season; --from, --to and --bin can then reduce it further.",
        )
