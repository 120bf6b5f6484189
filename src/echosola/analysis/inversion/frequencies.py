"""The lag against frequency, by SOLA with cosine and sine targets."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from echosola.base import limits
from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, option
from echosola.base.notices import Notice, ranked
from echosola.base.provenance import recorded
from echosola.base.result import Result
from echosola.numerics.arrays import Array, Mask
from echosola.numerics.threads import one_thread
from echosola.series import conversion
from echosola.sola.setup import set_up

if TYPE_CHECKING:
    from echosola.analysis.inversion.result import TransferFunction

# Frequencies by default; and the lag nodes that a cosine target needs in one period.
USUAL_COUNT, NODES_PER_PERIOD = 16, 4
# Frequencies tried while the phase at the end of the range turns once, so that it can be unwrapped.
PHASE_STEPS = 8
# A phase is Gaussian only if the gain is 3σ from zero and the kernels hold half of their targets.
FIRM_SIGMAS, MOST_MISMATCH = 3.0, 0.5


@dataclass(frozen=True, eq=False, repr=False)
class FrequencyLags(Result):
    """The Fourier transform of Ψ, as a lag and a gain at each frequency, in the observed frame.

    Attributes
    ----------
    frequency : (frequencies,)
        In cycles per day.
    lag, error : (frequencies,)
        The phase over 2πν, in days. The phase is followed from zero frequency, so it does not wrap.
        Neighbouring frequencies are strongly correlated.
    gain, gain_error : (frequencies,)
        The size of the transform, in the unit of Φ.
    supported : (frequencies,)
        False where the period is longer than the campaign; or where, at this frequency or a lower
        one, the gain is under 3σ or the kernels miss half of their targets. Quote no such lag.
    warnings : tuple of Notice
        Those of Ψ too.
    """

    frequency: Array
    lag: Array
    error: Array
    gain: Array
    gain_error: Array
    supported: Mask
    warnings: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<FrequencyLags: {self.supported.sum()} of {self.supported.size} supported>"


@recorded
@one_thread()
def frequency_lags(result: "TransferFunction", *, frequencies: Any) -> FrequencyLags:
    if result.method != "gp":
        raise InputError(
            f"Lags against frequency need the errors and kernels of gp, not {result.method}. "
            "Invert with method='gp'."
        )
    options = replace(result.options, max_lag=result.max_lag)
    problem = set_up(result.continuum, result.line, options).problem
    grid, lowest = problem.grid, 1 / float(np.ptp(result.line.time))
    highest = 1 / (NODES_PER_PERIOD * grid.step)
    wanted = _checked(frequencies, min(lowest, highest / 2), highest)
    # Steps between those that are wanted let the phase be followed.
    between = np.arange(1, PHASE_STEPS * grid.intervals / NODES_PER_PERIOD) / PHASE_STEPS
    every, places = np.unique(np.append(wanted, between / grid.length), return_inverse=True)
    phases = 2 * np.pi * every[:, None] * (grid.nodes - grid.min_lag)
    targets = np.concatenate([np.cos(phases), np.sin(phases)])
    estimate = problem.estimate(targets)

    cosine, sine = estimate.value.reshape(2, -1)
    gain, count = np.hypot(cosine, sine), every.size
    variances, cross = estimate.error.reshape(2, -1) ** 2, estimate.covariance.diagonal(count)
    x, y = cosine / gain, sine / gain
    along = np.sqrt(x**2 * variances[0] + 2 * x * y * cross + y**2 * variances[1])
    across = np.sqrt(np.maximum(variances.sum(axis=0) - along**2, 0))
    missed = (((estimate.kernels - targets) ** 2) @ grid.weights).reshape(2, -1).sum(axis=0)
    firm = (gain > FIRM_SIGMAS * np.maximum(along, across)) & (missed < MOST_MISMATCH * grid.length)
    supported = np.logical_and.accumulate(firm) & (every >= lowest * (1 - 1e-9)) & result.detected
    sign = -1 if result.integral < 0 else 1  # which is no delay
    turns = np.unwrap(np.arctan2(sign * sine, sign * cosine)) / (2 * np.pi)
    found = grid.min_lag + turns / every, across / gain / (2 * np.pi * every), gain, along
    rows = places[: wanted.size]
    lag, error, gain, gain_error = (values[rows] for values in found)
    warnings = [*result.warnings, *_unsupported(wanted, supported[rows])]
    return FrequencyLags(wanted, lag, error, gain, gain_error, supported[rows], ranked(warnings))


def _checked(frequencies: Any, lowest: float, highest: float) -> Array:
    if frequencies is None:
        return np.geomspace(lowest, highest, USUAL_COUNT)
    given = conversion.in_unit(frequencies, "1/d", "frequencies")
    wanted = np.array(conversion.floats(given, "frequencies"), ndmin=1)
    in_range = ((wanted > 1e-6 * lowest) & (wanted <= highest)).all()
    if wanted.ndim != 1 or not 0 < wanted.size <= limits.LAG_NODES or not in_range:
        raise InputError(
            f"The frequencies must be a list of up to {limits.LAG_NODES} positive numbers, to "
            f"{highest:.3g} per day. For higher ones, invert with a smaller {option('width')}."
        )
    return wanted


def _unsupported(frequency: Array, supported: Mask) -> list[Notice]:
    if supported.all():
        return []
    good = frequency[supported]
    where = f"only from {good.min():.3g} to {good.max():.3g} per day" if good.size else "at none"
    return [Warn.FREQUENCIES_UNSUPPORTED(f"Of these frequencies, the data support a lag {where}.")]
