"""The time keywords of FITS (Rots et al. 2015, A&A 574, A36) and of OGIP's memo 93-003."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import dates
from echosola.series import units
from echosola.series.conversion import MJD_ORIGIN

_SECOND = 1 / 86400


def number(keywords: Mapping[str, Any], name: str, split: str | None = None) -> float | None:
    """A keyword's value. The pair that ends in I and F, for more digits, comes first."""
    stem = split or name
    parts = [keywords[key] for key in (f"{stem}I", f"{stem}F") if key in keywords]
    whole = [keywords[name]] if name in keywords else []
    with suppress(TypeError, ValueError):
        if found := parts if len(parts) == 2 else whole or parts:
            total = sum(map(float, found))
            return total if math.isfinite(total) else None
    return None


def reference(keywords: Mapping[str, Any]) -> tuple[float, str] | None:
    """The Julian date from which times count, and their unit if none is stated."""
    # BJDREF is Kepler's own keyword, and its times are in days.
    if (barycentric := number(keywords, "BJDREF")) is not None:
        return barycentric, "d"
    if (modified := number(keywords, "MJDREF")) is not None:
        return MJD_ORIGIN + modified, "s"
    if (julian := number(keywords, "JDREF")) is not None:
        return julian, "s"
    if parts := dates.match(str(keywords.get("DATEREF", ""))):
        with suppress(ValueError):
            return MJD_ORIGIN + dates.to_mjd(parts, "dmy"), "s"
    system = str(keywords.get("TIMESYS", "")).strip().upper()
    origin = {"MJD": MJD_ORIGIN, "JD": 0.0, "TJD": 2440000.5}.get(system)
    return None if origin is None else (origin, "d")


def dated_columns(table: RawTable) -> list[Column]:
    """The columns, with the header's reference, offset and unit applied to those of time."""
    columns = table.columns
    if _is_evenly_binned(table):
        steps = np.arange(len(table.lines)) * (number(table.keywords, "TIMEDEL") or 0.0)
        columns = [Column("TIME", steps), *columns]
    return [
        dated(table, column) if _counts_from_reference(column.name) else column
        for column in columns
    ]


def _counts_from_reference(name: str) -> bool:
    stem, moment = names.split_moment(name)
    is_moment = moment is not None and stem in ("t", "time")
    return is_moment or names.key(name) in ("time", "start", "stop", "met")


def dated(table: RawTable, column: Column) -> Column:
    """A column of times in days, unless it states a system of its own."""
    keywords, own_system = table.keywords, names.time_origin("", column.unit)
    if column.time_origin is not None or isinstance(column.cells, list) or own_system is not None:
        return column
    origin, usual = reference(keywords) or (None, "")
    stated = str(keywords.get("TIMEUNIT", "")).strip()
    if not (stated or usual):
        return column
    if not (stated or column.unit) and origin in (0, MJD_ORIGIN):
        usual = "d"  # seconds from 1858 or 4713 BC would be in the billions
        usual = "s" if np.nanmax(np.abs(column.cells), initial=0) > 1e8 else usual
    unit = stated or column.unit or usual
    header_days, column_days = units.in_days(unit), units.in_days(column.unit or unit)
    if header_days is None or column_days is None:
        raise table.error(
            None, f"its times are in {column.unit or unit!r}. Give TIMEUNIT as s, d or the like."
        )
    zero = number(keywords, "TIMEZERO", "TIMEZER") or number(keywords, "TIMEOFFS") or 0.0
    time = column.cells * column_days + zero * header_days
    if names.key(column.name) == "time":
        time = time + _to_middle(table, header_days)
    return replace(column, cells=time, unit="d", time_origin=origin)


def _to_middle(table: RawTable, header_days: float) -> Array | float:
    """TIMEPIXR says where in its bin a time stands: 0 is the start, and 0.5 the default."""
    place = number(table.keywords, "TIMEPIXR")
    if place is None or place == 0.5:
        return 0.0
    for column in table.columns:
        if column.name.upper() == "TIMEDEL" and not isinstance(column.cells, list):
            return (0.5 - place) * column.cells * (units.in_days(column.unit) or header_days)
    return (0.5 - place) * (number(table.keywords, "TIMEDEL") or 0.0) * header_days


def _is_evenly_binned(table: RawTable) -> bool:
    """OGIP lets such a light curve leave out its TIME column."""
    return (
        bool(number(table.keywords, "TIMEDEL"))
        and number(table.keywords, "TIMEZERO", "TIMEZER") is not None
        and any(column.name.upper() in ("RATE", "COUNTS") for column in table.columns)
        and all(names.time_rank(column.name) is None for column in table.columns)
    )


def exposure_middle(keywords: Mapping[str, Any]) -> tuple[float, float | None] | None:
    """When a single exposure was half over, and the origin of that time; None if not stated."""
    for name in ("BJD", "BJD-TDB", "BJD_TDB", "HJD"):
        if (moment := number(keywords, name)) is not None:
            return moment, _origin(moment, 0.0)
    for name in ("MJD-AVG", "MJD-MID", "MJDMID", "MJD_MID", "JD-MID", "JDMID", "JD_MID", "MIDJD"):
        if (moment := number(keywords, name)) is not None:
            return moment, _origin(moment, MJD_ORIGIN * name.startswith("MJD"))
    for name in ("DATE-AVG", "DATE-MID"):
        if (middle := _moment(keywords, "", name)) is not None:
            return middle, MJD_ORIGIN
    if (middle := _after_start(keywords, _MIDDLE_CLOCKS)) is not None:
        return middle, MJD_ORIGIN
    if (span := _span(keywords)) is not None:
        return span, MJD_ORIGIN
    length = number(keywords, "EXPTIME") or number(keywords, "EXPOSURE")
    half = (length or number(keywords, "XPOSURE") or 0.0) * _SECOND / 2
    start = _moment(keywords, "MJD-BEG", "DATE-BEG") or number(keywords, "MJD-OBS")
    if start is not None:
        return start + half, _origin(start, MJD_ORIGIN)
    clocked = _start(keywords)
    for name, zero in (("MJD", MJD_ORIGIN), ("JD", 0.0)):
        # These two are in no standard: a whole number is the night, and either may be the middle.
        moment = number(keywords, name)
        if moment is None or (moment % 1 == 0 and clocked and clocked % 1):
            continue
        is_start = clocked is not None and abs(moment + zero - MJD_ORIGIN - clocked) < half / 2
        return moment + half * is_start, _origin(moment, zero)
    return None if clocked is None else (clocked + half * bool(clocked % 1), MJD_ORIGIN)


_CLOCKS = ("TIME-OBS", "UTSTART", "UT-START", "UTC-OBS", "UT", "UTC", "TIME-BEG", "UTSHUT")
_MIDDLE_CLOCKS = ("UTMIDDLE", "UTMID", "UT-MID", "UTC-MID", "TIME-MID", "TIME-AVG")
_END_CLOCKS = ("UTEND", "UT-END", "UTSTOP", "UTC-END", "TIME-END")


def _start(keywords: Mapping[str, Any]) -> float | None:
    """The MJD in DATE-OBS with its time of day; some telescopes put the date in the clock too."""
    dated = (_calendar(keywords, name, ()) for name in _CLOCKS)
    return next(filter(None, dated), None) or _calendar(keywords, "DATE-OBS", _CLOCKS)


def _after_start(keywords: Mapping[str, Any], clocks: tuple[str, ...]) -> float | None:
    """The MJD in one of the `clocks`. A bare time of day may be past the next midnight."""
    start = _start(keywords) or number(keywords, "MJD-OBS")
    for name in (name for name in clocks if name in keywords):
        if whole := _calendar(keywords, name, ()):
            return whole
        if start and (share := dates.clock(str(keywords[name]))) is not None:
            return start // 1 + share + (share < start % 1 - 0.5)
    return None


def _origin(moment: float, zero: float) -> float | None:
    return zero if names.is_plausible(zero + moment) else None


def _span(keywords: Mapping[str, Any]) -> float | None:
    """The MJD halfway between a stated start and a stated end."""
    # SDSS counts seconds from MJD 0, and HST calls its MJDs EXPSTART and EXPEND.
    for first, last, days in (("TAI-BEG", "TAI-END", _SECOND), ("EXPSTART", "EXPEND", 1.0)):
        start, end = number(keywords, first), number(keywords, last)
        if start and end and names.is_plausible(MJD_ORIGIN + start * days):
            return (start + end) / 2 * days
    start = (
        _moment(keywords, "MJD-BEG", "DATE-BEG") or number(keywords, "MJD-OBS") or _start(keywords)
    )
    end = _moment(keywords, "MJD-END", "DATE-END")
    end = end or (_after_start(keywords, _END_CLOCKS) if start and start % 1 else None)
    return (start + end) / 2 if start and end and start <= end and end % 1 else None


def _moment(keywords: Mapping[str, Any], modified: str, calendar: str) -> float | None:
    clocks = (calendar.replace("DATE", "TIME"),)
    return number(keywords, modified) or _calendar(keywords, calendar, clocks)


def _calendar(keywords: Mapping[str, Any], name: str, clocks: tuple[str, ...]) -> float | None:
    """A date as an MJD. If it has no time of day, one of the `clocks` gives that."""
    text = str(keywords.get(name, "")).strip()
    if len(old := text.split("/")) == 3 and len(text) == 8:  # DD/MM/YY, the rule until 1998
        text = f"19{old[2]}-{old[1]}-{old[0]}"
    parts = dates.match(text)
    with suppress(ValueError):
        if parts and (day := dates.to_mjd(parts, "dmy")) and dates.has_clock(parts):
            return day
        if parts:
            stated = (dates.clock(str(keywords[key])) for key in clocks if key in keywords)
            return day + next((share for share in stated if share is not None), 0.0)
    return None
