"""Lines of text to cells: comments, and the separator that the file uses."""

import csv
import re

from echosola.reading.text import cells, dates

SPACES = " "
_SEPARATORS = (";", "\t", "|", "&", ",", SPACES)  # in order of preference
_WORD = re.compile(rf'"[^"]*"|{dates.SPACED}|[^ \t\f\v]+')
_NEEDS_CARE = re.compile(r'[":]|[A-Za-z]{3}|[^\x00-\x7f]')
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*|```\w*|sep=.")
_COMMENT = re.compile(r"\s*(?:#+|%+|!+|//|\\|;+(?= *[A-Za-z]))")


def comment(line: str) -> str | None:
    """The text of a comment, a rule or a code fence; None for any other line."""
    if _RULE.fullmatch(line):
        return ""
    found = _COMMENT.match(line)
    # A spreadsheet's #N/A in the first column is a row, and has to be counted.
    if not found or (line[0] == "#" and cells.is_blank(re.split(r"[,;\s]", line, maxsplit=1)[0])):
        return None
    return line[found.end() :].strip(" ")


def split(line: str, separator: str, *, comments: bool = True) -> list[str]:
    """The cells of a line, unquoted and trimmed, without any comment at its end."""
    if comments and "#" in line and '"' not in line:
        line = re.sub(r"(?<=\s)#(?![A-Z/0]+[!?]|N/A).*", "", line)
    if separator == SPACES:
        if not _NEEDS_CARE.search(line):
            return line.split()
        return [word.strip('"').strip() for word in _WORD.findall(line)]
    if separator == "|":
        line = line.strip().removeprefix("|")
    if separator == "&":
        line = line.rstrip().removesuffix("\\\\")
    try:
        parts = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        parts = line.split(separator)
    return [part.strip() for part in parts]


def find_separator(lines: list[str]) -> str:
    """The separator that leaves the most digits in cells that make sense."""
    sample = lines[:: max(1, len(lines) // 40)]

    def score(separator: str) -> int:
        rows = [[c for c in split(line, separator) if cells.is_value(c)] for line in sample]
        return sum(c.isdigit() for row in rows if len(row) > 1 for c in "".join(row))

    present = [s for s in _SEPARATORS if s == SPACES or any(s in line for line in sample)]
    best = present[0] if len(present) == 1 else max(present, key=score)
    if best == "\t" and score(SPACES) == score("\t"):
        # Tabs that only align columns come in varying numbers; tabs around an empty cell don't.
        rows = [line for line in lines if sum(map(cells.is_value, line.split()[:3])) > 1]
        if (
            len({line.count("\t") for line in rows}) > 1
            and len({len(r.split()) for r in rows}) == 1
        ):
            return SPACES
    return best


def join_quoted(lines: list[str]) -> list[str]:
    """Join the lines of a quoted cell that holds a line break, keeping every line's number."""
    joined = list(lines)
    for index, line in enumerate(joined):
        if '"' in line and line.count('"') % 2 and re.search(r'(?:^|[,;\t ])"[^"]*$', line):
            ends = [k for k in range(index + 1, min(index + 4, len(lines))) if '"' in joined[k]]
            # Rows of data must not vanish into a stray pair of quotes.
            between = joined[index + 1 : ends[0] + 1] if ends else []
            if (
                between
                and comment(line) is None
                and not any(re.match(r"\s*\d.*\d[,;\s]", s) for s in between)
            ):
                joined[index : ends[0] + 1] = ["\n".join([line, *between])] + [""] * len(between)
    return joined
