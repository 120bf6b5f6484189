"""Which rows of a light curve hold no measurement, and why."""

import re

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask
from echosola.reading import names
from echosola.reading.dialects.declaration import Flag, is_called
from echosola.reading.meaning import values
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.fluxes import Measured
from echosola.reading.meaning.guessing import is_magnitude
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import cells

_FLAG = r"catflags|flags?|quality|dq|(qual(ity)?|q)flags?"
# These count only if they hold nothing but yes and no.
_BAD = r"(is)?(bad|reject(ed)?|outlier|masked|excluded?)"
_GOOD = r"(is)?(good|valid|ok|used?|keep)"
_LIMIT = r"(is)?((upper|up|lower|u)?lim(it)?|ul)(flag)?|non?detection"
_DETECTED = r"(is)?detect(ed|ion)"


def is_flag_column(column: Column) -> bool:
    patterns = "|".join((_FLAG, _BAD, _GOOD, _LIMIT, _DETECTED))
    return bool(re.fullmatch(patterns, names.key(column.name))) or column.name[:2] == "l_"


def faults(curve: Curve, time: Array, found: Measured, *, keep_flagged: bool) -> dict[str, Mask]:
    """For each reason to leave rows out, the rows to which it applies."""
    limit, flags = values.limits_in(curve.flux), dict[str, Mask]()
    declared = curve.dialect.flags + (curve.declared.flags if curve.declared else ())
    for column in curve.table.columns:
        own = [flag for flag in declared if is_called(column.name, flag.column)]
        verdicts = [(flag.limit, _declared(curve.table, column, flag)) for flag in own]
        for is_limit, rows in verdicts or _guessed(curve, column):
            reason = f"a flag in column {column.name!r}"
            if is_limit:
                limit = limit | rows
            elif not keep_flagged:
                flags[reason] = flags.get(reason, False) | rows
    return {
        "an upper or lower limit": limit,
        "a mark for no value, such as 99.99 or -9999": found.marked,
        "a missing or infinite value": ~(
            np.isfinite(time) & np.isfinite(found.value) & np.isfinite(found.sigma)
        )
        | np.isnan(found.flux),
    } | flags


def _declared(table: RawTable, column: Column, flag: Flag) -> Mask:
    if flag.at_least is not None:
        return values.numbers(table, column, values.Spelling()) >= flag.at_least
    if flag.below is not None:
        return values.numbers(table, column, values.Spelling()) < flag.below
    if flag.harmless_bits is not None:
        bits = np.nan_to_num(values.numbers(table, column, values.Spelling())).astype(np.int64)
        return bits & ~flag.harmless_bits != 0
    if flag.bad is None:
        return values.is_set(column)
    return values.matches(column, flag.bad) if flag.bad else values.where(column, cells.is_blank)


def _guessed(curve: Curve, column: Column) -> list[tuple[bool, Mask]]:
    """Whether a column marks limits or bad rows by its name, and which."""
    key, flux = names.key(column.name), names.key(curve.flux.name)
    if column in curve.columns:
        return []
    if key == "mag" and flux == "flux":  # a survey's flux is no detection where this is a limit
        return [(True, values.limits_in(column))]
    if column.name == f"l_{curve.flux.name}":
        return [(True, values.where(column, lambda cell: cell[:1] in ("<", ">", "≤", "≥")))]
    key = key.removeprefix(flux) if flux and key not in (flux, "flag", "flags") else key
    if re.fullmatch(_FLAG, key) or re.fullmatch(_FLAG, names.key(column.name)):
        return [] if is_magnitude(column) else [(False, values.is_set(column))]
    for pattern, is_limit, marks_them in (
        (_BAD, False, True),
        (_GOOD, False, False),
        (_LIMIT, True, True),
        (_DETECTED, True, False),
    ):
        if re.fullmatch(pattern, key) and values.is_yes_or_no(column):
            return [(is_limit, values.is_set(column) == marks_them)]
    return []


def sift(curve: Curve, rows: Mask, reasons: dict[str, Mask]) -> tuple[Mask, list[Notice]]:
    """The rows that remain, and a note that counts the others."""
    kept, parts = rows.copy(), []
    for reason, faulty in reasons.items():
        if (hit := np.flatnonzero(kept & faulty)).size:
            first = f"{'first on ' * (hit.size > 1)}{curve.table.place} {curve.table.lines[hit[0]]}"
            parts.append(f"{hit.size} with {reason} ({first})")
            kept &= ~faulty
    lost = int(rows.sum() - kept.sum())
    note = Warn.ROWS_LEFT_OUT(f"{lost} of {rows.sum()} rows were left out: {'; '.join(parts)}.")
    return kept, [note] if lost else []
