"""Columns of calendar dates, whole or in parts, as Modified Julian Dates."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from echosola.base.errors import option
from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.meaning import values
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import cells, dates
from echosola.series import conversion
from echosola.series.conversion import MJD_ORIGIN

_PARTS = {
    "year": r"(ut|obs)?(y|yr|year|yyyy)",
    "month": r"(ut|obs)?(mo|mon|month|mm)|obsm",
    "day": r"(ut|obs)?(d|dd|day)",
    "hour": r"(ut|obs)?(hr|hh|hour)|obsh",
    "minute": r"(ut|obs)?(min|minute)",
    "second": r"(ut|obs)?(ss|sec|second)|obss",
}
_CLOCK_NAME = r"(ut|utc|obs)?(time|ut|utc|hour)(obs|start|beg|mid|ut|utc)?|start(time)?"
J2000 = 2451545.0


def are_years(numbers: Array) -> bool:
    return bool(numbers.size) and 1880 < numbers.min() <= numbers.max() < 2060


def from_years(years: Array, *, julian: bool) -> Array:
    """MJDs from Julian epochs, or from calendar years with a fraction."""
    if julian:
        return J2000 - MJD_ORIGIN + (years - 2000) * 365.25
    starts = np.arange("1880", "2062", dtype="datetime64[Y]")
    return np.interp(years, np.arange(1880, 2062), conversion.times(starts)[0])


def are_short_dates(numbers: Array) -> bool:
    """Whether all could be dates written as yymmdd."""
    month, day = numbers // 100 % 100, numbers % 100
    valid = (numbers > 1e4) & (numbers < 1e6) & (month >= 1) & (month <= 12)
    return bool(numbers.size and (valid & (day >= 1) & (day < 32)).all())


def from_short_dates(table: RawTable, numbers: Array) -> Array:
    """MJDs from yymmdd, from 1950 to 2049. Dates that fit ddmmyy better are refused."""
    first, last = numbers // 1e4, numbers % 100
    year = first + np.where(first < 50, 2000, 1900)
    # Of the year and the day, the year is that which changes less.
    if np.nanmax(first) < 32 and np.nanstd(first) > np.nanstd(last):
        raise table.error(0, "its dates could be yymmdd or ddmmyy. Write them as 2024-01-31.")
    text = [
        f"{y:.0f}-{n // 100 % 100:.0f}-{n % 100:.8f}" if math.isfinite(n) else ""
        for y, n in zip(year.tolist(), numbers.tolist(), strict=True)
    ]
    return _days(table, text, values.Spelling())


def part_of_date(column: Column) -> str | None:
    if column.name == "Obs.m":  # journals tell the minute from the month, Obs.M, by case
        return "minute"
    key = names.key(column.name)
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, key)), None)


def parts_of(table: RawTable) -> dict[str, Column]:
    """The columns of year, month, day and so on, if the first three are there."""
    found = {part: c for c in reversed(table.columns) if (part := part_of_date(c))}
    return found if {"year", "month", "day"} <= found.keys() else {}


def read(
    table: RawTable, column: Column, spelling: values.Spelling
) -> tuple[Array, list[Column]] | None:
    """The dates and the columns that made them; None if the column holds no dates."""
    parts = parts_of(table)
    used = list(parts.values())[::-1] if column in parts.values() else [column]
    text = _joined(table, parts, spelling) if len(used) > 1 else _written(column)
    if text is None:
        return None
    days = _days(table, text, spelling)
    for part, length in (("hour", 24), ("minute", 1440), ("second", 86400)):
        if len(used) > 1 and part in parts:
            days = days + values.numbers(table, parts[part], spelling) / length
    return days, used


def with_time_of_day(
    table: RawTable, days: Array, used: Sequence[Column]
) -> tuple[Array, tuple[Column, ...]]:
    """Whole days from a midnight, with the table's column of times of day if it has one."""
    following = table.after(used[-1])[:1]
    others = (c for c in following + table.columns if (c.name or c in following) and c not in used)
    if np.any(days[np.isfinite(days)] % 1) or not (clock := next(filter(is_clock, others), None)):
        return days, tuple(used)
    return days + _times_of_day(table, clock), (*used, clock)


def _written(column: Column) -> list[str] | None:
    """The cells, if they are dates, with those like 20240131.5 spelled out."""
    sample = column.part(np.arange(min(len(column.cells), 1000))).text()
    filled = next((cell for cell in sample if not cells.is_blank(cell)), "")
    if dates.match(filled):
        return column.text()
    compact = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d(?:\.\d*)?)")
    if names.key(column.unit) not in ("", "ut", "utc", "yyyymmdd") or not compact.fullmatch(filled):
        return None
    return ["-".join(m.groups()) if (m := compact.fullmatch(c)) else c for c in column.text()]


def _joined(table: RawTable, parts: dict[str, Column], spelling: values.Spelling) -> list[str]:
    year, day = (values.numbers(table, parts[part], spelling) for part in ("year", "day"))
    return [
        f"{y:.0f}-{month}-{d:.8f}" if math.isfinite(y + d) else ""
        for y, month, d in zip(year.tolist(), parts["month"].text(), day.tolist(), strict=True)
    ]


def _days(table: RawTable, column: list[str], spelling: values.Spelling) -> Array:
    parts = [dates.match(cell) for cell in column]
    order = spelling.date_order or dates.implied_order([p for p in parts if p])
    if order is None:
        row = next(row for row, p in enumerate(parts) if p and "first" in p)
        raise table.error(
            row,
            f"{column[row]!r} could have the day or the month first. "
            f"Give {option('date_order')} as dmy or mdy.",
        )
    result = np.full(len(column), math.nan)
    for row, (cell, own) in enumerate(zip(column, parts, strict=True)):
        with suppress(ValueError):
            result[row] = dates.to_mjd(own, order) if own else math.nan
        if math.isnan(result[row]) and not cells.is_blank(cell):
            raise table.error(row, f"{cell[:40]!r} is not a date. Write it as 2024-01-31T23:59:00.")
    return result


def is_clock(column: Column) -> bool:
    """Whether a column holds times of day: as 21:36, or as hours under a name such as UT."""
    sample = column.part(np.arange(min(len(column.cells), 30))).text()
    filled = [cell for cell in sample if not cells.is_blank(cell)]
    is_named = bool(re.fullmatch(_CLOCK_NAME, names.key(column.name)))
    if not filled or any(dates.match(cell) for cell in filled):
        return False
    if all(":" in cell for cell in filled):
        return is_named or not column.name
    is_hours = "ut" in names.key(column.name + column.unit) or column.unit == "h"
    return is_named and is_hours and all(dates.clock(cell) is not None for cell in filled)


def _times_of_day(table: RawTable, column: Column) -> Array:
    shares = np.full(len(column.cells), math.nan)
    for row, cell in enumerate(column.text()):
        if (share := dates.clock(cell)) is not None:
            shares[row] = share
        elif not cells.is_blank(cell):
            raise table.error(row, f"{cell[:40]!r} is not a time of day. Write it as 23:59:00.")
    return shares
