"""Whether the times that were read are physically possible."""

from collections.abc import Iterator

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.meaning.time import calendar, exposures
from echosola.reading.meaning.time.times import Times
from echosola.series.conversion import MJD_ORIGIN
from echosola.series.entry_checks import FEWEST

# No light curve of a nucleus ends before 1930, though one from old plates may start then.
EARLIEST_END = 2426000.0
# Days. Rounding or a shift below a quarter of an hour matters only if the cadence is as fine.
NEGLIGIBLE = 0.01


def doubts(clock: Times, days: Array, title: str) -> Iterator[Notice]:
    """`days` are the times of the rows that were kept, and `title` names their column."""
    column, steps = clock.columns[0], np.diff(np.unique(days))
    claimed = names.time_origin(column.name, column.unit)
    origin = clock.origin if clock.origin is not None or claimed != MJD_ORIGIN else claimed
    if origin is not None and (origin + days.max() < EARLIEST_END or clock.origin is None):
        year = 2000 + (origin + days.min() - calendar.J2000) // 365.25
        yield Warn.IMPOSSIBLE_DATES(f"{title} starts at {days.min():.10g}, in the year {year:.0f}.")
    if are_wavelengths(clock):
        yield Warn.LOOKS_LIKE_A_SPECTRUM(f"{title} was read as days, but looks like wavelengths.")
    elif not clock.is_stated and steps.size:
        yield from _other_readings(days, title)
    if days.size < FEWEST or not steps.size:
        return
    is_even = np.ptp(steps) < 1e-3 * steps.min()
    step = _single_precision_step(days)
    is_rounded = column.is_single or (
        _fits_single(days) and not is_even and (np.diff(days) % 0.5).any()
    )
    if is_rounded and step > min(NEGLIGIBLE, float(np.median(steps)) / 10):
        yield Warn.TIMES_ROUNDED(
            f"{title} has single precision (32 bits), which rounds its times to {step:.2g} d."
        )
    moment = exposures.moment_of(column)
    if moment in ("start", "end") and not clock.columns[1:] and is_even and steps[0] > NEGLIGIBLE:
        yield Warn.TIMES_NOT_MIDDLES(
            f"{title} is the {moment} of each bin or exposure, and their length is not given. If "
            f"they fill the {steps[0]:.3g} d between two, every time is off by half of that."
        )


def are_wavelengths(clock: Times) -> bool:
    """Whether times that no heading vouches for are many, in smooth steps, and optical in Å."""
    column, axis, steps = clock.columns[0], clock.days, np.diff(clock.days)
    is_vouched = names.time_rank(column.name) is not None
    if is_vouched or clock.origin is not None or axis.size < 50:
        return False
    is_smooth = (np.abs(np.diff(steps)) < 0.2 * steps[1:]).all()
    return bool(is_smooth and 900 < axis[0] < axis[-1] - 50 < 25_000)


def _other_readings(days: Array, title: str) -> Iterator[Notice]:
    if calendar.are_years(days):
        yield Warn.TIMES_IN_DOUBT(f"{title} was read as days, but looks like years.")
    # Whole days of one month are valid as yymmdd by chance; of several, hardly.
    elif calendar.are_short_dates(days) and (days.min() > 1e5 or np.ptp(days // 100)):
        yield Warn.TIMES_IN_DOUBT(f"{title} was read as days, but looks like dates, as yymmdd.")


def _single_precision_step(days: Array) -> float:
    return float(np.spacing(np.float32(min(np.abs(days).max(), 1e30))))


def _fits_single(days: Array) -> bool:
    """Whether full Julian dates are those of single precision, exactly or as it prints them."""
    sample = days[:: 1 + days.size // 1000]
    single = sample.astype(np.float32)
    is_same = (single == sample) | (single.astype(str).astype(float) == sample)
    return names.is_plausible(sample[0]) and bool(is_same.all())
