"""Rows of cells to a table: where the data start, and which row names the columns."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from echosola.base.catalogue import Warn
from echosola.base.errors import option
from echosola.reading import names
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.text import cells, plus_minus
from echosola.series.pairing import FEWEST_EPOCHS

Headings = list[tuple[str, str]]  # names and units


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool = False


def table_from_rows(
    source: str,
    rows: list[Row],
    *,
    spaced: bool,
    place: str = "line",
    label: str = "",
    down: bool = False,
) -> RawTable:
    """`spaced` says that cells were split at spaces, so that an empty cell can't be seen.

    `down` says that the epochs are known to run down the page.
    """
    body = [row for row in rows if not row.is_comment and any(row.cells)]
    if not down and (turned := _turned(rows, body)):
        table = table_from_rows(source, turned, spaced=False, place="column", down=True)
        comments = "\n".join(" ".join(row.cells) for row in rows if row.is_comment)
        return replace(table, label=label, preamble=comments)
    width, numeric = _usual_shape(source, body)
    first = next((row for row in body if _is_data(row.cells, numeric)), body[0])
    above = [row for row in rows if row.line < first.line and any(row.cells)]
    repeats = [row.cells for row in above]
    data = [row for row in body if row.line >= first.line and row.cells not in repeats]
    parts = list(map(_parts, data[len(data) // 2].cells)) if data else []
    headings = _headings(source, above, width, numeric, parts, spaced=spaced)
    width = max(width, len(headings))
    fitted = [
        row.cells if len(row.cells) == width else _fit(source, row, width, numeric, spaced=spaced)
        for row in data
    ]
    headings += [("", "")] * (width - len(headings))
    columns = [
        part
        for (name, unit), column in zip(headings, zip(*fitted, strict=True), strict=True)
        if name or any(column)
        for part in plus_minus.taken_apart(Column(name, list(column), unit))
    ]
    notes = tuple(
        Warn.ROW_AS_TITLE(f"{place} {row.line} was taken for a title, not for data.")
        for row in above
        if not row.is_comment
        and sum(map(cells.is_value, row.cells)) >= max(2, len(numeric) - 1)
        and (len(row.cells) <= width or _is_data(row.cells[-width:], numeric))
    )
    preamble = "\n".join(" ".join(row.cells) for row in above)
    return RawTable(source, columns, [row.line for row in data], place, label, preamble, notes)


def is_in_rows(rows: int, columns: int) -> bool:
    """Whether a table with no heading has too few rows for a light curve, but enough columns."""
    return 2 <= rows < FEWEST_EPOCHS <= columns


def _turned(rows: list[Row], body: list[Row]) -> list[Row]:
    """If the times, fluxes and errors each fill a row, those rows as columns."""
    if len(body) >= FEWEST_EPOCHS or len(widths := {len(row.cells) for row in body}) != 1:
        return []
    width, starts = widths.pop(), [row.cells[0] for row in body]
    labelled = (
        len({names.role(names.split_unit(cell.rstrip(":"))[0]) for cell in starts} - {None}) > 1
    )
    filled = all(cells.is_value(c) or cells.is_blank(c) for r in body for c in r.cells[labelled:])
    headed = any(row.is_comment and len(row.cells) == width for row in rows)
    if headed or not filled or not (labelled or is_in_rows(len(body), width)):
        return []
    across = zip(*(row.cells for row in body), strict=True)
    return [Row(n, [cell.rstrip(":") for cell in column]) for n, column in enumerate(across, 1)]


def _parts(cell: str) -> list[int]:
    """How many names a heading may give this cell: value ± error, or a date in several words."""
    if cells.pair(cell):
        return [2]
    words = len(cell.split())
    return [words, 2] if words > 1 and cells.is_value(cell) else [1]


def _folded(headings: Headings, width: int, parts: list[list[int]]) -> Headings:
    """One heading for each cell, where some have several."""
    fitting = [
        own for own in ([p[0] for p in parts], [p[-1] for p in parts]) if sum(own) == len(headings)
    ]
    if len(headings) <= width or len(parts) != width or not fitting:
        return headings
    folded, rest = [], iter(headings)
    for count in fitting[0]:
        own = [next(rest) for _ in range(count)]
        joined = plus_minus.SIGN.join(name for name, _ in own)
        is_date = count > 1 and any(names.role(name) == "time" for name, _ in own)
        folded.append(("date" if is_date else joined, own[0][1] or own[-1][1]))
    return folded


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
    source: str,
    above: list[Row],
    width: int,
    numeric: list[int],
    parts: list[list[int]],
    *,
    spaced: bool,
) -> Headings:
    """The name and unit of each column, or nothing if no row above the data names them."""
    candidates = [
        (row, _folded(_named(row.cells, spaced=spaced), width, parts))
        for row in reversed(above[-200:])
    ]
    last = max(numeric, default=0)
    fitting = [
        (row, h) for row, h in candidates if len(h) > last and (len(h) <= width or not spaced)
    ]
    fitting = [(row, h) for row, h in fitting if not _is_keyword(row.cells)]
    fitting = [(row, h) for row, h in fitting if not _is_bracketed(row.cells)] or fitting
    known = [(row, h) for row, h in fitting if len(_roles(h)) > 1]
    known.sort(key=lambda candidate: -len(_roles(candidate[1])))
    if not known:
        for row, headings in candidates[:3]:
            # Words after the three usual names may be a remark, or names of several words.
            first = [names.role(name) for name, _ in headings[:3]]
            if len(headings) > width and first == list(names.ROLES[:3]):
                return headings[:3]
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
        below = [own for own in below if not all(re.fullmatch(r"\(\d+\)", cell) for cell in own)]
        units = [re.sub(r"^[\[(](.*)[\])]$", r"\1", unit) for unit in below[0]] if below else []
        if not (any(map(_is_bracketed, below[:1])) or any(map(names.is_time_unit, units))):
            units = [""] * len(headings)
        return [(n, own or unit.strip("-")) for (n, own), unit in zip(headings, units, strict=True)]
    return []


def _is_keyword(row: list[str]) -> bool:
    """Whether a row states a value, as 'MJD = 59000.3' does, and so names no columns."""
    return row[1:2] == ["="]


def _is_bracketed(row: list[str]) -> bool:
    """Whether a row is one of units, or of the columns' numbers."""
    return all(re.fullmatch(r"[\[(].*[\])]|-*", cell) for cell in row)


def _roles(headings: Headings) -> set[str]:
    parts = (part for name, _ in headings for part in name.split(plus_minus.SIGN))
    return {role for part in parts if (role := names.role(part))}


def _named(row: list[str], *, spaced: bool) -> Headings:
    if spaced:
        row = row[0].split() if len(row) == 1 else row  # a web page's no-break spaces
        # A unit in brackets and an offset such as "HJD - 2450000" belong to the name before them.
        text = re.sub(r"\x00?[-−]\x00?(?=\d{5})", "-", "\x00".join(row))
        words = re.findall(r"[^\x00\[(]+(?:\x00?(?:\[[^\]]*\]|\([^)]*\))[^\x00\[(]*)*", text)
        row = [word.replace("\x00", " ").rstrip(",") for word in words]
        if row and row[0].endswith(":"):
            row = row[1:]
    return list(map(_heading, row))


def _heading(cell: str) -> tuple[str, str]:
    parts = [names.split_unit(part) for part in cell.split(plus_minus.SIGN, 1)]
    return plus_minus.SIGN.join(name for name, _ in parts), parts[0][1] or parts[-1][1]
