"""From the start or the end of an exposure or a bin to its middle."""

import re

import numpy as np

from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.meaning import values
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import cells
from echosola.series import units

_IN_SECONDS = r"t?exp(osure)?(time)?|exptime.*|itime|inttime"
_OF_A_BIN = r"(time)?bin(size|width|length)|timedel|duration|d(elta)?t|t(ime)?(bin|width)"


def moment_of(column: Column) -> str | None:
    """'middle', 'start' or 'end', by a column's name or UCD."""
    if names.key(column.name) in ("dateobs", "mjdobs"):  # the start, by the FITS standard
        return "start"
    return names.split_moment(column.name)[1] or names.split_moment(column.ucd, is_prose=True)[1]


def described_moment(column: Column) -> str | None:
    text = column.description
    is_about_one = re.search(r"(?i)exposure|observation|integration|\bbin\b", text)
    is_offset = re.search(r"(?i)since|from|after|relative", text)
    return names.split_moment(text, is_prose=True)[1] if is_about_one and not is_offset else None


def other_end(table: RawTable, column: Column) -> Column | None:
    """The column of ends that belongs to one of starts, or the reverse."""

    def stem(own: Column) -> str:
        return names.key(names.split_moment(own.name)[0]).removesuffix("obs")

    moment = moment_of(column) or described_moment(column)
    for other in table.columns:
        by_ucd = column.ucd.startswith("time.") and other.ucd.startswith("time.")
        is_opposite = {moment, moment_of(other) or described_moment(other)} == {"start", "end"}
        # Two times side by side, as MJD1 and MJD2, leave no room for a flux of the first's own.
        is_numbered = [other] == table.after(column)[:1] and (
            re.fullmatch(r"(.+)[01] \1[12]", f"{stem(column)} {stem(other)}")
        )
        is_twin = is_opposite and (by_ucd or stem(other).rstrip("12") == stem(column).rstrip("01"))
        if (is_twin or is_numbered) and not values.where(other, cells.is_blank).all():
            return other
    return None


def length_column(table: RawTable) -> Column | None:
    """That of the exposures' or the bins' lengths."""
    for column in filter(values.is_numeric, table.columns):
        named = re.fullmatch(f"{_IN_SECONDS}|{_OF_A_BIN}", names.key(column.name))
        if named or "time.duration" in column.ucd:
            return column
    return None


def lengths(table: RawTable, column: Column, days: Array, spelling: values.Spelling) -> Array:
    """In days. With no unit they are seconds, unless they are bins that fill the time as days."""
    length = values.numbers(table, column, spelling)
    length = np.where(np.isfinite(length) & (length > 0), length, 0)
    steps = np.diff(np.unique(days[np.isfinite(days)]))
    is_bin = re.fullmatch(_OF_A_BIN, names.key(column.name))
    in_days = is_bin and steps.size and np.median(length) <= 1.01 * np.median(steps)
    return length * (units.in_days(column.unit) or (1.0 if in_days else 1 / 86400))
