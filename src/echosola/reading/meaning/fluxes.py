"""What a light curve's values mean: fluxes, magnitudes or logarithms, and what their errors are."""

import re
from dataclasses import dataclass, replace

import numpy as np

from echosola.base.catalogue import MAGNITUDES_OR_FLUXES, Warn
from echosola.base.errors import InputError, option, positive
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask
from echosola.reading import names
from echosola.reading.dialects.declaration import Measure, find
from echosola.reading.meaning import values
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.guessing import is_magnitude
from echosola.reading.raw import Column, RawTable
from echosola.reading.text import cells
from echosola.series import conversion, filters, units
from echosola.series.light_curve import SMALLEST_ERROR

FLUXES, MAGNITUDES, LOGARITHMS = "fluxes", "magnitudes", "logarithms"
_UNDECLARED = Measure("", "")


@dataclass(frozen=True)
class Measured:
    """Every row's value and error, as the file has them and as a flux."""

    kind: str
    value: Array
    sigma: Array
    flux: Array
    error: Array
    unit: str
    marked: Mask  # spelled like 'no value'
    notes: tuple[Notice, ...]


def measured(
    curve: Curve, magnitudes: bool | None, level: float | str | None, spelling: values.Spelling
) -> Measured:
    """`magnitudes` and `level` are the user's word on the kind of values and on their errors."""
    table, declared = curve.table, curve.declared or _UNDECLARED
    value, unit = values.numbers(table, curve.flux, spelling), _unit(curve)
    kind, notes = _kind(curve, magnitudes, value, spelling)
    sigma = _errors(curve, kind, level, value, spelling)
    step = units.in_magnitudes(unit) or 1.0
    marked = values.like_marks(value) if kind == MAGNITUDES and step == 1 else values.marks(value)
    marked = marked | values.marks(sigma) | (values.like_marks(value) & (value == sigma))
    if kind == MAGNITUDES:
        value, sigma = step * value, step * sigma
        size = np.abs(value) if find(table, declared.sign) is curve.flux else value
        # Instrumental magnitudes are less their zero point.
        size = size + (values.numbers(table, curve.zero_point, spelling) if curve.zero_point else 0)
        flux, error = conversion.magnitudes_to_fluxes(size + declared.to_ab, sigma)
        flux, unit = flux * _signs(table, declared), "mJy"
    elif kind == LOGARITHMS:
        scale = np.log10(np.e) if names.logarithm_base(curve.flux.name) == "ln" else 1.0
        flux, error = conversion.logarithms_to_fluxes(scale * value, scale * sigma)
        is_bare = names.key(curve.flux.name) in ("log", "log10", "lg", "ln")  # as in log(F)
        linear = units.under_logarithm(unit)
        unit = "" if is_bare else unit if linear is None else linear
    elif zero_point := curve.zero_point or find(table, declared.zero_point):
        one = conversion.magnitudes_to_fluxes(values.numbers(table, zero_point, spelling), value)[0]
        flux, error, unit = one * value, one * sigma, "mJy"
    else:
        flux, error, unit = value, sigma, "" if units.in_magnitudes(unit) else unit
    if curve.errors and level is not None:
        finding = "it has errors of its own, so the level given for them was not used."
        notes.append(Warn.OWN_ERRORS(finding))
    if declared.caveat:
        notes.append(Warn.ARCHIVE_CAVEAT(declared.caveat))
    return Measured(kind, value, sigma, flux, error, unit, marked, tuple(notes))


def _signs(table: RawTable, declared: Measure) -> Array | float:
    if (column := find(table, declared.sign)) is None:
        return 1.0
    is_negative = values.matches(column, declared.negative)
    is_positive = values.matches(column, declared.positive)
    blank = values.where(column, cells.is_blank)
    if (odd := np.flatnonzero(~(is_negative | is_positive | blank))).size:
        raise table.error(
            int(odd[0]),
            f"{column.text()[odd[0]][:40]!r} in column {column.name!r} is no sign of a flux. "
            "Write it as the archive does.",
        )
    return np.where(blank, np.nan, np.where(is_negative, -1.0, 1.0))


def _unit(curve: Curve) -> str:
    # A unit written once, after the error's name, is that of both.
    after = [c.unit for c in curve.errors if c.unit != "%" and not _spread(curve, c)]
    if after and names.is_magnitude(curve.flux.name) and units.in_magnitudes(after[0]):
        after = ["mag"]  # errors alone are often given in mmag
    return curve.flux.unit or "".join(after[:1]) or (curve.declared or _UNDECLARED).unit


def _spread(curve: Curve, error: Column) -> str | None:
    if error.ucd.startswith("stat.variance"):
        return "variance"
    return names.spread_kind(error.name, curve.flux.name) or names.spread_kind(error.name, "flux")


def _kind(
    curve: Curve, magnitudes: bool | None, value: Array, spelling: values.Spelling
) -> tuple[str, list[Notice]]:
    """The kind of the values, and a note if they only look like magnitudes."""
    if magnitudes is not None:
        return MAGNITUDES if magnitudes else FLUXES, []
    name, unit = curve.flux.name, _unit(curve)
    if is_magnitude(replace(curve.flux, unit=unit)) or (curve.declared or _UNDECLARED).magnitudes:
        return MAGNITUDES, []
    is_log = re.match(r"(?i)(decimal )?log(10|arithm)?\b", curve.flux.description)
    if names.logarithm_base(name) or units.under_logarithm(unit) is not None or is_log:
        return LOGARITHMS, []
    is_flux = names.is_flux(name) or unit or curve.declared or curve.flux.ucd.startswith("phot.")
    if is_flux and not names.is_magnitude(name):
        return FLUXES, []
    known = np.isfinite(value) & ~values.like_marks(value)
    if not known.any() or not (-35 < np.median(value[known]) < 35 and np.ptp(value[known]) < 10):
        return FLUXES, []
    comments = curve.table.preamble.replace("_", " ")
    mentioned = re.search(r"(?i)\b[a-z]?mag(nitude)?s?\b", comments)
    if mentioned or any(map(is_magnitude, curve.errors)) or filters.is_filter(name):
        raise curve.table.error(
            0, f"its header suggests that the values are magnitudes. {MAGNITUDES_OR_FLUXES}"
        )
    if curve.errors and not re.search(r"(?i)flux|jy\b|\berg|\bcounts?\b", comments):
        error = values.numbers(curve.table, curve.errors[0], spelling)
        if (known := known & (error > 0) & (error < 9)).any() and _look_like_magnitudes(
            value[known], error[known]
        ):
            finding = "its values were read as fluxes, but look like magnitudes."
            return FLUXES, [Warn.LOOKS_LIKE_MAGNITUDES(finding)]
    return FLUXES, []


def _look_like_magnitudes(value: Array, error: Array) -> bool:
    """Whether values have the size, the precision and the small swings of a nucleus's magnitudes.

    Swings over 0.2 mag rms are rare. They count if the errors double as the source fades by 0.75 to
    1.5 mag, as those of magnitudes do; the errors of a flux near 15 change by under 7% for each 1.
    """
    middle = np.median(value)
    if not (8 < middle < 26 and np.ptp(value) < 2.5 and np.median(error) < 0.005 * middle):
        return False
    if value.std() < 0.2:
        return True
    spread = value - value.mean()
    slope = spread @ np.log(error) / (spread @ spread)
    doubt = np.std(np.log(error) - slope * spread) / np.sqrt(spread @ spread)
    return bool(slope - 3 * doubt > 0.2)


def _errors(
    curve: Curve, kind: str, level: float | str | None, value: Array, spelling: values.Spelling
) -> Array:
    """1σ errors in the unit of `value`. Of two sides, the mean is taken."""
    step = units.in_magnitudes(_unit(curve)) or 1.0
    is_natural = names.logarithm_base(curve.flux.name) == "ln"
    whole = {  # the error that is as large as the flux itself
        FLUXES: np.abs(value),
        MAGNITUDES: np.full(value.size, 2.5 / np.log(10) / step),
        LOGARITHMS: np.full(value.size, 1.0 if is_natural else np.log10(np.e)),
    }[kind]
    if not curve.errors:
        if level is None:
            raise curve.table.error(
                0,
                f"it has no column of errors. Give their level with {option('error')}, in the "
                f"file's unit or as 2%, or name the column with {option('columns')}.",
            )
        size, relative = error_level(level)
        return size * whole if relative else np.full(value.size, size)
    sides = [_one_side(curve, column, kind, whole, spelling) for column in curve.errors]
    return sides[0] if len(sides) == 1 else np.abs(sides).mean(axis=0)


def _one_side(
    curve: Curve, column: Column, kind: str, whole: Array, spelling: values.Spelling
) -> Array:
    error, unit = values.numbers(curve.table, column, spelling), _unit(curve)
    if spread := _spread(curve, column):
        return whole / np.abs(error) if spread == "signal to noise" else as_sigma(error, spread)
    if column.unit == "%":
        return error / 100 * whole
    if column.unit in ("", unit) or (kind == LOGARITHMS and column.unit.startswith(("dex", "["))):
        return error
    own = units.in_magnitudes(column.unit)
    if own and (kind == MAGNITUDES or units.in_magnitudes(unit)):
        return error * own / (units.in_magnitudes(unit) or 1.0)
    return error * unit_ratio(curve.table, column.unit, "mag" if kind == MAGNITUDES else unit)


def as_sigma(spread: Array, kind: str | None) -> Array:
    """From a variance or an inverse variance. An inverse variance of zero marks no value."""
    if kind == "inverse variance":
        return np.where(spread > 0, spread, np.nan) ** -0.5
    return np.sign(spread) * np.sqrt(np.abs(spread)) if kind == "variance" else spread


def error_level(given: float | str, name: str = "error") -> tuple[float, bool]:
    """The `error` option as a number, and whether that is a share of the flux."""
    text = str(given).strip()
    try:
        level = positive(name, float(text.removesuffix("%")))
    except ValueError:
        raise InputError(f"{option(name)} is {text!r}. Give a positive number, or 2%.") from None
    return (level / 100, True) if text.endswith("%") else (level, False)


def unit_ratio(table: RawTable, own: str, wanted: str) -> float:
    if (factor := units.ratio(own, wanted)) is None:
        raise table.error(
            None, f"a column in {own!r} can't be converted to {wanted!r}. Correct the header."
        )
    return factor


def require_valid(table: RawTable, kept: Mask, found: Measured) -> None:
    if (bad := np.flatnonzero(kept & (found.sigma < SMALLEST_ERROR))).size:
        raise table.error(
            int(bad[0]),
            f"the error is {found.sigma[bad[0]]:g}, but errors must be positive, not zero or "
            f"negative. Correct it, write nan to leave the row out, or check {option('columns')}.",
        )
    what, largest = {MAGNITUDES: ("magnitude", 50), LOGARITHMS: ("logarithm", 90)}.get(
        found.kind, ("", np.inf)
    )
    if (bad := np.flatnonzero(kept & (np.abs(found.value) > largest))).size:
        raise table.error(
            int(bad[0]),
            f"{found.value[bad[0]]:g} can't be a {what}. Correct it, or if the values are fluxes, "
            "give --fluxes (magnitudes=False).",
        )
