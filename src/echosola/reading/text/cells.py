"""What one cell of text is: a number in some spelling, a limit, a date, or no value."""

import re
import unicodedata

from echosola.reading.text import dates

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_NUMBER = re.compile(
    r"[<>≤≥]? ?[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+"
    r"|[1-9]\d{0,2}(?P<group>[,. '’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?)"
    + _EXPONENT,
    re.ASCII,
)
_TWO_SIDED = re.compile(r"(-?\d[\d.]*) ?\+([\d.]+) ?/? ?-([\d.]+)", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NO_VALUE = re.compile(
    r"|[+-]?(?:nan|inf|infinity|∞)|n/?a|<na>|nat|null|none|indef|masked|\\nodata|[-–—.*?…]+"
    r"|#(?:n/a|value!|div/0!|ref!|num!|name\?|null!)",
    re.IGNORECASE,
)


def clean(cell: str) -> str:
    """Typographic minus signs, spaces and digits made plain."""
    if cell.isascii():
        return cell
    wide = "".join(unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in cell)
    return re.sub(r"\s", " ", wide).replace("−", "-").strip()


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(clean(cell)))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, with or without its error, or a date."""
    return is_number(cell) or pair(cell) is not None or dates.match(cell) is not None


def pair(cell: str) -> list[str] | None:
    """The value and its error or two errors, if the cell is like 1.08±0.01 or 1.08+0.02-0.01."""
    if "±" in cell:
        parts = [part.strip() for part in cell.split("±")]
        return parts if len(parts) == 2 and is_number(parts[0]) else None
    found = _TWO_SIDED.fullmatch(clean(cell)) if "+" in cell else None
    return list(found.groups()) if found else None


def is_blank(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return bool(_NO_VALUE.fullmatch(cell))


def is_limit(cell: str) -> bool:
    return cell[:1] in ("<", ">", "≤", "≥") and is_number(cell)


def decimal_mark(number: str) -> str | None:
    """The decimal mark of a clean number: '' if it shows none, None if it is ambiguous."""
    marks = [c for c in number if c in ".,"]
    if _EITHER.fullmatch(number):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else ""


def to_float(number: str, mark: str) -> float:
    """The value of a clean number with the given decimal mark."""
    digits = re.sub("[ '’,]" if mark == "." else "[ '’.]", "", number)
    return float(digits.replace(",", ".").lower().replace("d", "e"))
