"""How a series is sampled: its cadence and its seasons."""

import numpy as np

from echosola.numerics.arrays import Array, Indices, Mask

# Times closer than this are the same time: a Julian date is rounded to 5e-10 d.
TIME_TOLERANCE = 1e-7
SHORTEST_SEASONAL_GAP = 40.0


def since(time: Array, start: float) -> Array:
    """Days from `start`, to the millisecond, so that JD and MJD give the very same numbers."""
    return np.round(time - start, 8)


def cadence(time: Array) -> float:
    """The typical spacing in days, unmoved by seasonal gaps and by repeats within a visit."""
    spacing = np.sort(np.diff(since(time, time[0])))
    spacing = spacing[spacing > TIME_TOLERANCE]
    if not spacing.size:
        return 0.0
    # The longest tenth holds the gaps. Against the rest, repeats within a visit are tiny.
    usual = spacing[int(0.9 * (spacing.size - 1))]
    visits = spacing[spacing > 0.0301 * usual]
    return round(float(np.median(visits)), 7)


def seasonal_gap(time: Array) -> float:
    """The shortest pause that counts as a gap between seasons."""
    return max(SHORTEST_SEASONAL_GAP, 8 * cadence(time))


def season_index(time: Array) -> Indices:
    """The season of each epoch, counted from 0."""
    return np.cumsum(np.diff(time, prepend=time[0]) > seasonal_gap(time) + TIME_TOLERANCE)


def mean_spacing(time: Array) -> float:
    """Δt_av of Eq. 12: the mean interval between epochs, within seasons."""
    spacing = np.diff(since(time, time[0]))
    return float(spacing[spacing <= seasonal_gap(time) + TIME_TOLERANCE].mean())


def in_season(time: Array, moments: Array) -> Mask:
    """Which `moments` fall within a season of `time`."""
    covered = np.concatenate([[False], np.diff(season_index(time)) == 0, [False]])
    return covered[np.searchsorted(time, moments + TIME_TOLERANCE)]


def nearest(time: Array, moments: Array) -> Indices:
    """The index of the time nearest to each moment."""
    return np.searchsorted((time[1:] + time[:-1]) / 2, moments + TIME_TOLERANCE)


def with_breaks(seasons: Indices, *arrays: Array) -> list[Array]:
    """Arrays with a NaN between seasons, so that no line is drawn across a gap."""
    cuts = np.flatnonzero(np.diff(seasons)) + 1
    return [np.insert(np.asarray(array, dtype=float), cuts, np.nan) for array in arrays]
