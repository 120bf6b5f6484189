"""Values that are written with their errors, as 1.08 ± 0.01 or 1.08 +0.02 −0.01."""

import re
from dataclasses import replace

from echosola.reading.raw import Column
from echosola.reading.text import cells

SIGN = "±"
_SPELLINGS = re.compile(r"(?<=[\w\])$])[ ]*(?:±|\+/?[-−]|\+or-|\\pm(?![a-z]))[ ]*(?=[\w.$])")


def tightened(line: str) -> str:
    """A line in which each such pair has no spaces, so that it stays one cell."""
    return _SPELLINGS.sub(SIGN, line) if "±" in line or "+" in line or "\\" in line else line


def taken_apart(column: Column) -> list[Column]:
    """A column of pairs as the values, the sign and the errors; any other as it is.

    The sign keeps its place so that columns have the numbers that one counts in the file.
    """
    sample = column.cells[:: max(1, len(column.cells) // 30)]
    if not isinstance(column.cells, list) or not any(map(cells.pair, sample)):
        return [column]
    # What is no pair, such as a limit or a blank, has no error.
    parts = [cells.pair(cell) or [cell, ""] for cell in column.cells]
    name, _, error_name = column.name.partition(SIGN)
    error = Column(error_name or (name and f"e_{name}"), [p[1] for p in parts], is_error=True)
    made = [replace(column, name=name, cells=[p[0] for p in parts])]
    made += [Column(SIGN, [SIGN] * len(parts)), error]
    if any(len(part) > 2 for part in parts):
        made.append(Column("", [part[-1] for part in parts], is_error=True))
    return made
