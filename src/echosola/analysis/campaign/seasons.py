"""The seasons of a campaign: as given, or from the time of year at which gaps recur."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from echosola.base.errors import InputError, option, printable
from echosola.numerics.arrays import Array, Indices, Mask
from echosola.series.light_curve import LightCurve, moment
from echosola.series.sampling import seasonal_gap

YEAR = 365.25
J2000 = 2451544.5  # the start of the year 2000
ALL = "all"


@dataclass(frozen=True)
class Season:
    name: str
    start: float
    end: float

    def holds(self, time: Array) -> Mask:
        return (time >= self.start) & (time <= self.end)


def in_seasons(time: Array, seasons: Sequence[Season]) -> Mask:
    return np.any([season.holds(time) for season in seasons], axis=0)


def found_seasons(continuum: LightCurve, lines: Sequence[LightCurve]) -> list[Season]:
    """The stretches between the yearly gaps, in which any line was observed."""
    line_time = np.concatenate([line.time for line in lines])
    time = np.unique(np.concatenate([continuum.time, line_time]))
    cuts = _seasonal_gaps(time, seasonal_gap(continuum.time))
    spans = [(float(part[0]), float(part[-1])) for part in np.split(time, cuts + 1)]
    spans = [span for span in spans if Season("", *span).holds(line_time).any()]
    return _named(spans, continuum.time_origin)


def _seasonal_gaps(time: Array, shortest: float) -> Indices:
    """The epochs after which a season ends.

    Length alone can't tell: bad weather may last nearly as long as the Sun's passage. But the Sun
    comes at the same time each year, so that day is sought which lies in the longest gaps.
    """
    gaps = np.diff(time)
    days = time[0] + 0.5 + np.arange(math.ceil(YEAR))[:, None]
    years = np.arange(min(math.ceil(np.ptp(time) / YEAR), 200))
    after = np.searchsorted(time, days + YEAR * years) - 1
    inside = after < gaps.size
    lengths = np.where(inside, np.append(gaps, 0)[after], 0).clip(max=YEAR)
    best = int((lengths.sum(axis=1) / np.maximum(inside.sum(axis=1), 1)).argmax())
    yearly = np.unique(after[best, inside[best]])
    usual = float(np.median(gaps[yearly])) if yearly.size else 0.0
    is_cut = gaps > max(2 * shortest, 0.75 * min(usual, YEAR / 2))  # a break at any time of year
    if usual > shortest:
        is_cut[yearly] |= gaps[yearly] > shortest / 2
    return np.flatnonzero(is_cut)


def _named(spans: Sequence[tuple[float, float]], origin: float | None) -> list[Season]:
    """Seasons named by the year of their middles, if that tells them apart; else numbered."""
    names = [str(number) for number in range(1, len(spans) + 1)]
    if origin is not None:
        years = [f"{2000 + (origin + sum(span) / 2 - J2000) // YEAR:.0f}" for span in spans]
        names = years if len(set(years)) == len(years) else names
    return [Season(name, *span) for name, span in zip(names, spans, strict=True)]


def given_seasons(given: Any, origin: float | None) -> list[Season]:
    """Seasons from pairs of (start, end), or from a dictionary of them by name."""
    pairs = given.values() if isinstance(given, Mapping) else given
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        pairs = [pairs]
    spans = [_span(pair, origin) for pair in pairs]
    if not spans:
        raise InputError(f"{option('seasons')} is empty. Leave it out, and they are found.")
    if not isinstance(given, Mapping):
        return _named(spans, origin)
    names = [str(name) for name in given]
    if len({ALL, *names}) <= len(names):
        raise InputError(
            f"The seasons are called {printable(', '.join(names))}. Give each a name of its own, "
            f"other than {ALL!r}."
        )
    return [Season(name, *span) for name, span in zip(names, spans, strict=True)]


def _span(pair: Any, origin: float | None) -> tuple[float, float]:
    try:
        first, last = pair
    except (TypeError, ValueError):
        raise InputError(
            f"{option('seasons')} holds {pair!r}. Give a start and an end for each season, as "
            "[(47509, 47809), (47861, 48179)]."
        ) from None
    start, end = (moment("seasons", value, origin) for value in (first, last))
    if not (start < end and math.isfinite(end - start)):
        raise InputError(
            f"{option('seasons')} holds one from {start:.10g} to {end:.10g}. "
            "Give a start, and then a later end."
        )
    return start, end
