"""LaTeX tables, as the source of a paper has them.

Astropy's readers want a heading on one line and cells free of markup, and forget line numbers.
"""

import re
from dataclasses import replace
from itertools import pairwise

from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.text import cells, plus_minus
from echosola.reading.text.grid import Row, table_from_rows

_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+)\}"  # with two levels of braces inside
_START = re.compile(r"\\begin\{(?:(?:split)?deluxetable|longtable|tabular)[*x]?\}")
_END = re.compile(r"\\enddata|\\end\{(?:(?:split)?deluxetable|longtable|tabular)[*x]?\}")
_ROW_END = re.compile(r"\\\\(?:\*|\[[^\]\n]*\])?|\\(?:nl|cr|tabularnewline|startdata)\b")
_PROSE = re.compile(rf"\\(?:tablecaption|caption|tablecomments|tablefoot)\s*{_GROUP}")
_SECTION = re.compile(rf"\\(?:cutinhead|sidehead)\s*{_GROUP}")
_SPAN = re.compile(rf"\\multicolumn\s*\{{(\d\d?)\}}\s*{_GROUP}\s*{_GROUP}")
_LAYOUT = re.compile(
    r"\\(?:label|table(?:width|typesize|num|columns|notemark|footmark)|tnote|footnote(?:mark)?|"
    rf"cline|cmidrule(?:\(\w*\))?|noalign|[hv]space\*?|phantom|rotate)\b(?:\s*{_GROUP}|\[\w*\])?"
    r"|\\(?:hline|tableline|(?:top|mid|bottom)rule|end(?:first)?head|end(?:last)?foot)\b"
    r"|\\(?:tablehead|colnumbers|decimalcolnumbers|decimals|centering)\b"
)
_WORDS = {
    r"\\(?:nodata|[lc]?dots)\b": "...",
    r"\s*\\times\s*10\^\{?([-+]?\d+)\}?": r"e\1",
    r"\^\{\\?(?:rm |mathrm)?\{?(?:[a-z*]|\\dagger|\\ast)\}?\}|\^[a-z*]": "",  # marks of notes
    r"_\{(-[\d.]+)\}\s*\^\{(\+[\d.]+)\}": r"\2\1",
    r"\\pm(?![a-z])": "±",
    r"\\(?:leq?|lesssim|lt)\b": "<",
    r"\\(?:geq?|gtrsim|gt)\b": ">",
    r"\\(?:AA|angstrom)\b": "Å",
    r"\\mu\b\s*": "u",
    r"\\(alpha|beta|gamma|delta|lambda|nu|sigma|log)\b": r"\1",
    r"\\_": "\x00",
    r"\\[%&#]": lambda found: found[0][1],
    r"\\[,;:! ]|~": " ",
    r"\\[A-Za-z]+\*?\s*|[${}^_]": "",
    r"\x00": "_",
    r"(?<!-)--(?=\s*\d)": "-",
}


def is_latex(text: str) -> bool:
    head = text[:100_000]
    rows = re.findall(r"(?m)^[^%#&\n]*&.*\\\\[ \t]*$", head)
    return bool(_START.search(head)) or "\\startdata" in head or 2 * len(rows) > head.count("\n")


def tables(source: str, text: str) -> list[RawTable]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    starts = [found.start() for found in _START.finditer(text)] or [0]
    found = []
    for start, following in pairwise([*starts, len(text)]):
        rows, sections = _rows(text, start, following)
        if sum(sum(map(cells.is_value, row.cells)) > 1 for row in rows):
            # A caption may stand before the table's own environment, or after it.
            around = text if len(starts) == 1 else text[start:following]
            prose = "\n".join(map(_plain, _PROSE.findall(around)))
            found.append(_table(source, rows, sections, prose))
    if not found:
        raise file_error(source, "its table has no rows of numbers. Give time, flux and error.")
    return [replace(table, label=f"table{number}") for number, table in enumerate(found, 1)]


def _table(source: str, rows: list[Row], sections: dict[int, str], prose: str) -> RawTable:
    table = table_from_rows(source, rows, spaced=False)
    columns = table.columns
    if sections:  # headings within the table name the objects that follow them
        above = [[name for at, name in sections.items() if at <= line] for line in table.lines]
        columns = [*columns, Column("object", [(["", *names])[-1] for names in above])]
    return replace(table, columns=columns, form="LaTeX", preamble=f"{prose}\n{table.preamble}")


def _rows(text: str, start: int, following: int) -> tuple[list[Row], dict[int, str]]:
    """The rows of one table, and the headings between them by line."""
    end = _END.search(text, start, following)
    body = text[start : end.start() if end else following]
    opening = re.compile(rf"{_START.pattern}(?:\s*(?:\[\w*\]|{_GROUP}))*")
    for pattern in (opening, _PROSE, _LAYOUT):
        body = pattern.sub(lambda found: "\n" * found[0].count("\n"), body)
    rows: list[Row] = []
    sections, line = {}, text.count("\n", 0, start) + 1
    for piece in _ROW_END.split(body):
        last = line + piece.rstrip().count("\n")
        line += piece.count("\n")
        for title in _SECTION.findall(piece):
            sections[last] = _plain(title)
        piece = _SECTION.sub("", piece)
        if (whole := _SPAN.fullmatch(piece.strip())) and rows and "&" not in piece:
            sections[last] = _plain(whole[3])
            continue
        piece = _SPAN.sub(lambda found: found[3] + "&" * (int(found[1]) - 1), piece)
        own = [_plain(cell) for cell in re.split(r"(?<!\\)&", piece)]
        if any(own) and not all(re.fullmatch(r"\(\d+\)", cell) for cell in own):
            # Several rows may share a line, and each needs a number of its own.
            rows.append(Row(max(last, rows[-1].line + 1 if rows else 0), own))
    return rows, sections


def _plain(cell: str) -> str:
    if re.search(r"[\\${}^_~]|--", cell):
        for pattern, word in _WORDS.items():
            cell = re.sub(pattern, word, cell)  # type: ignore[call-overload]
    return plus_minus.tightened(" ".join(cell.split()))
