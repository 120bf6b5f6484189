"""Whether a detected echo gives a lag, a limit on it, or neither."""

from collections.abc import Iterator

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.model.lag_prior import LagPrior
from echosola.numerics.arrays import Array
from echosola.posterior.modes import Mode

# The probability beyond a limit.
OUTSIDE = 0.05
# A lag is consistent with a value if `OUTSIDE` of its posterior lies within this fraction of the
# median's distance from it, or beyond. For a Gaussian, that is a median within 2σ.
NEAR = 0.2


def limit_of(kind: str, lags: Array) -> float:
    """The ``"upper"`` limit on the size of a lag, or its ``"lower"`` limit, from all its draws."""
    values, level = (np.abs(lags), 1 - OUTSIDE) if kind == "upper" else (lags, OUTSIDE)
    return float(np.quantile(values, level))


def limit_warning(lags: Array, of_mode: Array, prior: LagPrior) -> Notice | None:
    """If there is no lag but a limit, or neither: from all draws and those of the first mode."""
    # Where a lead is as likely as a lag, zero is a value like any other.
    at_zero = not prior.both_signs and _is_consistent(of_mode, max(prior.min_lag, 0))
    at_end = _is_consistent(of_mode, prior.max_lag)
    if at_zero and (at_end or _is_consistent(lags, prior.max_lag)):
        spread = _spread(Mode.of(of_mode))
        return Warn.LAG_UNCONSTRAINED(
            f"There is an echo, but its lag may lie anywhere in the range: {spread}."
        )
    if at_zero:
        return Warn.UPPER_LIMIT(
            f"There is an echo, but its lag is consistent with {max(prior.min_lag, 0):g} d. "
            f"At 95% it is below {limit_of('upper', lags):.3g} d (observed)."
        )
    if at_end:
        return Warn.LOWER_LIMIT(
            f"There is an echo, but its lag runs into the end of the range, {prior.max_lag:g} d. "
            f"At 95% it is above {limit_of('lower', lags):.3g} d (observed)."
        )
    return None


def loose_warning(mode: Mode) -> Iterator[Notice]:
    """Warn if the lag's interval is wider than the lag."""
    if mode.interval[1] - mode.interval[0] > abs(mode.lag):
        yield Warn.LAG_LOOSE(f"The lag, {mode.lag:.3g} d, is poorly known: {_spread(mode)}.")


def lead_warning(mode: Mode, prior: LagPrior) -> Iterator[Notice]:
    """It is worth giving with no detection too: a lead needs far more evidence than a lag."""
    if mode.interval[1] < 0 and not prior.both_signs:
        yield Warn.LINE_LEADS(f"The line seems to lead the continuum, by {-mode.lag:.3g} d.")


def _spread(mode: Mode) -> str:
    return f"its 68% interval runs from {mode.interval[0]:.3g} to {mode.interval[1]:.3g} d"


def _is_consistent(lags: Array, value: float) -> bool:
    return bool(np.mean((lags - value) / (np.median(lags) - value) < NEAR) > OUTSIDE)
