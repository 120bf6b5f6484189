"""The epochs of a campaign."""

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError, option
from echosola.numerics.arrays import Array, steps_in
from echosola.series import conversion
from echosola.series.pairing import FEWEST_EPOCHS
from echosola.simulation.settings import YEAR, Schedule


def planned(schedule: Schedule, start: float = 0.0) -> Array:
    """Every epoch, before the weather."""
    if schedule.times is not None:
        time = np.sort(conversion.times(schedule.times)[0].ravel())
        if not np.isfinite(time).all():
            raise InputError(f"{option('times')} holds a time that is not finite. Remove it.")
        if time.size > limits.EPOCHS:
            raise InputError(f"{option('times')} holds over {limits.EPOCHS} epochs. Give fewer.")
        return time
    nights = steps_in(min(schedule.season_length, 1e9 * schedule.cadence), schedule.cadence)
    if nights * schedule.seasons > limits.EPOCHS:
        raise InputError(
            f"The schedule has over {limits.EPOCHS} epochs, the limit. Raise {option('cadence')}."
        )
    years = YEAR * np.arange(schedule.seasons)[:, None]
    return start + (years + schedule.cadence * np.arange(nights)).ravel()


def epochs(schedule: Schedule) -> int:
    """How many the weather leaves."""
    return round(planned(schedule).size * (1 - schedule.weather))


def observed(schedule: Schedule, rng: np.random.Generator, start: float = 0.0) -> Array:
    """The epochs that the weather leaves, each at some hour of its night."""
    time = planned(schedule, start)
    count = epochs(schedule)
    if count < FEWEST_EPOCHS:
        raise InputError(
            f"The schedule leaves {count} epochs, and at least {FEWEST_EPOCHS} are needed. "
            f"Lower {option('cadence')} or {option('weather')}, or lengthen the season."
        )
    if schedule.times is None:
        time = np.round(time + rng.uniform(0, 0.2 * min(schedule.cadence, 1), time.size), 6)
    return np.sort(rng.choice(time, count, replace=False))


def require_longer_than(schedule: Schedule, lag_range: float) -> None:
    """Refuse a campaign of one season that can't hold the lag range."""
    time = planned(schedule)
    span = float(np.ptp(time)) if time.size else 0.0
    if lag_range >= span:
        length = "season" if schedule.seasons == 1 else "campaign"
        raise InputError(
            f"The {length}, {span:.4g} d, is shorter than the lag range of {lag_range:.4g} d. "
            f"Raise {option('season_length')} or {option('seasons')}; three "
            "times the range is usual."
        )
