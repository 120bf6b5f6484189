"""QDP, the text that X-ray programs plot from.

Astropy's reader refuses the plotting commands that such files hold, and forgets line numbers.
"""

import re
from dataclasses import dataclass, field, replace

from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.text.grid import Row, table_from_rows

_READ = re.compile(
    r"(?im)^[ \t]*re(?:ad?)?[ \t]+([st])(?:e(?:rr?)?)?((?:[ \t]+\d{1,3})+)[ \t]*(?:!|$)"
)
_XRT_MODE = re.compile(r"(?i)(WT|PC)\w*( settling| slew)?( data|(?P<limit>( upper)? limits?))?")


@dataclass
class _Block:
    """The rows between two lines of NO, and the comments above them."""

    comments: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    @property
    def titles(self) -> list[str]:
        return [" ".join(row.cells) for row in self.comments]

    @property
    def mode(self) -> re.Match[str] | None:
        return next(filter(None, map(_XRT_MODE.fullmatch, self.titles)), None)


def is_qdp(text: str) -> bool:
    return bool(_READ.search(text[:100_000]))


def tables(source: str, text: str) -> list[RawTable]:
    errors = {
        int(vector): 1 if kind.lower() == "s" else 2
        for kind, vectors in _READ.findall(text)
        for vector in vectors.split()
    }
    blocks = _blocks(text)
    if not blocks:
        raise file_error(source, "it has no rows of numbers. Give rows after the READ command.")
    heading = blocks[0].comments
    if all(block.mode for block in blocks):  # one source, as the camera changes its mode
        return [_joined(_table(source, heading, blocks, errors), blocks)]
    return [
        replace(_table(source, heading, [block], errors), label=f"block{number}")
        for number, block in enumerate(blocks, 1)
    ]


def _blocks(text: str) -> list[_Block]:
    blocks, continues = [_Block()], False
    for number, line in enumerate(text.split("\n"), 1):
        data, _, comment = line.partition("!")
        words = data.replace(",", " ").split()
        if not words:
            if comment.split() and not blocks[-1].rows:
                blocks[-1].comments.append(Row(number, comment.split(), is_comment=True))
        elif all(word.upper() == "NO" for word in words):
            blocks.append(_Block())
        elif words[0].upper() in ("NO", "NAN") or not re.match(r"[A-Za-z@]", words[0]):
            own = ["nan" if word.upper() == "NO" else word for word in words if word != "-"]
            if continues and blocks[-1].rows:
                blocks[-1].rows[-1].cells.extend(own)
            else:
                blocks[-1].rows.append(Row(number, own))
            continues = words[-1] == "-"
    return [block for block in blocks if block.rows]


def _table(
    source: str, heading: list[Row], blocks: list[_Block], errors: dict[int, int]
) -> RawTable:
    own = [row for row in blocks[0].comments if row not in heading]
    rows = [*heading, *own, *(row for block in blocks for row in block.rows)]
    table = table_from_rows(source, rows, spaced=True, down=True)
    marks: list[bool] = []
    for vector in range(1, len(table.columns) + 1):
        if len(marks) < len(table.columns):
            marks += [False] + [True] * errors.get(vector, 0)
    if len(marks) != len(table.columns):
        raise table.error(0, "its rows lack errors that READ promises. Correct the command.")
    columns = [replace(c, is_error=mark) for c, mark in zip(table.columns, marks, strict=True)]
    return replace(table, columns=columns, form="QDP")


def _joined(table: RawTable, blocks: list[_Block]) -> RawTable:
    found = {row.line: block.mode for block in blocks for row in block.rows}
    modes = [mode for line in table.lines if (mode := found[line])]
    added = [
        Column("instrument", [mode[1].upper() for mode in modes]),
        Column("is_limit", [str(bool(mode["limit"])) for mode in modes]),
    ]
    return replace(table, columns=table.columns + added)
