"""Check that a continuum and a line can be compared, and put them on one time system."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError
from echosola.numerics.arrays import Array
from echosola.series.checks import naming_entry_errors
from echosola.series.light_curve import LightCurve, describe_span
from echosola.series.sampling import TIME_TOLERANCE
from echosola.series.weightless import weighted_part

FEWEST_EPOCHS = 8

_ORIGINS = {
    0.0: "JD",
    2400000.5: "MJD",
    2400000.0: "JD − 2400000",
    2440000.0: "JD − 2440000",
    2450000.0: "JD − 2450000",
    2450000.5: "MJD − 50000",
    2454000.0: "JD − 2454000",
    2457000.0: "JD − 2457000",
    2460000.0: "JD − 2460000",
}


def time_label(origin: float | None) -> str:
    """The name of a time system."""
    return "Time" if origin is None else _ORIGINS.get(origin, f"JD − {origin:.10g}")


def origin_shift(continuum_origin: float | None, line_origin: float | None) -> float:
    """What to add to the line's times to put them on the continuum's system."""
    if continuum_origin is None or line_origin is None:
        return 0.0
    return line_origin - continuum_origin


def on_one_system(continuum: LightCurve, line: LightCurve) -> LightCurve:
    """The line on the continuum's time system, if both say which they use."""
    if shift := origin_shift(continuum.time_origin, line.time_origin):
        return replace(line, time=line.time + shift, time_origin=continuum.time_origin)
    return line


def on_first_system(curves: Sequence[LightCurve]) -> list[LightCurve]:
    """All on the time system of the first that has one. Those with none stay as they are."""
    dated = next((curve for curve in curves if curve.time_origin is not None), None)
    if dated is None:
        return list(curves)
    return [replace(on_one_system(dated, c), time_origin=dated.time_origin) for c in curves]


def pair(continuum: Any, line: Any) -> tuple[LightCurve, LightCurve]:
    """Both light curves on one time system, or `InputError` if they can't be compared."""
    with naming_entry_errors(continuum, line):
        continuum, line = usable_part("continuum", continuum), usable_part("line", line)
        shift = origin_shift(continuum.time_origin, line.time_origin)
        line = on_one_system(continuum, line)
        require_overlap(continuum, line.time, line.name, shift)
    return continuum, line


def require_light_curve(role: str, curve: Any) -> None:
    if not isinstance(curve, LightCurve):
        raise InputError(
            f"The {role} is a {type(curve).__name__}, not a LightCurve. Make one with "
            "LightCurve(time, flux, error) or read_light_curve(file or table)."
        )


def usable_part(role: str, curve: Any) -> LightCurve:
    """A light curve without its epochs of no weight, or `InputError` if it can't be analysed."""
    require_light_curve(role, curve)
    require_usable(role, curve := weighted_part(curve))
    return curve


def require_usable(role: str, curve: Any) -> None:
    """Refuse what is not a light curve, or has too few or too many epochs."""
    require_light_curve(role, curve)
    distinct = 1 + int(np.count_nonzero(np.diff(curve.time) > TIME_TOLERANCE))
    if distinct < FEWEST_EPOCHS:
        raise InputError(
            f"The {_named(role, curve.name)} has too few epochs: {distinct} at distinct times, "
            f"where at least {FEWEST_EPOCHS} are needed. Use a longer stretch of data."
        )
    if len(curve) > limits.EPOCHS:
        raise InputError(
            f"The {_named(role, curve.name)} has {len(curve)} epochs, over the limit of "
            f"{limits.EPOCHS}. Bin it with --bin (LightCurve.binned), or select a part with "
            "--from and --to (LightCurve.between)."
        )
    if (
        curve.error.min() < 1e-12 * np.ptp(curve.flux)
        or curve.error.max() > 1e30 * curve.error.min()
    ):
        raise InputError(
            f"The errors of the {_named(role, curve.name)} run from {curve.error.min():g} to "
            f"{curve.error.max():g}, which can't belong to fluxes that vary by "
            f"{np.ptp(curve.flux):g}. Give errors in the unit of the fluxes."
        )


def require_variation(role: str, curve: LightCurve) -> None:
    """Refuse a light curve whose fluxes are all the same."""
    if np.ptp(curve.flux) <= 1e-13 * np.abs(curve.flux).max():
        raise InputError(
            f"The {_named(role, curve.name)} does not vary: every flux is {curve.flux[0]:g}. "
            "An echo needs variations. Check that the right column was read."
        )


def require_overlap(
    continuum: LightCurve, line_time: Array, line_name: str, applied: float
) -> None:
    """Refuse series with no time in common, and name the offset that would mend that.

    An offset replaces what was `applied` to the line's times, so it counts from the times as given.
    """
    if _overlap(continuum.time, line_time) > 0:
        return
    moved, line_time = line_time, line_time - applied
    usual = sorted({a - b for a in _ORIGINS for b in _ORIGINS}, key=_rarity)
    shorter = min(np.ptp(continuum.time), np.ptp(line_time))

    def overlapping(offsets: list[float]) -> list[float]:
        return [x for x in offsets if _overlap(continuum.time, line_time + x) > 0.3 * shorter]

    likely = overlapping(usual) or overlapping([applied + offset for offset in usual])
    cure = "Mixing JD and MJD is the usual cause. Shift the line with --line-offset (line.shifted)"
    if likely:
        # Of offsets half a day apart, the right one makes the epochs coincide.
        close = [x for x in likely if abs(x - likely[0]) < 1]
        best = min(close, key=lambda x: round(_mismatch(continuum.time, line_time + x), 2))
        others = "".join(f", or {x:.10g}" for x in close if x != best)
        cure = (
            f"They seem to use different zeros of time, such as JD and MJD: the likely offset is "
            f"{best:.10g}{others}. Apply it with --line-offset {best:.10g} "
            f"(line.shifted({best:.10g}))"
        )
    raise InputError(
        f"The light curves do not overlap: the {_named('continuum', continuum.name)} runs from "
        f"{describe_span(continuum.time)} and the {_named('line', line_name)} from "
        f"{describe_span(moved)}. {cure}."
    )


def _rarity(offset: float) -> tuple[bool, bool, float]:
    usual = (2400000.5, 2400000.0, 2450000.0, 50000.0, 49999.5)
    return abs(offset) not in usual, abs(offset) != usual[0], abs(offset)


def _overlap(first: Array, second: Array) -> float:
    return float(min(first[-1], second[-1]) - max(first[0], second[0]))


def _mismatch(continuum_time: Array, line_time: Array) -> float:
    """How far apart in the day the two series were observed, from 0 to 2."""
    phases = [np.exp(2j * np.pi * (time % 1)).mean() for time in (continuum_time, line_time)]
    return float(abs(phases[0] - phases[1]))


def _named(role: str, name: str) -> str:
    return f"{role} ({name})" if name else role
