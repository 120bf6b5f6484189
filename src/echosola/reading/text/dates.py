"""Calendar dates, as Modified Julian Dates."""

import re
from contextlib import suppress
from datetime import date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_CLOCK = (
    r"(?:(?P<fraction>\.\d+)|[T ,]+(?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:Z|UTC?|(?P<zone>[+-]\d\d):?(?P<zone_min>\d\d)?)?)?"
)
_FORMS = [
    re.compile(form + _CLOCK, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<y>\d{4})(?P<sep>[-/])(?P<m>\d\d?)(?P=sep)(?P<d>\d\d?)",
        r"(?P<y>\d{4})\.(?P<m>\d\d?)\.(?P<d>\d\d?)",
        r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})",
        r"(?P<first>\d\d?)(?P<sep>[-/])(?P<second>\d\d?)(?P=sep)(?P<y>\d{4})",
        rf"(?P<y>\d{{4}})[- /](?P<m>{_MONTH})[- /](?P<d>\d\d?)",
        rf"(?P<d>\d\d?)[- /](?P<m>{_MONTH})[- /](?P<y>\d{{4}})",
        rf"(?P<m>{_MONTH}) (?P<d>\d\d?),? (?P<y>\d{{4}})",
    )
]
_MJD_ZERO = date(1858, 11, 17).toordinal()

# Dates that hold spaces, which a split at spaces must keep whole.
SPACED = (
    rf"(?i:(?:\d{{1,4}}[-/.](?:\d\d?|{_MONTH})[-/.]\d{{1,4}}|\d{{4}} {_MONTH} \d\d?(?:\.\d+)?"
    rf"|\d\d? {_MONTH} \d{{4}})(?: \d\d?:\d\d\S*(?: [ap]m)?)?)(?!\S)"
)


def match(cell: str) -> dict[str, str] | None:
    """The parts of a date, or None if the cell is not one."""
    for form in _FORMS:
        if found := form.fullmatch(cell):
            return {name: part for name, part in found.groupdict().items() if part}
    return None


def has_clock(parts: dict[str, str]) -> bool:
    return "h" in parts or "fraction" in parts


def clock(cell: str) -> float | None:
    """The share of a day that a time such as 21:36:00, or 21.6 in hours, stands for."""
    if re.fullmatch(r"([01]?[0-9]|2[0-3])(\.[0-9]*)?", cell := cell.strip()):
        return float(cell) / 24
    with suppress(ValueError):
        if (parts := match(f"1858-11-17T{cell}") or match(cell)) and "h" in parts:
            return to_mjd(parts | {"y": "1858", "m": "11", "d": "17"}, "dmy")
    return None


def implied_order(dates: list[dict[str, str]]) -> str | None:
    """'dmy' or 'mdy' for dates like 01/02/2024, if any of them settles it or none needs it."""
    pairs = [(int(parts["first"]), int(parts["second"])) for parts in dates if "first" in parts]
    if not pairs or any(first > 12 for first, _ in pairs):
        return "dmy"
    return "mdy" if any(second > 12 for _, second in pairs) else None


def to_mjd(parts: dict[str, str], order: str) -> float:
    """Raises ValueError for a date that does not exist."""
    if "first" in parts:
        parts = parts | dict(zip(order, (parts["first"], parts["second"]), strict=False))
    month = int(parts["m"]) if parts["m"].isdigit() else _MONTHS.index(parts["m"][:3].lower()) + 1
    day = date(int(parts["y"]), month, int(parts["d"])).toordinal() - _MJD_ZERO
    hours, minutes = int(parts.get("h", 0)), int(parts.get("min", 0))
    if hours > 24 or minutes > 59:
        raise ValueError("no such time of day")
    if "half" in parts:
        hours = hours % 12 + 12 * (parts["half"].lower() == "pm")
    if zone := parts.get("zone"):
        hours, minutes = hours - int(zone), minutes - int(zone[0] + parts.get("zone_min", "0"))
    seconds = 3600 * hours + 60 * minutes + float(parts.get("s", "0").replace(",", "."))
    return round(day + seconds / 86400 + float(parts.get("fraction", 0)), 9)
