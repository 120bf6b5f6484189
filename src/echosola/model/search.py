"""A quick search for any echo, against the idea that the line is red noise of its own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.process import Conditioned, fit_process
from echosola.numerics.arrays import Array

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


class EchoSearch:
    """Compare 'a template plus red noise' with 'red noise alone', by their likelihoods.

    Parameters
    ----------
    time, flux, error : (epochs,)
        Of the line.
    base, shapes : (epochs, lags), (templates, lags)
        The templates are ``base @ shapes.T``.
    """

    def __init__(
        self,
        time: Array,
        flux: Array,
        error: Array,
        base: Array,
        shapes: Array,
        *,
        either_sign: bool,
    ) -> None:
        own = fit_process(time, flux, error)
        self._shapes, self._either_sign, self._flux = shapes, either_sign, flux[:, None]
        self._columns = np.column_stack([np.ones(time.size), base - base.mean(axis=0)])
        self._weight = (own.amplitude / (own.error_scale * error)) ** 2
        self._own, self._time = own, time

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
        errors = self._own.amplitude / np.sqrt(self._weight)
        for done in range(0, draws, at_once):
            fluxes = self._own.draw(self._time, rng, min(at_once, draws - done))
            fluxes += errors[:, None] * rng.standard_normal(fluxes.shape)
            gains = self._gains(np.concatenate([self._flux, fluxes], axis=1), best=True)[0]
            as_good += int((gains[1:] >= gains[0] - 1e-9).sum())
        return (1 + as_good) / (1 + draws)

    def _gains(self, fluxes: Array, *, best: bool) -> Array:
        """For `fluxes` of (epochs, curves), the gains as (templates, curves), or the best alone."""
        alone, with_echo = np.full((2, 1, fluxes.shape[1]), 1e300)
        freedom = self._time.size - 1
        for share, stretch in _RED_NOISES:
            steps = replace(self._own, timescale=stretch * self._own.timescale).steps(self._time)
            seen = Conditioned(steps, share * self._weight)
            precision_times: Callable[[Array], Array] = seen.precision_times
            # For many curves on few epochs, one matrix product beats a solve for each.
            if fluxes.shape[1] > 2 * len(fluxes) and len(fluxes) < 600:
                precision_times = seen.precision_times(np.eye(len(fluxes))).dot
            pulled = precision_times(self._columns) / share
            ones = pulled[:, 0].sum()
            if not ones > 0:  # lost to rounding, where the errors are absurdly small
                continue
            log_det = seen.log_dets()[0] + np.log(ones)
            level = pulled[:, 0] @ self._columns[:, 1:] / ones
            base = pulled[:, 1:] - np.outer(pulled[:, 0], level)
            norms = ((self._shapes @ (base.T @ self._columns[:, 1:])) * self._shapes).sum(axis=1)
            shapes = self._shapes / np.sqrt(np.maximum(norms, 1e-12 * ones))[:, None]
            sigma = shapes @ (base.T @ fluxes)
            sigma = np.abs(sigma) if self._either_sign else sigma
            sigma = np.maximum(sigma.max(axis=0, keepdims=True) if best else sigma, 0)
            total = (
                np.einsum("ec,ec->c", fluxes, precision_times(fluxes)) / share
                - (pulled[:, 0] @ fluxes) ** 2 / ones
            )
            if not (total > 0).all():
                continue
            left = np.maximum(total - sigma**2, 1e-12 * total)
            alone = np.minimum(alone, freedom * np.log(total) + log_det)
            with_echo = np.minimum(with_echo, freedom * np.log(left) + log_det)
        return alone - with_echo


def bumps(grid: LagGrid) -> Array:
    """Templates from a spike to half of the range wide, each width spaced by its half."""
    widths = grid.step * 3.0 ** np.arange(np.log(grid.intervals / 2) / np.log(3))
    return np.concatenate(
        [grid.gaussians(grid.nodes[:: max(1, round(w / grid.step / 2))], w) for w in widths]
    )
