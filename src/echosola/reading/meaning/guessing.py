"""The columns of a table in no known dialect, from their names and their order."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

import numpy as np

from echosola.base.errors import option
from echosola.reading import names
from echosola.reading.meaning import values
from echosola.reading.meaning.time import times
from echosola.reading.raw import Column, RawTable
from echosola.reading.text.plus_minus import SIGN
from echosola.series import filters, units

Pair = tuple[Column, tuple[Column, ...]]  # a value and its errors
Triple = tuple[Column, Column, tuple[Column, ...]]  # with their time first

# Names that say nothing against being the flux's error; and words that an error's name may hold.
_VAGUE_ERRORS = r"|c(ol(umn)?)?\d*|\d+|rms|noise|sd|stdev|stderr|e|[ed][fmy]|s"
_KINDS_OF_ERROR = (
    r"stat|statistical|tot|total|phot|obs|meas|formal|[lu]?err|yerr|dy|\d+|flux|mag|rate|f|y|[mu]?jy"
    r"|magnitude|inv(erse)?|invvar|bars?"
)


def is_magnitude(column: Column) -> bool:
    """Whether a column's unit, UCD, name or description says so."""
    named = names.is_magnitude(column.name)
    if column.unit:
        is_system = names.key(column.unit) in ("ab", "vega", "st") or filters.is_filter(column.unit)
        return units.in_magnitudes(column.unit) is not None or (named and is_system)
    if column.ucd.startswith("phot."):
        return column.ucd.startswith("phot.mag")
    about = names.words(column.description)
    described = "magnitude" in about and "flux" not in about
    return (named or described) and not names.is_flux(column.name)


def _role(column: Column) -> str | None:
    if column.is_error or column.ucd.startswith("stat.error"):
        return "error"
    return "flux" if column.ucd.startswith("phot.") else names.role(column.name)


def named_curves(table: RawTable) -> list[Triple]:
    """Each value that has an error by name or by place, with the time that belongs to it.

    A flux with no error comes too if no flux has one, so that nothing else is taken in its place.
    """
    clocks = times.time_columns(table)
    if not clocks and not table.columns[0].name and any(c.is_error for c in table.columns):
        clocks = table.columns[:1]
    if not clocks:
        return []
    others = [c for c in table.columns if not (c in clocks or times.is_calendar(c))]
    pairs = named_pairs(others, table.columns)
    pairs = [(flux, errors) for flux, errors in pairs if not _follows(table, errors, clocks)]
    return [(_time_of(table, flux, clocks, pairs), flux, errors) for flux, errors in pairs]


def is_flux(column: Column) -> bool:
    """Whether its name, unit or UCD says that a column is the source's brightness."""
    by_unit = re.fullmatch(r"[munk]?Jy", column.unit) and not _role(column)
    return bool(_role(column) == "flux" or by_unit) and not names.is_other_quantity(column.name)


def rivals(table: RawTable, used: Sequence[Column]) -> list[Column]:
    """The columns of measurements that are not `used`, and that no name accounts for."""
    return [
        column
        for column in table.columns
        if column.name not in ("", SIGN)
        and not (column in used or _role(column) or times.is_calendar(column))
        and not (names.is_other_quantity(column.name) or names.is_counter(column.name))
        and values.is_measurement(column)
    ]


def _follows(table: RawTable, errors: tuple[Column, ...], clocks: list[Column]) -> bool:
    """Whether these are the errors that the layout gives to a time."""
    return any(
        errors and errors[0].is_error and errors[0] in _marked(table.after(c)) for c in clocks
    )


def _time_of(table: RawTable, flux: Column, clocks: list[Column], pairs: list[Pair]) -> Column:
    """One that is named after the flux; else the best of its own block of columns."""
    own = set(names.words(flux.name)) - {"flux", "mag", "f", "rate"}
    for clock in clocks:
        if own and own == set(times.qualifiers(clock.name)):
            return clock
    fluxes, blocks = [pair[0] for pair in pairs], [list[Column]()]
    for column in table.columns:
        if column in clocks and any(other in fluxes for other in blocks[-1]):
            blocks.append([])
        blocks[-1].append(column)
    if len(pairs) > 1 and any(column in clocks for column in blocks[0]):
        block = next(block for block in blocks if flux in block)
        is_single = not any(column in fluxes for other in blocks[1:] for column in other)
        return next(clock for clock in clocks if is_single or clock in block)
    return clocks[0]


def _marked(following: list[Column]) -> tuple[Column, ...]:
    """The errors that the layout puts after a value."""
    return tuple(takewhile(lambda c: c.is_error, (c for c in following if c.name != SIGN)))[:2]


def _errors_of(flux: Column, columns: list[Column]) -> tuple[Column, ...]:
    after = columns[columns.index(flux) + 1 :]
    if marked := _marked(after):
        return marked
    own = [c for c in dict.fromkeys(after[:1] + columns) if names.is_error_of(c.name, flux.name)]
    if flux.ucd.startswith("phot."):
        kind = flux.ucd.partition(";")[0]
        own += [c for c in after[:1] if c.ucd == "stat.error" or f"stat.error;{kind}" in c.ucd]
    own = own or [c for c in columns if names.spread_kind(c.name, flux.name) and _is_of(c, flux)]
    return _one_or_both_sides(own)


def _is_of(spread: Column, flux: Column) -> bool:
    """A bare 'variance' belongs to no flux by its name."""
    return names.spread_kind(spread.name, "") is None and _role(flux) == "flux"


def _one_or_both_sides(errors: list[Column]) -> tuple[Column, ...]:
    # Journals write E_Flux for the upper error, and e_Flux for the lower.
    sided = [c for c in errors if names.is_one_sided(c.name)]
    cased = {c.name[:2]: c for c in errors if c.name[:2] in ("E_", "e_")}
    if len(cased) == 2 and len({c.name[2:] for c in cased.values()}) == 1:
        return tuple(cased.values())
    return tuple(sided) if len(sided) == len(errors) == 2 else tuple(errors[:1])


def _errors_by_place(
    flux: Column, columns: list[Column], every: list[Column]
) -> tuple[Column, ...]:
    """The errors that name no other column or quantity, if none could be another's by place."""
    loose = [c for c in columns if _role(c) == "error" and not _is_anothers(c, flux, every)]
    loose = [c for c in loose if names.is_plain_error(c.name)] or loose
    before = [c for c in every[: every.index(loose[0])] if c.name != SIGN][-1:] if loose else []
    could_have_one = [
        c
        for c in before
        if c in columns and c is not flux and not names.is_setting(c.name)
        if values.is_measurement(c)
    ]
    sides = _one_or_both_sides(loose)
    return () if could_have_one or len(sides) < len(loose) else sides


def _is_anothers(error: Column, flux: Column, every: list[Column]) -> bool:
    """Whether an error's name gives it to another column or quantity than the flux."""
    if error.is_error or any(names.is_error_of(error.name, c.name) for c in every):
        return True
    if any(names.is_error_of(c.name, error.name) for c in every):  # as the σ of a line has one
        return True
    own = names.words(flux.name)
    subject = " ".join(word for word in names.subject_of_error(error.name) if word not in own)
    role, others = names.role(subject), {names.key(c.name) for c in every if c is not error}
    if role == "flux" and names.is_magnitude(subject) != is_magnitude(flux):
        return True
    return role == "time" or names.is_other_quantity(subject) or names.key(subject) in others - {""}


def named_pairs(columns: list[Column], every: list[Column] | None = None) -> list[Pair]:
    """Values and their errors among `columns`, which are some of `every` column of a table."""
    candidates = [c for c in columns if _role(c) != "error" and c.name != SIGN][:60]
    candidates = [c for c in candidates if values.is_numeric(c) and not names.is_condition(c.name)]
    if fluxes := list(filter(is_flux, candidates)):  # then x is a place on the detector
        candidates = [c for c in candidates if names.key(c.name) != "x"]
    pairs = [(flux, errors) for flux in candidates if (errors := _errors_of(flux, columns))]
    if len(plain := [c for c in columns if names.is_plain_error(c.name)]) > 1 and not pairs:
        # As in "F5100 err Hbeta err".
        pairs = [(f, (e,)) for f, e in pairwise(columns) if e in plain and f in candidates]
        sides = _one_or_both_sides(plain)
        pairs = [(pairs[0][0], sides)] if len(pairs) == 1 and len(sides) == 2 else pairs
    if len(fluxes) == 1 and fluxes[0] not in dict(pairs):
        errors = _errors_by_place(fluxes[0], columns, every or columns)
        # With no error, the columns' order may still settle it, if nothing else has a name.
        is_open = (
            not errors
            and not pairs
            and any(c is not fluxes[0] and not _role(c) for c in candidates)
        )
        pairs += [] if is_open else [(fluxes[0], errors)]
    elif pairs and not set(fluxes) & set(dict(pairs)):
        pairs += [(flux, ()) for flux in fluxes]
    # Surveys give one measurement twice, as a flux and as a magnitude.
    exact = [pair for pair in pairs if names.key(pair[0].name) in ("flux", "mag", "magnitude")]
    if len(exact) == len(pairs) == 2 and sum(is_magnitude(flux) for flux, _ in exact) == 1:
        return [pair for pair in exact if not is_magnitude(pair[0])]
    return pairs


def by_position(table: RawTable) -> Triple:
    """The first three columns of numbers, if nothing speaks against that."""
    time = times.time_column(table)
    numeric = [column for column in table.columns if values.is_numeric(column)]
    if time is not None:
        clocks = times.time_columns(table)
        numeric = [c for c in numeric if c is time or not (c in clocks or times.is_calendar(c))]
    roles = list(map(_role, numeric))
    in_order = len(numeric) > 1 and all(
        role in (None, usual) for role, usual in zip(roles, names.ROLES[:3], strict=False)
    )
    if len(numeric) > 3 and any(column.name for column in numeric):
        in_order &= roles[2] == "error" and "error" not in roles[3:]
    if len(numeric) == 2 and roles[1] == "error":
        in_order = False
    if "velocity" in roles[3:] or "wavelength" in roles:
        in_order = False
    if any(names.is_counter(c.name) or names.is_other_quantity(c.name) for c in numeric[:3]):
        in_order = False
    if roles[2:3] == ["error"] and not numeric[2].is_error:
        is_own = names.is_error_of(numeric[2].name, numeric[1].name)
        in_order &= is_own or not _is_anothers(numeric[2], numeric[1], table.columns)
    is_open = len(numeric) > 3 or any(has_other_name(table, c, numeric[1]) for c in numeric[2:])
    if not in_order or (is_open and _is_doubtful(table, numeric)):
        raise table.error(
            0,
            f"it is not clear which columns are the time, the flux and the error. Name them with "
            f"{option('columns')}, as time,flux,error, from: {table.describe_columns()}. "
            f"If it has no errors, give {option('error')} too. (For spectra, use echosola map or "
            "read_spectra.)",
        )
    return numeric[0], numeric[1], tuple(numeric[2:3])


def has_other_name(table: RawTable, error: Column, flux: Column) -> bool:
    """Whether a column in the place of the errors has a name, and not one of the flux's error."""
    if error.is_error or error.ucd.startswith("stat.") or names.is_error_of(error.name, flux.name):
        return False
    if _role(error) != "error":
        is_understood = any(map(_role, table.columns))  # else the names may be in another language
        return is_understood and not re.fullmatch(_VAGUE_ERRORS, names.key(error.name))
    subject = set(names.subject_of_error(error.name)) - set(names.words(flux.name))
    return not all(re.fullmatch(_KINDS_OF_ERROR, word) for word in subject)


def _is_doubtful(table: RawTable, numeric: list[Column]) -> bool:
    """Whether three columns that were taken by their places don't look like a light curve."""
    spelling = values.Spelling()
    time = times.read(table, numeric[0], spelling).days
    flux, error = (values.numbers(table, column, spelling) for column in numeric[1:3])
    good = np.isfinite(time) & (np.abs(flux) < 1e100) & (np.abs(error) < 1e100)
    if good.sum() < 2:
        return False
    time, flux, error = time[good], flux[good], error[good]
    is_row_number = time[0] in (0, 1) and (np.diff(time) == 1).all()
    is_split_at_decimal_commas = not (np.concatenate([time, flux, error]) % 1).any()
    repeats = min(np.unique(time).size, np.unique(flux).size) < time.size / 8
    is_another_flux = np.median(error) > max(0.5 * np.median(np.abs(flux)), 2 * flux.std())
    scatter = np.median(np.abs(np.diff(flux[np.argsort(time)])))
    far_too_large = np.median(error) > 10 * scatter
    return bool(
        is_row_number or is_split_at_decimal_commas or repeats or is_another_flux or far_too_large
    )
