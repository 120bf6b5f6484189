"""Data-entry checks: typing errors and wrong units, which no model of the noise should explain."""

from collections.abc import Callable, Iterator

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice, some
from echosola.numerics.arrays import Array, Mask

FEWEST = 8  # epochs, for the rest to be a standard
CENTURY = 36525.0
BEYOND_JULIAN_DATES = 1e7
LONGER_THAN_SEASONAL_GAPS = 500.0
CODES = {
    k.code
    for k in (
        Warn.STRAY_TIME,
        Warn.TIMES_NOT_DAYS,
        Warn.TINY_ERROR,
        Warn.WILD_FLUX,
        Warn.TIMES_EQUAL,
    )
}


def find_entry_errors(
    time: Array, flux: Array, error: Array, place: Callable[[int], str] = lambda _: ""
) -> Iterator[Notice]:
    """Rows may come in any order. `place` says where a row is in its file, as 'line 7, '."""
    if time.size > 2 and not np.ptp(time):
        yield Warn.TIMES_EQUAL(f"its times are all the same: {time[0]:.10g}.")
    if time.size < FEWEST:
        return

    def named(values: Array, rows: Mask) -> str:
        found = np.flatnonzero(rows).tolist()
        return some([f"{values[i]:.4g} ({place(i)}time {time[i]:.10g})" for i in found])

    if (stray := stray_times(time)).any():
        where = some([f"{place(i)}time {time[i]:.10g}" for i in np.flatnonzero(stray).tolist()])
        yield Warn.STRAY_TIME(
            f"a time seems mistyped: {where}, while the other epochs run from "
            f"{time[~stray].min():.10g} to {time[~stray].max():.10g}."
        )
    span = float(np.ptp(time[~stray]))
    if span > CENTURY or abs(np.median(time)) > BEYOND_JULIAN_DATES:
        yield Warn.TIMES_NOT_DAYS(
            f"its times were taken for days, but start at {time[~stray].min():.10g} and span "
            f"{span:.4g}. They may be seconds, which would span {span / 86400:.4g} d."
        )
    if (tiny := error < _inner_range(error, 0.1)[0] / 30).any():
        yield Warn.TINY_ERROR(
            f"an error seems mistyped: {named(error, tiny)}, among errors of about "
            f"{np.median(error):.2g}."
        )
    low, high = _inner_range(flux, 0.05)
    if (wild := np.maximum(flux - high, low - flux) > 10 * np.maximum(high - low, error)).any():
        yield Warn.WILD_FLUX(
            f"a flux seems mistyped: {named(flux, wild)}, among fluxes of {low:.4g} to {high:.4g}."
        )


def _inner_range(values: Array, share: float) -> tuple[float, float]:
    """The least and the greatest value, without that share of them, or one, at each end."""
    ordered, few = np.sort(values), max(1, int(share * values.size))
    return float(ordered[few]), float(ordered[-1 - few])


def stray_times(time: Array) -> Mask:
    """Epochs at either end that a gap longer than the campaign parts from it."""
    (first, last), ordered = _inner_range(time, 0.05), np.sort(time)
    gaps = np.flatnonzero(np.diff(ordered) > max(last - first, LONGER_THAN_SEASONAL_GAPS))
    before, after = ordered[gaps], ordered[gaps + 1]
    return (time <= before[after <= first].max(initial=-np.inf)) | (
        time >= after[before >= last].min(initial=np.inf)
    )
