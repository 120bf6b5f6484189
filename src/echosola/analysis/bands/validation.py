"""What was given to `lag_spectrum`, checked and put in order."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, choice, number, option, positive, printable
from echosola.base.notices import Notice
from echosola.model.bands.data import longest_season
from echosola.model.data import Data
from echosola.model.detection.echo_search import longest_likely_lag
from echosola.model.grid import LagGrid
from echosola.model.lag_prior import LagPrior
from echosola.numerics.arrays import round_figures
from echosola.series import conversion
from echosola.series.filters import Filter, wavelength_of
from echosola.series.light_curve import LightCurve, describe_span
from echosola.series.pairing import on_first_system, require_variation, usable_part
from echosola.series.sampling import cadence

# Lag steps in the range. Responses are interpolated, so lags are far finer than a step.
INTERVALS = 48
# The default range: this fraction of a season, and at most so many cadences.
SEASON_FRACTION, MOST_CADENCES = 0.2, 100
# It is cut to this many times the longest lag, since steps far longer than the lags let the chains
# mix poorly; but not below so many cadences, which a tail may need.
RANGE_PER_LAG, FEWEST_CADENCES = 8, 30


def validated(
    given: Any, wavelengths: Any
) -> tuple[dict[str, LightCurve], dict[str, float], list[Notice]]:
    """The light curves on one time system and their wavelengths, from blue to red."""
    if not isinstance(given, Mapping) or not 2 <= len(given) <= limits.BANDS:
        raise InputError(
            f"A lag spectrum needs 2 to {limits.BANDS} bands. Give a file with several filters, or "
            "one for each. In Python, give {band: LightCurve}."
        )
    names = list(map(str, given))
    if len(set(names)) < len(names):
        raise InputError("Two bands have one name. Give each a name of its own.")
    usable = []
    for name, curve in zip(names, given.values(), strict=True):
        usable.append(usable_part(f"band {printable(name)}", curve))
        require_variation(f"band {printable(name)}", usable[-1])
    curves = dict(zip(names, on_first_system(usable), strict=True))
    if (epochs := sum(map(len, curves.values()))) > limits.EPOCHS:
        raise InputError(
            f"The bands have {epochs} epochs, over the limit of {limits.EPOCHS}. Bin them with "
            "--bin (LightCurve.binned)."
        )
    _require_overlap(curves)
    known, notes = _wavelengths(curves, wavelengths)
    order = sorted(names, key=lambda name: (known[name], name))
    return {name: curves[name] for name in order}, {name: known[name] for name in order}, notes


def named_bands(name: str, given: Any, known: Sequence[str]) -> list[str]:
    """An option that lists bands, also as text with commas."""
    if isinstance(given, str):
        given = [given] if given in known else [part.strip() for part in given.split(",")]
    if not isinstance(given, list | tuple | set):
        raise InputError(f"{option(name)} is {given!r}. Give a list of bands.")
    return [choice(name, str(band), known) for band in given]


def lag_grid(curves: Sequence[LightCurve], max_lag: Any) -> LagGrid:
    """The responses' lags. By default to a fifth of a season: a slower one would pass for drift."""
    time = np.sort(np.concatenate([curve.time for curve in curves]))
    if max_lag is not None:
        longest = positive("max_lag", max_lag)
        return LagGrid(0.0, number("max_lag", longest, 0, float(np.ptp(time))), INTERVALS)
    usual = float(np.median([cadence(curve.time) for curve in curves]))
    reach = max(SEASON_FRACTION * longest_season(curves), usual)
    reach, least = min(reach, MOST_CADENCES * usual), FEWEST_CADENCES * usual
    if reach > 2 * least:
        lags = LagPrior(-reach / 2, reach / 2, both_signs=True)
        longest = max(longest_likely_lag(Data(curves[0], own), lags) for own in curves[1:])
        reach = min(max(RANGE_PER_LAG * longest, least), reach)
    return LagGrid(0.0, round_figures(reach), INTERVALS)


def _wavelengths(
    curves: Mapping[str, LightCurve], given: Any
) -> tuple[dict[str, float], list[Notice]]:
    names = list(curves)
    if not isinstance(given, Mapping | None):
        raise InputError(f"{option('wavelengths')} is {given!r}. Give {{band: Å}}.")
    stated = {
        choice("wavelengths", str(name), names): number(
            "wavelengths", conversion.in_unit(value, "Angstrom", "wavelengths"), 0.01, 1e7
        )
        for name, value in (given or {}).items()
    }
    found = {
        name: wavelength_of(name, names, Filter(curve.instrument, curve.band))
        for name, curve in curves.items()
        if name not in stated
    }
    if unknown := [printable(name) for name, own in found.items() if own is None]:
        raise InputError(
            f"No wavelength is known for: {', '.join(unknown)}. Give them in Å with "
            f"{option('wavelengths')}, as {unknown[0]}=5100."
        )
    assumed = {name: own for name, own in found.items() if own}
    listed = ", ".join(f"{printable(n)} {value:g} ({why})" for n, (value, why) in assumed.items())
    notes = [Warn.WAVELENGTHS_ASSUMED(f"Wavelengths in Å: {listed}.")] * bool(assumed)
    return stated | {name: value for name, (value, _) in assumed.items()}, notes


def _require_overlap(curves: Mapping[str, LightCurve]) -> None:
    """Every band must be tied to the first, if only through others."""
    (first, main), *others = sorted(curves.items(), key=lambda item: item[1].time[0])
    end = main.time[-1]
    for name, curve in others:
        if curve.time[0] >= end:
            raise InputError(
                f"The bands do not overlap: {printable(first)} runs from "
                f"{describe_span(main.time)} and {printable(name)} from "
                f"{describe_span(curve.time)}. If they mix JD and MJD, head each file's time "
                "column with its system. Or shift it (LightCurve.shifted)."
            )
        end = max(end, curve.time[-1])
