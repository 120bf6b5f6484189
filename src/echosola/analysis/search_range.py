"""The lags to search, and what redshift does to them."""

from typing import Any

from echosola.model.lag_prior import LagPrior
from echosola.numerics.arrays import round_figures
from echosola.series.checks import naming_entry_errors
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import pair, require_variation
from echosola.sola.options import checked_range, require_range_fits

# Days. Longer lags are rare, and a wider range would only coarsen the grid for the rest.
LONGEST_DEFAULT = 1000.0


def checked_search(
    continuum: LightCurve, line: LightCurve, min_lag: Any, max_lag: Any
) -> tuple[LightCurve, LightCurve, float, float]:
    """Both light curves on one time system, and the ends of the search.

    By default it runs up to a third of the campaign, and half as far back. It depends on the times
    alone, because a range drawn around the best lag would flatter the false-alarm probability.
    """
    continuum, line = pair(continuum, line)
    require_variation("continuum", continuum)
    require_variation("line", line)
    low, high = checked_range(min_lag, max_lag)
    usual = usual_reach(continuum, line)
    if high is None:
        high = max(low or 0.0, 0.0) + usual
    if low is None:
        ahead = round_figures((continuum.time[-1] - line.time[0]) / 2)
        low = -min(high / 2, usual / 2, ahead) if high > 0 else high - usual
    # The range may be longer than the campaign, as long as both its ends leave some overlap.
    with naming_entry_errors(continuum, line):
        require_range_fits(low, high, continuum.time, line.time, length=high - max(low, 0.0))
    return continuum, line, low, high


def lag_prior(low: float, high: float, min_lag: Any) -> LagPrior:
    """For a search. A negative `min_lag` that the user gave says that leads are expected too."""
    return LagPrior(low, high, both_signs=low < 0 and (min_lag is not None or high <= 0))


def usual_reach(continuum: LightCurve, line: LightCurve) -> float:
    span = min(continuum.time[-1] - continuum.time[0], line.time[-1] - continuum.time[0])
    return min(round_figures(span / 3), LONGEST_DEFAULT)


def rest_frame(value: Any, redshift: float | None) -> Any:
    """A lag or a tuple of lags, divided by 1 + z; None without a redshift."""
    if redshift is None:
        return None
    return (
        tuple(v / (1 + redshift) for v in value)
        if isinstance(value, tuple)
        else value / (1 + redshift)
    )
