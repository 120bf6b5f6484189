"""Rows of cells to a table: where the data start, and which row names the columns."""

import re
from collections import Counter
from dataclasses import dataclass

from echosola.base.catalogue import Warn
from echosola.base.errors import option
from echosola.reading import names
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.text import cells


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool = False


def table_from_rows(
    source: str, rows: list[Row], *, spaced: bool, place: str = "line", label: str = ""
) -> RawTable:
    """`spaced` says that cells were split at spaces, so that an empty cell can't be seen."""
    body = [row for row in rows if not row.is_comment and any(row.cells)]
    width, numeric = _usual_shape(source, body)
    first = next((row for row in body if _is_data(row.cells, numeric)), body[0])
    above = [row for row in rows if row.line < first.line and any(row.cells)]
    repeats = [row.cells for row in above]
    data = [row for row in body if row.line >= first.line and row.cells not in repeats]
    headings = _headings(source, above, width, numeric, spaced=spaced)
    width = max(width, len(headings))
    fitted = [
        row.cells if len(row.cells) == width else _fit(source, row, width, numeric, spaced=spaced)
        for row in data
    ]
    headings += [("", "")] * (width - len(headings))
    columns = [
        Column(name, list(column), unit)
        for (name, unit), column in zip(headings, zip(*fitted, strict=True), strict=True)
        if name or any(column)
    ]
    notes = tuple(
        Warn.ROW_AS_TITLE(f"{place} {row.line} was taken for a title, not for data.")
        for row in above
        if not row.is_comment
        and sum(map(cells.is_value, row.cells)) >= max(2, len(numeric) - 1)
        and len(row.cells) <= width
    )
    preamble = "\n".join(" ".join(row.cells) for row in above)
    return RawTable(source, columns, [row.line for row in data], place, label, preamble, notes)


def _usual_shape(source: str, body: list[Row]) -> tuple[int, list[int]]:
    """The width of a row of data, and which of its cells are numbers or dates."""
    sample = [row.cells for row in body[:: max(1, len(body) // 60)]]
    sample = [row for row in sample if sum(map(cells.is_value, row)) > 1]
    if not sample:
        if not body:
            raise file_error(source, "it is empty. Give a file with rows of time, flux and error.")
        raise file_error(
            source,
            "it has no rows of numbers. Give rows of time, flux and error, separated by spaces, "
            "tabs, commas or semicolons.",
            body[0].line,
        )
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0]
    usual = [row for row in sample if len(row) == width]
    counts = [sum(cells.is_value(row[i]) for row in usual) for i in range(width)]
    return width, [i for i, count in enumerate(counts) if 2 * count >= len(usual)]


def _is_data(row: list[str], numeric: list[int]) -> bool:
    present = [row[i] for i in numeric if i < len(row)]
    values = sum(map(cells.is_value, present))
    if values == len(present):
        return values > 1
    # A row with a bad cell is still data, and must be reported; a title starts with a word.
    starts_well = cells.is_value(present[0]) or cells.is_blank(present[0])
    starts_well |= values == len(numeric) - 1 and bool(re.search(r"\d{5}|\d[.,]\d", present[0]))
    blanks = sum(map(cells.is_blank, present))
    if values + blanks == len(numeric):
        return values > 0
    return starts_well and 2 * values > len(numeric)


def _fit(source: str, row: Row, width: int, numeric: list[int], *, spaced: bool) -> list[str]:
    """A row that is not of the usual width, if that can't put a value in the wrong column."""
    own, last = row.cells, max(numeric, default=0)
    if len(own) > width and not any(own[width:]):
        return own[:width]
    if len(own) < width and (not spaced or len(own) > last):
        return own + [""] * (width - len(own))
    if (
        len(own) > width
        and spaced
        and (last < width - 1 or not any(map(cells.is_value, own[width:])))
    ):
        return [*own[: width - 1], " ".join(own[width - 1 : None if last < width - 1 else width])]
    raise file_error(
        source,
        f"it has {len(own)} values where other rows have {width}. Correct the row, write nan for "
        "a missing value, or start the line with # to leave it out.",
        row.line,
    )


def _headings(
    source: str, above: list[Row], width: int, numeric: list[int], *, spaced: bool
) -> list[tuple[str, str]]:
    """The name and unit of each column, or nothing if no row above the data names them."""
    candidates = [(row, _named(row.cells, spaced=spaced)) for row in reversed(above[-200:])]
    last = max(numeric, default=0)
    fitting = [
        (row, h) for row, h in candidates if len(h) > last and (len(h) <= width or not spaced)
    ]
    known = [(row, h) for row, h in fitting if len(_roles(h)) > 1]
    known.sort(key=lambda candidate: -len(_roles(candidate[1])))
    if not known:
        for row, headings in candidates[:3]:
            roles = [role for name, _ in headings if (role := names.role(name))]
            usual = roles == sorted(roles, key=names.ROLES.index) and len(numeric) <= 3
            if len(set(roles)) > 2 and not usual and not row.is_comment:
                raise file_error(
                    source,
                    f"the header names {len(headings)} columns but the rows have {width}. Give "
                    "each column one name without spaces, or start the line with # and give "
                    f"column numbers with {option('columns')}.",
                    row.line,
                )
    for row, headings in known or fitting[:1]:
        below = [r.cells for r in above if r.line > row.line and len(r.cells) == len(headings)]
        units = [re.sub(r"^[\[(](.*)[\])]$", r"\1", unit) for unit in below[0]] if below else []
        if not any(names.is_time_unit(unit) for unit in units):
            units = [""] * len(headings)
        return [(n, own or unit.strip("-")) for (n, own), unit in zip(headings, units, strict=True)]
    return []


def _roles(headings: list[tuple[str, str]]) -> set[str]:
    return {role for name, _ in headings if (role := names.role(name))}


def _named(row: list[str], *, spaced: bool) -> list[tuple[str, str]]:
    if spaced:
        # A unit in brackets and an offset such as "HJD - 2450000" belong to the name before them.
        text = re.sub(r"\x00?[-−]\x00?(?=\d{5})", "-", "\x00".join(row))
        words = re.findall(r"[^\x00\[(]+(?:\x00?(?:\[[^\]]*\]|\([^)]*\))[^\x00\[(]*)*", text)
        row = [word.replace("\x00", " ").rstrip(",") for word in words]
        if row and row[0].endswith(":"):
            row = row[1:]
    return [names.split_unit(cell) for cell in row]
