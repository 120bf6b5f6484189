"""The likelihood of a user's own transfer function (after Zu, Kochanek & Peterson 2011)."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from echosola.analysis.noise_warnings import left_out, noise_warnings
from echosola.analysis.sampling import grid_for, sampler_options
from echosola.analysis.search_range import checked_search
from echosola.base.errors import InputError, number, positive
from echosola.base.notices import ranked
from echosola.model.backgrounds import backgrounds
from echosola.model.echo import Echo
from echosola.model.kalman.likelihood import KalmanLikelihood
from echosola.model.line_noise import LOG_RMS, LOG_SCALE, DriftPrior, drift_of
from echosola.numerics.arrays import Array
from echosola.numerics.threads import one_thread
from echosola.series import checks, conversion
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import on_one_system
from echosola.series.sampling import since
from echosola.series.weightless import has_weight
from echosola.sola.setup import gp_problem

# The quadrature over ln of the drift's amplitude, about its fitted value. The steps are a third
# there, where its posterior can be narrow, and grow until they span the whole prior.
_OFFSETS = 0.6 * np.sinh(np.arange(-7, 8) / 2)


class EchoModel:
    """The exact likelihood of any Ψ, for your own sampler or optimiser.

    The continuum between its epochs, the line's constant background and any errors that the two
    share are marginalised. The outliers' weights, the scale of the errors and the kind of drift are
    fitted once, with Ψ left free, as in `invert`.

    Parameters
    ----------
    continuum, line : LightCurve
    min_lag, max_lag : float, optional
        In days. Ψ is zero outside them. By default, from 0 to a third of the campaign.
    trend, season_offsets, reject_outliers
        As for `invert`.

    Attributes
    ----------
    lag : (nodes,)
        The evenly spaced lags, in days, at which to give Ψ. It is integrated by the trapezoid rule,
        so it must not be narrower than their step.
    error_scale : float
        The fitted ratio of the line's true errors to its quoted ones.
    drift : (float, float, float)
        The line's fitted red noise: its amplitude in the line's unit, its timescale in days, and
        its smoothness from 0 to 1.
    warnings : tuple of Notice
        What was found in the light curves and their noise.

    Raises
    ------
    InputError
        If a light curve is too short or does not vary, or an option is out of range.

    References
    ----------
    Zu, Kochanek & Peterson 2011, ApJ 735, 80: the Gaussian-process likelihood of an echo.

    Examples
    --------
    >>> import echosola as es
    >>> from scipy import stats
    >>> made = es.simulate(es.Source(lag=20), es.Schedule(noise=0.01))
    >>> model = es.EchoModel(made.continuum, made.line, max_lag=50)
    >>> max(range(5, 45, 5), key=lambda c: model.log_likelihood(stats.norm.pdf(model.lag, c, 5)))
    20
    """

    @one_thread()
    def __init__(
        self,
        continuum: LightCurve,
        line: LightCurve,
        *,
        min_lag: float = 0.0,
        max_lag: float | None = None,
        trend: int = 0,
        season_offsets: bool = False,
        reject_outliers: bool = False,
    ) -> None:
        whole = line
        continuum, line, low, high = checked_search(
            continuum, line, 0.0 if min_lag is None else min_lag, max_lag
        )
        self._line = on_one_system(continuum, whole)
        self._options = sampler_options(low, high, trend, season_offsets, reject_outliers)
        with checks.naming_entry_errors(continuum, line):
            problem, continuum_used, used = gp_problem(continuum, line, self._options)
        data, fitted = problem.data, problem.noise.summary
        self._data, self._grid, model = data, grid_for(data, problem.grid), fitted.model
        self._likelihood = KalmanLikelihood(replace(model, echo=data.model(self._grid).echo))
        self._inflation = np.broadcast_to(model.inflation, data.time.shape)[::-1].copy()
        self._inverse_errors = np.zeros(len(whole))
        rows = np.flatnonzero(has_weight(whole.flux, whole.error))[used]
        self._inverse_errors[rows] = 1 / (line.error[used] * np.sqrt(data.outliers(fitted)[1]))
        prior = DriftPrior.of(data.time)
        self._noise = np.append(math.log(model.error_scale), prior.point(model.drift))
        self._log_rms = np.unique(
            (self._noise[LOG_RMS] + _OFFSETS).clip(prior.low[0], prior.high[0])
        )
        widths = np.convolve(np.diff(self._log_rms), [0.5, 0.5])
        self._log_prior = np.log(widths / widths.sum())
        freedom = data.time.size - data.cancel.shape[1]
        self._constant = -freedom * math.log(math.sqrt(2 * math.pi) * data.line_unit)

        self.lag: Array = self._grid.nodes.copy()
        self.lag.flags.writeable = False
        amplitude, timescale, smoothness = drift_of.python(self._noise)
        self.error_scale, self.drift = (
            model.error_scale,
            (amplitude * data.line_unit, timescale, smoothness),
        )
        self.warnings = ranked(
            [
                *noise_warnings(data, fitted),
                *left_out((continuum, line), (continuum_used, used)),
                *checks.of_pair(continuum, line, self.lag),
            ]
        )

    def __repr__(self) -> str:
        return f"<EchoModel: {self.lag.size} lags from {self.lag[0]:g} to {self.lag[-1]:g} d>"

    def log_likelihood(
        self, psi: Any, *, error_scale: float | None = None, drift: Any = None
    ) -> float:
        """ln of the probability density of the line's fluxes, given the continuum's and `psi`.

        `psi` is Ψ at each of `lag`, in line flux per continuum flux per day, of either sign. The
        drift's amplitude is averaged over its prior, so that a poor Ψ gets wide errors. To sample
        the noise yourself, give `error_scale`, and `drift` as (amplitude, timescale, smoothness).
        """
        terms, noise = self._likelihood.response(self._weights(psi)), self._noise.copy()
        if error_scale is not None:
            noise[LOG_SCALE] = math.log(number("error_scale", error_scale, 1e-10, 1e10))
        log_rms, log_prior = self._log_rms, self._log_prior
        if drift is not None:
            noise[LOG_RMS:] = self._checked_drift(drift)
            log_rms, log_prior = noise[[LOG_RMS]], np.zeros(1)
        deviances = np.empty(log_rms.size)
        for index, value in enumerate(log_rms.tolist()):
            noise[LOG_RMS] = value
            deviances[index] = self._likelihood.evaluate(terms, noise, self._inflation).deviance
        if np.isnan(deviances).any():  # a Ψ so large that its square overflows
            return -math.inf
        return float(np.logaddexp.reduce(log_prior - deviances / 2)) + self._constant

    def predict(self, psi: Any) -> Array:
        """The line's flux at each epoch: the echo of `psi`, plus the best-fitting backgrounds."""
        base, patterns = self._design
        echo, weight = self._data.line_unit * base @ self._weights(psi), self._inverse_errors
        amounts = np.linalg.lstsq(patterns * weight[:, None], (self._line.flux - echo) * weight)[0]
        return echo + patterns @ amounts

    @cached_property
    def _design(self) -> tuple[Array, Array]:
        """The base functions and the backgrounds at every epoch, even those merged or left out."""
        time, options = since(self._line.time, self._data.continuum.time[0]), self._options
        base = Echo(self._data.posterior, time, self._grid).base
        return base, backgrounds(time, options.trend, options.season_offsets)

    def _weights(self, psi: Any) -> Array:
        values = conversion.floats(psi, "psi")
        if values.shape != self.lag.shape or not np.isfinite(values).all():
            raise InputError(
                f"psi must be {self.lag.size} finite numbers, one for each of the model's lags. "
                "Evaluate it at model.lag."
            )
        return values * self._grid.weights * (self._data.continuum_unit / self._data.line_unit)

    def _checked_drift(self, drift: Any) -> Array:
        """As a point of `DriftPrior`, though it may lie outside that prior."""
        try:
            amplitude, timescale, smoothness = drift
        except (TypeError, ValueError):
            raise InputError(
                f"drift= is {drift!r}. Give (amplitude, timescale, smoothness)."
            ) from None
        amplitude = number("drift", amplitude, 0) / self._data.line_unit
        smoothness = min(max(number("drift", smoothness, 0, 1), 1e-12), 1 - 1e-12)
        return np.log(
            [max(amplitude, 1e-100), positive("drift", timescale), smoothness / (1 - smoothness)]
        )
