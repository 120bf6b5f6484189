"""Turn what users hand over (lists, Time, Quantity, magnitudes) into plain arrays."""

import sys
from typing import Any

import numpy as np

from echosola.base.errors import InputError, number
from echosola.numerics.arrays import Array
from echosola.series import units

MJD_ORIGIN = 2400000.5
_MJD_OF_1970 = 40587.0
AB_MAGNITUDE_OF_1_MJY = 16.4


def floats(values: Any, what: str) -> Array:
    """A float copy of an array, with NaN where it was masked."""
    try:
        mask = getattr(values, "mask", False)
        plain = np.asarray(getattr(values, "unmasked", values))
        if plain.dtype.kind in "cMm":
            raise TypeError(plain.dtype)
        result = np.array(plain, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {what} is not an array of real numbers. Give numbers.") from None
    if not callable(mask) and np.any(mask):
        result[np.asarray(mask)] = np.nan
    return result


def unit_of(values: Any) -> Any:
    """The Astropy unit of a Quantity or a column, or None."""
    unit = getattr(values, "unit", None)
    return unit if hasattr(unit, "to_string") else None


def in_unit(values: Any, unit: Any, what: str) -> Array:
    """Values in `unit` if they carry one of their own, else as they are."""
    result, own = floats(values, what), unit_of(values)
    if own is None or own == unit:
        return result
    try:
        return np.asarray(own.to(unit, result))
    except (TypeError, ValueError):
        raise InputError(
            f"The {what} is in {own}, which can't be converted to {unit}. Give it in {unit}."
        ) from None


def times(values: Any, origin: float | None = None) -> tuple[Array, float | None]:
    """Times in days, and the Julian date of their zero (`origin`, except that dates become MJD)."""
    origin = None if origin is None else number("time_origin", origin)
    astropy_time = sys.modules.get("astropy.time")
    if astropy_time and isinstance(values, astropy_time.Time):
        return floats(values.mjd, "time"), MJD_ORIGIN
    if astropy_time and isinstance(values, astropy_time.TimeDelta):
        return floats(values.jd, "time"), origin
    if getattr(getattr(values, "dtype", None), "kind", "") == "M":
        since = np.asarray(values, dtype="datetime64[us]") - np.datetime64("1970-01-01")
        return since / np.timedelta64(1, "D") + _MJD_OF_1970, MJD_ORIGIN
    return in_unit(values, "d", "time"), origin


def magnitudes_to_fluxes(magnitude: Array, error: Array) -> tuple[Array, Array]:
    """Fluxes and their errors, in mJy if the magnitudes are AB."""
    with np.errstate(over="ignore", invalid="ignore"):
        flux = 10 ** (-0.4 * (magnitude - AB_MAGNITUDE_OF_1_MJY))
        return flux, 0.4 * np.log(10) * flux * error


def logarithms_to_fluxes(logarithm: Array, error: Array) -> tuple[Array, Array]:
    """Fluxes and their errors from decimal logarithms and theirs."""
    with np.errstate(over="ignore", invalid="ignore"):
        flux = 10**logarithm
        return flux, np.log(10) * flux * error


def fluxes(flux: Any, error: Any, unit: str) -> tuple[Array, Array, str]:
    """Fluxes, their errors in the same unit, and that unit's name. Logarithms are converted."""
    own, error_unit = unit_of(flux) or unit_of(error), unit_of(error)
    unit = unit if own is None else own.to_string()
    if (scale := units.in_magnitudes(unit)) is not None:
        sigma = floats(error, "error") * (units.in_magnitudes(str(error_unit)) or scale)
        return *magnitudes_to_fluxes(scale * floats(flux, "flux"), sigma), "mJy"
    if unit.startswith("dex") and (linear := units.under_logarithm(unit)) is not None:
        return *logarithms_to_fluxes(floats(flux, "flux"), floats(error, "error")), linear
    return floats(flux, "flux"), in_unit(error, own, "error"), unit
