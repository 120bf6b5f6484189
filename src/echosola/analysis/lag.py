"""The lag from the posterior of a positive response, and whether to believe it."""

import math
from dataclasses import dataclass

import numpy as np

from echosola.analysis.lag_warnings import mean_lag_warnings, several_modes
from echosola.analysis.noise_warnings import left_out, no_detection, noise_warnings
from echosola.analysis.positive import positive_sample, sample_warnings
from echosola.analysis.search_range import checked_search, rest_frame
from echosola.base.catalogue import Warn
from echosola.base.errors import checked_seed, whole
from echosola.base.notices import Notice, has_danger, ranked
from echosola.base.result import Result
from echosola.model.detection.echo_search import DETECTED_BELOW, DRAWS, false_alarm
from echosola.numerics.arrays import Array, Mask
from echosola.numerics.threads import one_thread
from echosola.posterior.line.sampler import Sample
from echosola.posterior.modes import Mode, density_grid, density_of, find_modes
from echosola.posterior.summaries import mean_lags, quantile_lags
from echosola.series import checks
from echosola.series.light_curve import LightCurve
from echosola.series.spectra import checked_redshift
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.options import checked_options
from echosola.sola.setup import gp_problem


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LagMeasurement(Result):
    """The posterior of the response's mean lag, and of its median lag.

    Lags are in days, in the observed frame.

    Attributes
    ----------
    lag, interval : float, (float, float)
        The median, and the 16th and 84th percentiles, of the mean lag's most probable mode.
    median_lag, median_interval : float, (float, float)
        The same, over all modes, for the lag before which half of the response arrives. A faint
        tail hardly moves it. NaN in files of echosola 0.1.
    modes : tuple of Mode
        Every mode with a probability of 1% or more, the most probable first.
    false_alarm : float
        The chance that an unrelated red-noise line would look as good. Quote no lag unless it is
        small. It is found by simulation, so it is never below 1/(draws + 1). `detected` says
        whether it is below 0.05.
    posterior_lag, posterior : array
        The probability per day of the mean lag, over the whole range.
    median_posterior : array or None
        That of the median lag, at the same lags.
    effective_draws, r_hat : float
        What the chains are worth, and how well they agree.
    share, share_interval, posterior_share, share_posterior
        From `photometric_lag`, and else None: the line's part of the band's response, its 68%
        interval, and its probability density.
    prompt_lag, prompt_interval
        Likewise, the lag of the band's continuum.
    redshift : float or None
        If given, `rest_lag`, `rest_interval`, `rest_median_lag` and `rest_median_interval` hold
        rest-frame lags.
    warnings : tuple of Notice
    """

    lag: float
    interval: tuple[float, float]
    false_alarm: float
    modes: tuple[Mode, ...]
    posterior_lag: Array
    posterior: Array
    min_lag: float
    max_lag: float
    seed: int
    redshift: float | None
    warnings: tuple[Notice, ...]
    median_lag: float = math.nan
    median_interval: tuple[float, float] = (math.nan, math.nan)
    median_posterior: Array | None = None
    effective_draws: float = math.nan
    r_hat: float = math.nan
    share: float | None = None
    share_interval: tuple[float, float] | None = None
    posterior_share: Array | None = None
    share_posterior: Array | None = None
    prompt_lag: float | None = None
    prompt_interval: tuple[float, float] | None = None

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"<LagMeasurement: {self.lag:.4g} d ({low:.4g} to {high:.4g}), {len(self.modes)} "
            f"mode(s), false alarm {self.false_alarm:.2g}>"
        )

    @property
    def rest_lag(self) -> float | None:
        return rest_frame(self.lag, self.redshift)

    @property
    def rest_interval(self) -> tuple[float, float] | None:
        return rest_frame(self.interval, self.redshift)

    @property
    def rest_median_lag(self) -> float | None:
        return rest_frame(self.median_lag, self.redshift)

    @property
    def rest_median_interval(self) -> tuple[float, float] | None:
        return rest_frame(self.median_interval, self.redshift)

    @property
    def detected(self) -> bool:
        return self.false_alarm < DETECTED_BELOW

    @property
    def to_quote(self) -> str | None:
        """``"lag"``; ``"median_lag"`` if the mean lag is frail; or None, after any danger."""
        if has_danger(self.warnings):
            return None
        frail = {Warn.FAINT_TAIL.code, Warn.LAG_ON_RANGE.code}
        return "median_lag" if any(w.code in frail for w in self.warnings) else "lag"


def quoted(result: LagMeasurement) -> tuple[float, tuple[float, float]]:
    """The lag that `to_quote` names, or else the mean lag; and its interval."""
    if result.to_quote == "median_lag":
        return result.median_lag, result.median_interval
    return result.lag, result.interval


@one_thread()
def measure_lag(
    continuum: LightCurve,
    line: LightCurve,
    *,
    min_lag: float | None = None,
    max_lag: float | None = None,
    seed: int = 0,
    draws: int = DRAWS,
    redshift: float | None = None,
    trend: int = 0,
    season_offsets: bool = False,
    reject_outliers: bool = False,
) -> LagMeasurement:
    """The lag, from the posterior of a positive response that ``invert(method="positive")`` has.

    Parameters
    ----------
    continuum, line : LightCurve
        Their epochs need not match.
    min_lag, max_lag : float, optional
        In days. The whole response must lie between them, not only its mean. By default, up to a
        third of the campaign, and half as far back.
    seed : int
        Of the chains, and of the unrelated light curves that give `false_alarm`.
    draws : int
        How many of those light curves are drawn.
    redshift : float, optional
        Adds rest-frame lags to the result.
    trend, season_offsets, reject_outliers
        As for `invert`.

    Returns
    -------
    LagMeasurement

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
    >>> made = es.simulate(es.Source(lag=20), es.Schedule(noise=0.01))
    >>> result = es.measure_lag(made.continuum, made.line, max_lag=60)
    >>> print(f"{result.lag:.0f} d, to quote: {result.to_quote}")
    20 d, to quote: lag
    """
    continuum, line, low, high = checked_search(continuum, line, min_lag, max_lag)
    seed, draws = checked_seed(seed), whole("draws", draws, 19, 10**6)
    redshift = checked_redshift(redshift)
    options = checked_options(
        method="positive",
        min_lag=low,
        max_lag=high,
        trend=trend,
        season_offsets=season_offsets,
        reject_outliers=reject_outliers,
    )
    with checks.naming_entry_errors(continuum, line):
        problem, *used = gp_problem(continuum, line, options)
        probability = false_alarm(problem.data, low, high, seed, draws)
        drawn = positive_sample(problem, seed)
    return lag_measurement(
        (continuum, line), used, problem, drawn, probability, low, seed, redshift
    )


def lag_measurement(
    pair: tuple[LightCurve, LightCurve],
    used: list[Mask],
    problem: GaussianProcessProblem,
    drawn: Sample,
    probability: float,
    low: float,
    seed: int,
    redshift: float | None,
) -> LagMeasurement:
    """From draws of a line's response at lags from `low` on, and its false alarm."""
    high = drawn.grid.max_lag
    means, medians = mean_lags(drawn.grid, drawn.weights), quantile_lags(drawn.grid, drawn.weights)
    modes, median = find_modes(means, low, high), Mode.of(medians)
    lags = density_grid(low, high, means, medians)
    warnings = (
        *(
            [no_detection(probability)]
            if probability >= DETECTED_BELOW
            else mean_lag_warnings(drawn, modes[0], median, low)
        ),
        *several_modes(modes),
        *sample_warnings(problem, drawn),
        *noise_warnings(problem.data, drawn.noise),
        *left_out(pair, tuple(used)),
        *checks.of_pair(*pair, np.linspace(low, high, 61).round(1)),
    )
    return LagMeasurement(
        lag=modes[0].lag,
        interval=modes[0].interval,
        median_lag=median.lag,
        median_interval=median.interval,
        false_alarm=probability,
        modes=modes,
        posterior_lag=lags,
        posterior=density_of(means, lags),
        median_posterior=density_of(medians, lags),
        effective_draws=drawn.effective_draws,
        r_hat=drawn.r_hat,
        min_lag=low,
        max_lag=high,
        seed=seed,
        redshift=redshift,
        warnings=ranked(warnings),
    )
