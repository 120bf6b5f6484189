"""The options of an inversion, checked once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError, choice, number, option, positive, whole
from echosola.numerics.arrays import Array
from echosola.series import conversion

_OWNERS = {
    "mu": ("gp", "classic"),
    **dict.fromkeys(("half_window", "degree"), ("classic",)),
    **dict.fromkeys(("trend", "season_offsets", "reject_outliers"), ("gp", "positive")),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `invert`, which describes them. None leaves a choice to the data."""

    method: str = "gp"
    min_lag: float = 0.0
    max_lag: float | None = None
    width: float | None = None
    mu: float | None = None
    half_window: int = 2
    degree: int = 2
    trend: int = 0
    season_offsets: bool = False
    reject_outliers: bool = False


def checked_options(**given: Any) -> Options:
    """Options as plain Python values, or `InputError`."""
    raw = Options(**given)
    method = choice("method", raw.method, ("gp", "positive", "classic"))
    for name, owners in _OWNERS.items():
        if method not in owners and getattr(raw, name) != getattr(Options, name):
            raise InputError(
                f"{option(name)} belongs to the {' or '.join(owners)} method. "
                f"Leave it out, or choose that method with {option('method')}."
            )
    min_lag, max_lag = checked_range(raw.min_lag, raw.max_lag)
    half_window = whole("half_window", raw.half_window, 1, 25)
    return Options(
        method=method,
        min_lag=min_lag or 0.0,
        max_lag=max_lag,
        width=None if raw.width is None else positive("width", raw.width),
        mu=None if raw.mu is None else number("mu", raw.mu, 1e-10, 1e4),
        half_window=half_window,
        degree=whole("degree", raw.degree, 0, min(2 * half_window, 6)),
        trend=whole("trend", raw.trend, 0, 5),
        season_offsets=bool(raw.season_offsets),
        reject_outliers=bool(raw.reject_outliers),
    )


def checked_range(min_lag: Any, max_lag: Any) -> tuple[float | None, float | None]:
    """The ends of a lag range in days. Either may be None."""
    low, high = (
        None if lag is None else number(name, lag, -1e9, 1e9)
        for name, lag in (("min_lag", min_lag), ("max_lag", max_lag))
    )
    if low is not None and high is not None and high - low < 1e-4:
        raise InputError(
            f"The lag range from {low:g} to {high:g} d is empty. Raise {option('max_lag')}. Or "
            f"lower {option('min_lag')}."
        )
    return low, high


def require_range_fits(
    min_lag: float, max_lag: float, continuum: Array, line: Array, *, length: float | None = None
) -> None:
    """Refuse lags that the campaign, given by its two arrays of times, is too short to hold.

    The continuum must span `length`, which by default is that of the whole range.
    """
    span = float(continuum[-1] - continuum[0])
    shortest, longest = float(line[0] - continuum[-1]), float(line[-1] - continuum[0])
    if min_lag <= shortest:
        cure = f"Raise {option('min_lag')} to above {shortest:.4g} d, where they cease to overlap."
    elif max_lag >= longest or (max_lag - min_lag if length is None else length) >= span:
        cure = (
            f"Shorten the range to about {min(span, longest) / 3:.3g} d or less, with "
            f"{option('max_lag')}. Or raise {option('min_lag')}."
        )
    else:
        return
    raise InputError(
        f"The lag range, {min_lag:g} to {max_lag:g} d, is longer than the campaign can hold: the "
        f"continuum spans {span:.4g} d and the line {line[-1] - line[0]:.4g} d. {cure}"
    )


def require_width_fits(width: float, length: float) -> None:
    """Refuse a width that the lag range, `length` days long, can't hold or can't sample."""
    narrowest = 2.5 * length / limits.LAG_NODES
    if not narrowest <= width <= length:
        raise InputError(
            f"{option('width')} is {width:g} d, out of range for lags that span {length:g} d. "
            f"Give a width from {narrowest:.3g} to {length:g} d, or change {option('max_lag')}."
        )


def checked_lags(lags: Any, min_lag: float, max_lag: float) -> Array:
    """The lags at which the user wants Ψ."""
    values = np.atleast_1d(conversion.in_unit(lags, "d", "list of lags"))
    if values.ndim != 1 or not 0 < values.size <= limits.LAGS:
        raise InputError(
            f"{option('lags')} must be a flat list of 1 to {limits.LAGS} lags in days."
        )
    slack = 1e-7
    if (outside := ~((values >= min_lag - slack) & (values < max_lag + slack))).any():
        raise InputError(
            f"{option('lags')} holds {values[outside][0]:g} d, outside the lag range of "
            f"{min_lag:g} to {max_lag:g} d. Remove it, or widen the range with {option('max_lag')}."
        )
    return values
