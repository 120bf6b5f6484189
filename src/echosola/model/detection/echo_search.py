"""A matched-filter search for any echo, against the idea that the line is red noise of its own.

The statistic is the best template's likelihood ratio, 2 ln(L₁/L₀). It is calibrated on simulated
unrelated lines: a parametric bootstrap (Protassov et al. 2002). This is what "detected" means,
whichever estimator then describes the echo.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from echosola.base.limits import require_room
from echosola.model.data import Data
from echosola.model.detection.bootstrap import DRAWS, p_value
from echosola.model.grid import LagGrid
from echosola.model.process import Process
from echosola.numerics.arrays import Array, steps_in
from echosola.numerics.smoothing import Conditioned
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
# No simulated line comes near this ratio: about one in a hundred reaches 12, and the probability
# falls as exp(−ratio/2). Simulating would only return the floor.
BEYOND_SIMULATION = 36.0
# Where a response may be negative, such a one needs a ratio this much higher: odds of 400 to 1. So
# allowing it hardly changes the false alarm of a positive one.
NEGATIVE_PENALTY = 12.0
# An echo is expected to explain most of the line's rms, so a chance match of a few wiggles counts
# for less. A template that looks into gaps has little rms of its own, which limits its amplitude.
USUAL_RMS, AMPLITUDE_SPREAD, FAINTEST_RMS = 0.9, 0.33, 0.3
# The fewest and most lag steps. They bound the time; a template need not match the echo closely.
_INTERVALS = 40, 120
DENSE_BELOW = 400  # epochs; for fewer, whole matrices are quicker than the recursions


def search_grid(continuum: Array, epochs: int, low: float, high: float) -> LagGrid:
    """The lags of the search, for the continuum's times. Too many line `epochs` are refused."""
    fewest, most = _INTERVALS
    intervals = min(max(steps_in(high - low, cadence(continuum)), fewest), most)
    require_room(10 * epochs * intervals)
    return LagGrid(low, high, intervals)


def false_alarm(
    data: Data, low: float, high: float, seed: int, draws: int = DRAWS, *, either_sign: bool = False
) -> float:
    """The probability that an unrelated line would look as much like an echo with such lags."""
    grid = search_grid(data.continuum.time, data.time.size, low, high)
    base = data.posterior.flux(data.time[:, None] - grid.nodes)
    search = EchoSearch(data, base, gaussian_templates(grid), either_sign=either_sign)
    return search.false_alarm(np.random.default_rng(seed), draws)


class _Noise(NamedTuple):
    """One of `_RED_NOISES`, with all that does not depend on the line's fluxes."""

    precision_times: Callable[[Array], Array]
    cancelled: Array  # P times the cancelled patterns, made orthonormal under P
    base: Array  # P times what they leave of the base functions
    norms: Array  # of the templates, under P
    log_det: float


class EchoSearch:
    """Compare 'a template plus red noise' with 'red noise alone', by their likelihoods.

    The templates are ``base @ shapes.T``, for `base` of (epochs, lags) and `shapes` of
    (templates, lags). Backgrounds and shared errors are cancelled, and outliers down-weighted.
    """

    def __init__(self, data: Data, base: Array, shapes: Array, *, either_sign: bool) -> None:
        own = self._own = data.alone.process
        self._time, self._flux, self._either_sign = data.time, data.flux[:, None], either_sign
        self._errors = own.error_scale * data.error * np.sqrt(data.alone.outlier_weights.inflation)
        shared = [data.shared] if data.shared is not None and data.shared.any() else []
        self._cancel = np.linalg.qr(np.column_stack([data.cancel, *shared]))[0]
        base = base - self._cancel @ (self._cancel.T @ base)
        # Each template gets the amplitude that is expected of it.
        shapes = shapes / shapes.sum(axis=1, keepdims=True)
        rms = np.sqrt(np.maximum(((shapes @ (base.T @ base)) * shapes).sum(axis=1), 0) / len(base))
        self._shapes = shapes * USUAL_RMS / np.maximum(rms, FAINTEST_RMS)[:, None]
        noises = (self._noise(base, fraction, stretch) for fraction, stretch in _RED_NOISES)
        self._noises = [noise for noise in noises if noise is not None]

    def likelihood_ratios(self) -> Array:
        """2 ln(L₁/L₀) of each template, for the observed line."""
        return self._likelihood_ratios(self._flux, best=False)[:, 0]

    def false_alarm(self, rng: np.random.Generator, draws: int) -> float:
        """The probability that red noise like the line's, with its epochs and errors, does as well.

        It is never below 1/(`draws` + 1).
        """
        if (own := self.likelihood_ratios().max()) > BEYOND_SIMULATION:
            return 1 / (1 + draws)

        def simulated(count: int) -> Array:
            fluxes = self._unrelated(rng, count)
            fluxes -= self._cancel @ (self._cancel.T @ fluxes)
            return self._likelihood_ratios(fluxes / fluxes.std(axis=0), best=True)

        return p_value(own, simulated, draws, self._time.size)

    def _unrelated(self, rng: np.random.Generator, count: int) -> Array:
        if self._time.size < DENSE_BELOW:
            return self._root(self._own, 1) @ rng.standard_normal((self._time.size, count))
        fluxes = self._own.draw(self._time, rng, count)
        return fluxes + self._errors[:, None] * rng.standard_normal(fluxes.shape)

    def _root(self, process: Process, fraction: float) -> Array:
        """The Cholesky factor of the line's covariance, over its amplitude."""
        matrix = fraction * process.correlation(self._time[:, None] - self._time)
        # The small excess outweighs rounding error where the quoted errors are tiny.
        matrix.reshape(-1)[:: len(matrix) + 1] += (self._errors / process.amplitude) ** 2 + 1e-12
        return np.linalg.cholesky(matrix)

    def _precision(self, fraction: float, stretch: float) -> tuple[Callable[[Array], Array], float]:
        """A function that multiplies by the precision P; and −ln det P, but for a constant."""
        process = replace(self._own, timescale=stretch * self._own.timescale)
        if self._time.size < DENSE_BELOW:
            root = self._root(process, fraction)
            inverse = lapack.dtrtri(root.T)[0]
            return (inverse @ inverse.T).dot, 2 * float(np.log(root.diagonal()).sum())
        weight = fraction * (process.amplitude / self._errors) ** 2
        seen = Conditioned(process.steps(self._time), weight)
        return lambda columns: seen.precision_times(columns) / fraction, float(seen.log_dets()[0])

    def _noise(self, base: Array, fraction: float, stretch: float) -> _Noise | None:
        precision_times, log_det = self._precision(fraction, stretch)
        pulled = precision_times(self._cancel)
        strength, axes = np.linalg.eigh(self._cancel.T @ pulled)
        if not strength[0] > 0:  # lost to rounding, where the errors are absurdly small
            return None
        cancelled = pulled @ axes / np.sqrt(strength)
        left = precision_times(base) - cancelled @ (cancelled.T @ base)
        norms = np.maximum(((self._shapes @ (left.T @ base)) * self._shapes).sum(axis=1), 0)
        log_det += float(np.log(strength).sum())
        return _Noise(precision_times, cancelled, left, norms[:, None], log_det)

    def _likelihood_ratios(self, fluxes: Array, *, best: bool) -> Array:
        """For `fluxes` of (epochs, curves), the ratios as (templates, curves), or the `best`."""
        alone, with_echo = np.full((2, 1, fluxes.shape[1]), 1e300)
        freedom, unit = self._time.size - self._cancel.shape[1], self._own.amplitude**2
        prior = unit / AMPLITUDE_SPREAD**2  # as a precision, in the units of P
        for noise in self._noises:
            total = np.einsum("ec,ec->c", fluxes, noise.precision_times(fluxes))
            total -= ((noise.cancelled.T @ fluxes) ** 2).sum(axis=0)
            if not (total > 0).all():
                continue
            alone = np.minimum(alone, freedom * np.log(total) + noise.log_det)
            # With the amplitude integrated out. This is most of the work, and among simulated
            # lines, which are only counted, single precision will do.
            kind, scale = np.float32 if best else np.float64, (noise.norms + prior) ** -0.5
            pulls = (scale * self._shapes).astype(kind) @ (noise.base.T @ fluxes).astype(kind)
            usual = (scale * prior).astype(kind)
            penalty = (prior + unit * np.log1p(noise.norms / prior)).astype(kind)
            for sign in (1, -1) if self._either_sign else (1,):
                explained = usual + pulls if sign > 0 else usual - pulls
                np.square(np.maximum(explained, 0, out=explained), out=explained)
                explained -= penalty
                left = total - (explained.max(axis=0, keepdims=True) if best else explained)
                deviance = freedom * np.log(np.maximum(left, 1e-12 * total)) + noise.log_det
                with_echo = np.minimum(with_echo, deviance + NEGATIVE_PENALTY * (sign < 0))
        return alone - with_echo


def gaussian_templates(grid: LagGrid) -> Array:
    """Gaussians from a spike to half of the range wide, spaced by half of their width."""
    widths = grid.step * 3.0 ** np.arange(np.log(grid.intervals / 2) / np.log(3))
    return np.concatenate(
        [grid.gaussians(grid.nodes[:: max(1, round(w / grid.step / 2))], w) for w in widths]
    )
