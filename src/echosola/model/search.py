"""A quick search for any echo, against the idea that the line is red noise of its own.

This is what "detected" means, whichever estimator then describes the echo.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from echosola.base.limits import require_room
from echosola.model.data import Data
from echosola.model.grid import LagGrid
from echosola.model.process import Conditioned
from echosola.numerics.arrays import Array, steps_in
from echosola.series.sampling import cadence

# Factors on the variance and the timescale of the line's own red noise. The smaller variances are
# what may remain beside an echo. The other timescales let a simulated line suit its own shape of
# noise, as the fit does for the real one.
_RED_NOISES = (
    (1, 1),
    (0.4, 0.4),
    (2.5, 2.5),
    (0.7, 0.4),
    (1.3, 2.5),
    (0.2, 1),
    (0.02, 1),
    (1e-6, 1),
)
# No simulated line comes near this gain: about one in a hundred reaches 12, and the chance falls
# as exp(−gain/2). Simulating would only return the floor.
UNMATCHED = 36.0
# Where a response may be negative, such a one needs this much more gain: odds of 400 to 1. So
# allowing it hardly changes the false alarm of a positive one.
NEGATIVE_HANDICAP = 12.0
DRAWS, DETECTED_BELOW = 1000, 0.05
_INTERVALS = 40, 120


def false_alarm(
    data: Data, low: float, high: float, seed: int, draws: int = DRAWS, *, either_sign: bool = False
) -> float:
    """The chance that an unrelated line would look as much like an echo with such lags."""
    fewest, most = _INTERVALS
    intervals = min(max(steps_in(high - low, cadence(data.continuum.time)), fewest), most)
    grid = LagGrid(low, high, intervals)
    require_room(10 * data.time.size * intervals)
    base = data.posterior.flux(data.time[:, None] - grid.nodes)
    search = EchoSearch(data, base, bumps(grid), either_sign=either_sign)
    return search.false_alarm(np.random.default_rng(seed), draws)


class EchoSearch:
    """Compare 'a template plus red noise' with 'red noise alone', by their likelihoods.

    The templates are ``base @ shapes.T``, for `base` of (epochs, lags) and `shapes` of
    (templates, lags). Backgrounds and shared errors are cancelled, and outliers down-weighted.
    """

    def __init__(self, data: Data, base: Array, shapes: Array, *, either_sign: bool) -> None:
        own = data.alone.process
        self._shapes, self._either_sign, self._flux = shapes, either_sign, data.flux[:, None]
        shared = [data.shared] if data.shared is not None and data.shared.any() else []
        cancel = np.linalg.qr(np.column_stack([data.cancel, *shared]))[0]
        self._cancelled = cancel.shape[1]
        self._columns = np.column_stack([cancel, base - cancel @ (cancel.T @ base)])
        self._errors = own.error_scale * data.error * np.sqrt(data.alone.weighing.inflation)
        self._own, self._time = own, data.time

    def gains(self) -> Array:
        """The fall in −2 ln L from each template."""
        return self._gains(self._flux, best=False)[:, 0]

    def false_alarm(self, rng: np.random.Generator, draws: int) -> float:
        """The chance that red noise like the line's, with its epochs and errors, does as well.

        It is never below 1/(`draws` + 1).
        """
        if self.gains().max() > UNMATCHED:
            return 1 / (1 + draws)
        as_good, at_once = 0, max(1, 1_000_000 // self._time.size)
        for done in range(0, draws, at_once):
            fluxes = self._own.draw(self._time, rng, min(at_once, draws - done))
            fluxes += self._errors[:, None] * rng.standard_normal(fluxes.shape)
            gains = self._gains(np.concatenate([self._flux, fluxes], axis=1), best=True).max(axis=0)
            as_good += int((gains[1:] >= gains[0] - 1e-9).sum())
        return (1 + as_good) / (1 + draws)

    def _gains(self, fluxes: Array, *, best: bool) -> Array:
        """For `fluxes` of (epochs, curves), the gains as (templates, curves), or the best alone."""
        alone, with_echo = np.full((2, 1, fluxes.shape[1]), 1e300)
        count = self._cancelled
        freedom, weight = self._time.size - count, (self._own.amplitude / self._errors) ** 2
        for share, stretch in _RED_NOISES:
            steps = replace(self._own, timescale=stretch * self._own.timescale).steps(self._time)
            seen = Conditioned(steps, share * weight)
            precision_times: Callable[[Array], Array] = seen.precision_times
            # For many curves on few epochs, one matrix product beats a solve for each.
            if fluxes.shape[1] > 2 * len(fluxes) and len(fluxes) < 600:
                precision_times = seen.precision_times(np.eye(len(fluxes))).dot
            pulled = precision_times(self._columns) / share
            strength, axes = np.linalg.eigh(self._columns[:, :count].T @ pulled[:, :count])
            if not strength[0] > 0:  # lost to rounding, where the errors are absurdly small
                continue
            cancelled = pulled[:, :count] @ axes / np.sqrt(strength)
            base = pulled[:, count:] - cancelled @ (cancelled.T @ self._columns[:, count:])
            gram = base.T @ self._columns[:, count:]
            norms = np.maximum(
                ((self._shapes @ gram) * self._shapes).sum(axis=1), 1e-12 * strength[0]
            )
            sigma = (self._shapes / np.sqrt(norms)[:, None]) @ (base.T @ fluxes)
            total = np.einsum("ec,ec->c", fluxes, precision_times(fluxes)) / share
            total -= ((cancelled.T @ fluxes) ** 2).sum(axis=0)
            if not (total > 0).all():
                continue
            log_det = seen.log_dets()[0] + np.log(strength).sum()
            alone = np.minimum(alone, freedom * np.log(total) + log_det)
            for sign in (1, -1) if self._either_sign else (1,):
                own = (sign * sigma).max(axis=0, keepdims=True) if best else sign * sigma
                left = np.maximum(total - np.maximum(own, 0) ** 2, 1e-12 * total)
                cost = freedom * np.log(left) + log_det + NEGATIVE_HANDICAP * (sign < 0)
                with_echo = np.minimum(with_echo, cost)
        return alone - with_echo


def bumps(grid: LagGrid) -> Array:
    """Templates from a spike to half of the range wide, each width spaced by its half."""
    widths = grid.step * 3.0 ** np.arange(np.log(grid.intervals / 2) / np.log(3))
    return np.concatenate(
        [grid.gaussians(grid.nodes[:: max(1, round(w / grid.step / 2))], w) for w in widths]
    )
