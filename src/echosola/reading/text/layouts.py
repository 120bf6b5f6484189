"""Text files as tables: plain columns, QDP, LaTeX, and JAVELIN, MICA2 and PyCALI."""

import re
from dataclasses import replace

from echosola.base import limits
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.text import latex, plus_minus, qdp, splitting
from echosola.reading.text.cells import is_number
from echosola.reading.text.grid import Row, table_from_rows


def text_tables(source: str, text: str) -> list[RawTable]:
    """The tables of a text file; more than one where it holds several light curves."""
    _require_short_lines(source, text)
    if qdp.is_qdp(text):
        return qdp.tables(source, text)
    if latex.is_latex(text):
        return latex.tables(source, text)
    rows, spaced = text_rows(source, text)
    if is_brains_2d(rows):
        raise file_error(
            source, "it holds spectra, not a light curve. Use echosola map or read_spectra."
        )
    for form, layout in (("JAVELIN", _javelin), ("MICA2", _mica2), ("PyCALI", _pycali)):
        if rows and (tables := layout(source, rows)):
            return [replace(table, form=form) for table in tables]
    return [table_from_rows(source, rows, spaced=spaced)]


def _require_short_lines(source: str, text: str) -> None:
    if max(map(len, text.split("\n"))) > limits.LINE_CHARACTERS:
        raise file_error(
            source,
            f"a line is over {limits.LINE_CHARACTERS} characters long. Give one epoch a line.",
        )


def text_rows(source: str, text: str) -> tuple[list[Row], bool]:
    """Every line that is not empty, as cells, and whether spaces separate them."""
    _require_short_lines(source, text)
    lines = splitting.join_quoted(list(map(plus_minus.tightened, text.split("\n"))))
    comments = [splitting.comment(line) for line in lines]
    data = [
        line for line, note in zip(lines, comments, strict=True) if note is None and line.strip()
    ]
    separator = splitting.find_separator(data)
    rows = []
    for number, (line, note) in enumerate(zip(lines, comments, strict=True), 1):
        if note is None:
            rows.append(Row(number, splitting.split(line, separator)))
        else:
            # A comment that names the columns need not use the separator of the rows.
            own = next((s for s in (separator, ",", "|") if s != " " and note.count(s) > 1), " ")
            rows.append(Row(number, splitting.split(note, own), is_comment=True))
    return [row for row in rows if any(row.cells)], separator == splitting.SPACES


def counts(row: Row) -> list[int]:
    """The whole numbers that make up a row, or nothing if it holds anything else."""
    words = [word for cell in row.cells for word in re.split(r"[:\s]+", cell) if word]
    return [int(w) for w in words] if all(re.fullmatch(r"[0-9]{1,9}", w) for w in words) else []


def is_brains_2d(rows: list[Row]) -> bool:
    """Whether rows start with '# epochs bins' and '# time'."""
    if len(rows) < 3 or not (rows[0].is_comment and rows[1].is_comment) or rows[2].is_comment:
        return False
    return len(counts(rows[0])) == 2 and len(rows[1].cells) == 1 and is_number(rows[1].cells[0])


def _curve(source: str, rows: list[Row], label: str) -> RawTable:
    return table_from_rows(source, rows, spaced=True, label=label, down=True)


def _curve_label(index: int, data_set: int = 0, sets: int = 1) -> str:
    name = "continuum" if index == 0 else "line" if index == 1 else f"line{index}"
    return f"set{data_set + 1}:{name}" if sets > 1 else name


def miscount(source: str, row: Row, layout: str, said: int, found: int, what: str) -> Exception:
    return file_error(
        source,
        f"in the {layout} layout this line promises {said} {what}, but {found} follow. "
        "Correct the count, or restore what is missing.",
        row.line,
    )


def _javelin(source: str, rows: list[Row]) -> list[RawTable]:
    rows = [row for row in rows if not row.is_comment]
    heads = [
        i for i, row in enumerate(rows) if sum(map(bool, row.cells)) == 1 and len(counts(row)) == 1
    ]
    if heads[:2] != [0, 1]:
        return []
    if counts(rows[0])[0] != len(heads) - 1:
        raise miscount(source, rows[0], "JAVELIN", counts(rows[0])[0], len(heads) - 1, "curves")
    tables = []
    for index, (head, end) in enumerate(zip(heads[1:], [*heads[2:], len(rows)], strict=True)):
        if (said := counts(rows[head])[0]) != end - head - 1:
            raise miscount(source, rows[head], "JAVELIN", said, end - head - 1, "rows")
        tables.append(_curve(source, rows[head + 1 : end], _curve_label(index)))
    return tables


def _mica2(source: str, rows: list[Row]) -> list[RawTable]:
    if len(rows) < 3 or not (rows[0].is_comment and rows[1].is_comment):
        return []
    if len(counts(rows[0])) != 1 or len(counts(rows[1])) < 2 or ":" not in "".join(rows[1].cells):
        return []
    sizes = [counts(row) for row in rows[1 : 1 + counts(rows[0])[0]] if row.is_comment]
    data = [row for row in rows if not row.is_comment]
    if (said := sum(map(sum, sizes))) != len(data):
        raise miscount(source, rows[1], "MICA2", said, len(data), "rows in all")
    tables, start = [], 0
    for data_set, own in enumerate(sizes):
        for index, size in enumerate(own):
            if (
                0 < size < len(data) - start
                and data[start + size].line == data[start + size - 1].line + 1
            ):
                raise file_error(
                    source,
                    "by the counts in the MICA2 header a new light curve starts here, but no blank "
                    "line comes before it. Correct the counts, or add the blank line.",
                    data[start + size].line,
                )
            if size:
                label = _curve_label(index, data_set, len(sizes))
                tables.append(_curve(source, data[start : start + size], label))
            start += size
    return tables


def _pycali(source: str, rows: list[Row]) -> list[RawTable]:
    heads = [
        i
        for i, row in enumerate(rows)
        if row.is_comment and len(row.cells) == 2 and re.fullmatch(r"[0-9]{1,9}", row.cells[1])
    ]
    if len(heads) < 2:
        return []
    groups = [
        (rows[head], [row for row in rows[head:end] if not row.is_comment])
        for head, end in zip(heads, [*heads[1:], len(rows)], strict=True)
    ]
    wrong = [(head, own) for head, own in groups if int(head.cells[1]) != len(own)]
    # Comments such as "# NGC 5548" have the same form; the counts tell them apart.
    if 2 * len(wrong) > len(groups) or any(not row.is_comment for row in rows[: heads[0]]):
        return []
    for head, own in wrong:
        if own:
            raise miscount(source, head, "PyCALI", int(head.cells[1]), len(own), "rows")
    table = _curve(source, [row for _, own in groups for row in own], "")
    names = {row.line: head.cells[0] for head, own in groups for row in own}
    labels = Column("observatory", [names[line] for line in table.lines])
    return [replace(table, columns=[*table.columns, labels])]
