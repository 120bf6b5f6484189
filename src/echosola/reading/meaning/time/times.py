"""Which column is the time, and what its numbers mean: their unit, their zero, their exposure."""

import re
from dataclasses import dataclass, replace

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import option
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.dialects.declaration import NO_DIALECT, Dialect, Time, find, is_called
from echosola.reading.meaning import values
from echosola.reading.meaning.time import calendar, exposures
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import dates
from echosola.series import units
from echosola.series.conversion import MJD_ORIGIN

_SERIAL_ORIGIN = 2415018.5  # spreadsheets count days from 30 December 1899
_SERIALS = 29221, 47483  # 1980 to 2030: as MJDs these would end in 1988
_SYSTEM = r"(?:\b[bh]?m?jd|julian (?:date|day)s?(?: number)?)"
_OFFSET = re.compile(
    rf"(?i)(?:{_SYSTEM}\w*\)?\s*(?:\(\w+\)|in \w+)?\s*[(\[]?(?:[-−–]|minus|less)"
    rf"|\b(?:since|after|relative to)\s+{_SYSTEM}\s*=?)\s*(\d{{5,7}}(?:\.\d+)?)"
)


@dataclass(frozen=True)
class Times:
    """Days, the Julian date of their zero where the file says it, and the columns used.

    `is_stated` is false where the numbers were taken for days only because nothing says otherwise.
    """

    days: Array
    origin: float | None
    columns: tuple[Column, ...]
    notes: tuple[Notice, ...] = ()
    is_stated: bool = True


def _rank(column: Column) -> int | None:
    if column.is_error:
        return None
    rank = names.time_rank(column.name)
    if column.time_origin is not None and exposures.moment_of(column) in (None, "middle"):
        return -1
    return 4 if rank is None and column.ucd.startswith(("time.epoch", "time.start")) else rank


def time_columns(table: RawTable) -> list[Column]:
    """Every column of times, the best first. One that never changes comes last."""
    ranked = []
    for index, column in enumerate(table.columns):
        if (rank := _rank(column)) is not None and values.is_numeric(column):
            moment = exposures.moment_of(column)
            is_constant = len(column.cells) > 2 and values.count_distinct(column) == 1
            ranked.append((is_constant, moment == "end", rank, moment != "middle", index))
    found = [table.columns[index] for *_, index in sorted(ranked)]
    if len(found) > 1:  # beside a date, hours of UT are a part of it
        found = [column for column in found if not calendar.is_clock(column)] or found
    year = calendar.parts_of(table).get("year")
    return found or ([year] if year else [])


def time_column(table: RawTable) -> Column | None:
    return next(iter(time_columns(table)), None)


def is_calendar(column: Column) -> bool:
    """Whether a column is, by a name that means nothing else, a part of a date."""
    return len(column.name) > 1 and (
        calendar.part_of_date(column) is not None or names.time_rank(column.name) is not None
    )


def qualifiers(name: str) -> list[str]:
    """The words of a time's name that say whose it is, as g in mjd_g."""
    return [word for word in names.words(name) if names.time_rank(word) is None]


def read(
    table: RawTable, column: Column, spelling: values.Spelling, dialect: Dialect = NO_DIALECT
) -> Times:
    """The middle of each exposure, as far as the table tells."""
    declared = next((t for t in dialect.times if is_called(column.name, t.column)), Time(""))
    times = _as_written(table, column, spelling, declared)
    if times.origin is not None and times.origin % 1 == 0.5:
        days, used = calendar.with_time_of_day(table, times.days, times.columns)
        times = replace(times, days=days, columns=used)
    moment = "start" if declared.exposure else exposures.moment_of(column)
    moment = moment or exposures.described_moment(column)
    if other := exposures.other_end(table, column):
        second = _as_written(
            table, replace(other, unit=other.unit or column.unit), spelling, declared
        )
        shift = (second.origin or 0) - (times.origin or 0) if second.origin else 0
        middle = (times.days + second.days + shift * (times.origin is not None)) / 2
        return replace(times, days=middle, columns=(*times.columns, other))
    length = find(table, declared.exposure) or exposures.length_column(table)
    if moment not in ("start", "end") or length is None:
        return times
    half = exposures.lengths(table, length, times.days, spelling) / (2 if moment == "start" else -2)
    return replace(times, days=times.days + half, columns=(*times.columns, length))


def _as_written(
    table: RawTable, column: Column, spelling: values.Spelling, declared: Time
) -> Times:
    if column.time_origin is None and (dated := calendar.read(table, column, spelling)):
        return Times(dated[0], MJD_ORIGIN, tuple(dated[1]))
    numbers = values.numbers(table, column, spelling)
    numbers = np.where(values.marks(numbers), np.nan, numbers)
    known = numbers[np.isfinite(numbers)]
    length, since = _unit(table, column, known)
    if (
        column.time_origin is None
        and since is None
        and (coded := _years_or_dates(table, column, numbers))
    ):
        return coded
    if length is None and declared.seconds_unless and not _within(known, declared.seconds_unless):
        return Times(numbers / 86400, None, (column,))
    length = length or (1 / 86400 if declared.in_seconds else None)
    times = Times(numbers * (length or 1.0), column.time_origin, (column,))
    known = known * (length or 1.0)
    if times.origin is not None or not known.size:
        return times
    if since is not None:
        return replace(times, origin=since)
    stated = [*_stated_origins(table, column), declared.origin]
    if length in (None, 1.0):
        stated += [0.0] if names.is_plausible(known.min()) else []
        stated += [_origin_in_comments(table)] if names.time_origin(column.name, "") is None else []
    # A column headed JD often holds JD less some round number that the file does not give.
    middle = float(np.median(known))
    origin = next((o for o in stated if o is not None and names.is_plausible(o + middle)), None)
    if origin is None and length is None and _is_serial(column, known):
        finding = f"{column.name!r} holds a spreadsheet's serial dates, read as days from 1900."
        return replace(times, origin=_SERIAL_ORIGIN, notes=(Warn.SERIAL_DATES(finding),))
    return replace(
        times, origin=origin, is_stated=bool(length) or any(o is not None for o in stated)
    )


def _within(numbers: Array, limits: tuple[float, ...]) -> bool:
    return bool(((numbers > limits[0]) & (numbers < limits[1])).all())


def _years_or_dates(table: RawTable, column: Column, numbers: Array) -> Times | None:
    """Dates as years with a fraction, or as yymmdd, if the heading says so or suggests it."""
    known, heading = numbers[np.isfinite(numbers)], names.key(column.unit or column.name)
    if re.search(r"(year|yr)s?$|^a$", heading) and calendar.are_years(known):
        is_julian = "jyear" in (heading, names.key(column.name))
        finding = (
            f"{table.title(column)} was read as calendar years with a fraction. As Julian epochs, "
            "they would differ by up to a day."
        )
        notes = () if is_julian else (Warn.TIMES_IN_DOUBT(finding),)
        return Times(calendar.from_years(numbers, julian=is_julian), MJD_ORIGIN, (column,), notes)
    is_said = "yymmdd" in heading
    is_likely = "date" in heading and "julian" not in heading and known.max(initial=0) > 1e5
    if (is_said or is_likely) and calendar.are_short_dates(known):
        finding = f"{table.title(column)} was read as dates, written as yymmdd."
        notes = () if is_said else (Warn.TIMES_IN_DOUBT(finding),)
        return Times(calendar.from_short_dates(table, numbers), MJD_ORIGIN, (column,), notes)
    return None


def _is_serial(column: Column, days: Array) -> bool:
    is_date = re.search("date|timestamp|datum|fecha", names.key(column.name))
    return bool(is_date) and _SERIALS[0] <= days.min() <= days.max() <= _SERIALS[1]


def _unit(table: RawTable, column: Column, known: Array) -> tuple[float | None, float | None]:
    """The unit's length in days, and the Julian date in a unit such as 'days since 2020-01-01'."""
    if column.unit == "m":
        raise table.error(None, "its times are in 'm', which is metres. Write min for minutes.")
    counted = re.compile(
        r"(?i)(\w+) (?:since|after|from) (\d{4}-\d\d?-\d\d?(?:[T ]\d\d?:[\d:.]+)?)"
    )
    for text in (column.unit, column.description):
        found = counted.search(text)
        if found and (length := units.in_days(found[1])) and (parts := dates.match(found[2])):
            try:
                return units.in_days(column.unit) or length, MJD_ORIGIN + dates.to_mjd(parts, "dmy")
            except ValueError:
                raise table.error(None, f"{found[2]!r} is not a date. Correct it.") from None
    stated = column.unit, *re.split(r"[\s,;]+", column.unit)[:1]
    if length := next(filter(None, map(units.in_days, stated)), None):
        return length, None
    if names.time_origin(column.name, column.unit) is not None:  # Julian dates are days
        return None, None
    return _unit_in_name(table, column, known), None


def _unit_in_name(table: RawTable, column: Column, known: Array) -> float | None:
    """As in time_s. A lone letter could as well name a filter there, and 'min' a bin's start."""
    last = "".join(names.words(column.name)[-1:])
    if last == "min" and exposures.other_end(table, column):
        return None
    if last == "min" and known.size and any(names.is_plausible(known[0] + o) for o in (0, 24e5)):
        raise table.error(
            None,
            f"{column.name!r} could hold minutes, or the Julian date at which a bin starts. Give "
            f"{option('columns')} with its unit, as {column.name}[min] or {column.name}[d].",
        )
    return units.in_days(last) if len(last) > 1 or last == "s" else None


def _stated_origins(table: RawTable, column: Column) -> list[float | None]:
    """What the heading, the description and the comments claim, the most explicit first."""
    heading = names.time_origin(column.name, column.unit)
    description = names.without_thousands(column.description)
    offsets = _OFFSET.findall(description) + re.findall(r"(?<![\d.])24\d{5}(?:\.\d+)?", description)
    return [
        *([heading] if heading not in (0, MJD_ORIGIN) else []),
        *map(_origin_of_offset, offsets),
        heading,
        names.time_origin(re.sub(r"\d", "", description), ""),
        *(_offsets_in_comments(table) if heading is not None else []),
    ]


def _origin_of_offset(offset: str) -> float:
    return float(offset) + (MJD_ORIGIN if float(offset) < 1e6 else 0)


def _offsets_in_comments(table: RawTable) -> list[float]:
    offsets = _OFFSET.findall(names.without_thousands(table.preamble))
    origins = set(map(_origin_of_offset, offsets))
    return list(origins) if len(origins) == 1 else []


def _origin_in_comments(table: RawTable) -> float | None:
    """For a column with no system in its name: the only one that the comments speak of."""
    if offsets := _offsets_in_comments(table):
        return offsets[0]
    systems = {names.time_origin(word, "") for word in re.findall(r"[A-Za-z]+", table.preamble)}
    is_modified = re.search(r"(?i)modified julian", table.preamble)
    return MJD_ORIGIN if is_modified or systems - {None} == {MJD_ORIGIN} else None
