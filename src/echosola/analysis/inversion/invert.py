"""The inversion of two light curves."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.analysis.inversion.diagnostics import warnings_for
from echosola.analysis.inversion.estimators import Positive, Sola, require_room_for_coefficients
from echosola.analysis.inversion.peak import peak_with_error
from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.search_range import lag_prior, usual_reach
from echosola.base.errors import checked_jobs, checked_seed
from echosola.base.provenance import recorded
from echosola.model.detection.bootstrap import DETECTED_BELOW, Detection
from echosola.model.detection.echo_search import detect
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, round_up
from echosola.numerics.threads import one_thread
from echosola.posterior.line.sampler import Sample
from echosola.series.checks import naming_entry_errors
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import pair
from echosola.series.spectra import checked_redshift
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.options import Options, checked_lags, checked_options
from echosola.sola.setup import Setup, require_sound, set_up

# For `detected` with the classic errors: about 3σ, allowing for the several lags that are tried.
CLASSIC_SIGMA = 3.5


@recorded
@one_thread()
def invert(
    continuum: LightCurve,
    line: LightCurve,
    *,
    method: str = "gp",
    min_lag: float = 0.0,
    max_lag: float | None = None,
    width: float | None = None,
    mu: float | None = None,
    lags: Any = None,
    trend: int = 0,
    season_offsets: bool = False,
    reject_outliers: bool = False,
    half_window: int = 2,
    degree: int = 2,
    seed: int = 0,
    redshift: float | None = None,
    jobs: int | None = None,
) -> TransferFunction:
    """Recover Ψ(τ) in L(t) = ∫Ψ(τ) C(t − τ) dτ, by the SOLA method or as a positive posterior.

    Parameters
    ----------
    continuum, line : LightCurve
        Their epochs need not match.
    method : {"gp", "positive", "classic"}
        ``"gp"`` models the continuum as a Gaussian process, cancels constant backgrounds, and
        gives total errors. ``"positive"`` samples the exact posterior of the same model, for a Ψ
        that is a mixture of gamma densities, and smooths it with the same targets. Its errors are
        smaller because it assumes more, and it has no SOLA kernels.
        ``"classic"`` is Pijpers & Wanders (1994) as it stands; its errors
        count only the line's noise, and are too small to publish.
    min_lag, max_lag : float
        The range in days outside which Ψ is taken to be zero. `min_lag` may be negative.
        By default the data choose `max_lag`. For positive, a tail may run past it.
    width : float, optional
        Δ of Eq. 8 in days. The resolution (FWHM) is at best 1.665 Δ. By default the data choose.
    mu : float, optional
        Not for positive. The weight of the errors against the kernels' shape (Eq. 7). By default,
        the likeliest.
    lags : array, optional
        Where to estimate Ψ. By default, at about 50 round lags.
    trend : int
        Not for classic. The degree of a polynomial in time to cancel from the line.
    season_offsets : bool
        Not for classic. Cancel a separate constant in each season of the line.
    reject_outliers : bool
        Not for classic. Leave out the epochs that would otherwise be down-weighted.
    half_window, degree : int
        classic only. N_s and the degree of the Savitzky–Golay interpolation (§3.4).
    seed : int
        Of the positive method's chains, and of the unrelated lines that give `false_alarm`.
    redshift : float, optional
        Adds rest-frame lags to the result.
    jobs : int, optional
        How many cores the positive method's chains may use. By default all. The result is the same.

    Returns
    -------
    TransferFunction

    Raises
    ------
    InputError
        If the light curves or the options can't support an inversion.

    References
    ----------
    Pijpers & Wanders 1994, MNRAS, arXiv:astro-ph/9406070: the SOLA method.
    Zu, Kochanek & Peterson 2011, ApJ 735, 80: the Gaussian-process likelihood of an echo.

    Examples
    --------
    >>> import echosola as es
    >>> made = es.simulate(es.Source(lag=20), es.Schedule(noise=0.01))
    >>> psi = es.invert(made.continuum, made.line, max_lag=50, width=8)
    >>> print(f"{psi.peak:.0f} d, detected: {psi.detected}")
    20 d, detected: True
    """
    options = checked_options(
        method=method,
        min_lag=min_lag,
        max_lag=max_lag,
        width=width,
        mu=mu,
        trend=trend,
        season_offsets=season_offsets,
        reject_outliers=reject_outliers,
        half_window=half_window,
        degree=degree,
    )
    seed, redshift = checked_seed(seed), checked_redshift(redshift)
    return replace(
        solve(*pair(continuum, line), options, lags, seed, jobs=checked_jobs(jobs))[0],
        redshift=redshift,
    )


def solve(
    continuum: LightCurve,
    line: LightCurve,
    options: Options,
    lags: Any,
    seed: int = 0,
    *,
    as_given: bool = False,
    jobs: int | None = 1,
    positive: Callable[[Setup, int, int | None], Positive] = Positive,
) -> tuple[TransferFunction, Setup, Sola | Positive]:
    """Invert a checked pair of light curves. Also return what made the result, for maps to use."""
    with naming_entry_errors(continuum, line):
        _check_lags_early(continuum, line, options, lags)
        setup = set_up(continuum, line, options, as_given=as_given)
    if lags is not None and options.max_lag is None:
        longest = checked_lags(lags, options.min_lag, math.inf).max()
        if longest > setup.problem.grid.max_lag:
            longer = replace(options, max_lag=float(longest))
            setup = set_up(continuum, line, longer, as_given=as_given)
    grid = setup.problem.grid
    asked = None if lags is None else checked_lags(lags, grid.min_lag, grid.max_lag)
    estimator = positive(setup, seed, jobs) if options.method == "positive" else Sola(setup)
    # The peak and the warnings come from the whole range, whichever lags were asked for.
    result = _result(continuum, line, options, setup, estimator, seed)
    result = replace(result, warnings=warnings_for(result, setup.problem, estimator.drawn))
    if asked is not None:
        result = replace(result, **estimator.at(asked, float(np.ptp(result.psi))))
    return result, setup, estimator


def _check_lags_early(continuum: LightCurve, line: LightCurve, options: Options, lags: Any) -> None:
    """Refuse what the options alone rule out, before a fit that may take long."""
    low, high, width, count = options.min_lag, options.max_lag, options.width, 0
    if high is not None:
        require_sound(continuum, line, options, high)
        count = round_lags(LagGrid(low, high, 1), width or high - low).size
    if lags is not None:
        count = max(count, checked_lags(lags, low, math.inf if high is None else high).size)
    if options.method != "positive":
        require_room_for_coefficients(count, len(line))


def round_lags(grid: LagGrid, width: float) -> Array:
    """Round lags across the range: about 50, or more to sample the width."""
    step = round_up(min(grid.length / 100, width / 5) * 1.0001, (1, 2, 5))
    first, last = math.ceil(grid.min_lag / step - 1e-6), math.floor(grid.max_lag / step + 1e-6)
    return np.round(np.arange(first, last + 1) * step, 10)


def _result(
    continuum: LightCurve,
    line: LightCurve,
    options: Options,
    setup: Setup,
    estimator: Sola | Positive,
    seed: int,
) -> TransferFunction:
    problem, grid = setup.problem, setup.problem.grid
    curve = estimator.at(round_lags(grid, setup.width))
    (integral, integral_error), sigmas = estimator.integral, curve["psi"] / curve["error"]
    modelled = {}
    if isinstance(problem, GaussianProcessProblem):
        detection = _detection(problem, options, seed)
        detected = detection.false_alarm < DETECTED_BELOW
        modelled = detection._asdict() | _fitted_noise(setup, problem, estimator.drawn)
    else:
        detected = max(np.abs(sigmas).max(), abs(integral) / integral_error) > CLASSIC_SIGMA
    peak = mean_lag = math.nan, math.nan
    if detected:
        mean_lag = estimator.mean_lag
        if sigmas[curve["psi"].argmax()] > 2 and sigmas.max() > -sigmas.min() / 2:
            peak = peak_with_error(curve["lag"], curve["psi"], curve["covariance"], curve["draws"])
    level = float(continuum.flux.mean())
    return TransferFunction(
        **curve,
        **modelled,
        integral=integral,
        integral_error=integral_error,
        mean_ratio=float(line.flux.mean()) / level if level else math.nan,
        peak=peak[0],
        peak_error=peak[1],
        mean_lag=mean_lag[0],
        mean_lag_error=mean_lag[1],
        detected=bool(detected),
        method=options.method,
        min_lag=grid.min_lag,
        max_lag=grid.max_lag,
        width=setup.width,
        mu=estimator.mu,
        min_width=problem.min_width,
        options=options,
        continuum=continuum,
        line=line,
        continuum_used=setup.continuum_used,
        line_used=setup.line_used,
        fit=estimator.fit(),
        seed=seed,
        samples=estimator.samples() if isinstance(estimator, Positive) else None,
    )


def _detection(problem: GaussianProcessProblem, options: Options, seed: int) -> Detection:
    low, high = problem.grid.min_lag, problem.grid.max_lag
    if options.max_lag is None:  # a range drawn around the best lag would flatter the echo
        high = max(high, max(low, 0.0) + usual_reach(problem.continuum, problem.line))
    return detect(problem.data, lag_prior(low, high, low), seed, either_sign=options.method == "gp")


def _fitted_noise(
    setup: Setup, problem: GaussianProcessProblem, drawn: Sample | None
) -> dict[str, Any]:
    data, noise = problem.data, drawn.noise if drawn else problem.noise.summary
    weights = np.zeros(setup.continuum_used.size), np.zeros(setup.line_used.size)
    weights[0][setup.continuum_used] = 1 / data.posterior.outlier_weights.inflation
    weights[1][setup.line_used] = 1 / data.outliers(noise)[1]
    return {
        "process": data.process,
        "line_error_scale": noise.model.error_scale,
        "drift": noise.model.drift_rms * data.line_unit,
        "continuum_weight": weights[0],
        "line_weight": weights[1],
    }
