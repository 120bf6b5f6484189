"""The inversion of two light curves."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.analysis.inversion.diagnostics import warnings_for
from echosola.analysis.inversion.peak import peak_with_error
from echosola.analysis.inversion.result import TransferFunction
from echosola.base.errors import option
from echosola.base.limits import require_room
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, round_up
from echosola.numerics.threads import one_thread
from echosola.series.checks import slips_named
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import pair
from echosola.sola.estimate import mean_lag_with_error
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.kernels import fwhm, mismatch, systematic_limit
from echosola.sola.options import Options, checked_lags, checked_options
from echosola.sola.setup import Problem, Setup, set_up
from echosola.sola.targets import gaussian_targets, moment_targets

DETECTION_SIGMA, CERTAIN_SIGMA, FALSE_ALARM = 3.5, 6.0, 0.05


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
) -> TransferFunction:
    """Recover Ψ(τ) in L(t) = ∫Ψ(τ) C(t − τ) dτ, by the SOLA method.

    Parameters
    ----------
    continuum, line : LightCurve
        Their epochs need not match.
    method : {"gp", "classic"}
        ``"gp"`` models the continuum as a Gaussian process, cancels constant backgrounds, and
        gives total errors. ``"classic"`` is Pijpers & Wanders (1994) as it stands; its errors
        count only the line's noise, and are too small to publish.
    min_lag, max_lag : float
        The range in days outside which Ψ is taken to be zero. `min_lag` may be negative.
        By default the data choose `max_lag`.
    width : float, optional
        Δ of Eq. 8 in days. The resolution (FWHM) is at best 1.665 Δ. By default the data choose.
    mu : float, optional
        The weight of the errors against the kernels' shape (Eq. 7). By default, the likeliest.
    lags : array, optional
        Where to estimate Ψ. By default, at about 50 round lags.
    trend : int
        gp only. The degree of a polynomial in time to cancel from the line.
    season_offsets : bool
        gp only. Cancel a separate constant in each season of the line.
    reject_outliers : bool
        gp only. Leave out epochs that the others contradict, and name them in the warnings.
    half_window, degree : int
        classic only. N_s and the degree of the Savitzky–Golay interpolation (§3.4).

    Returns
    -------
    TransferFunction

    Raises
    ------
    InputError
        If the light curves or the options can't support an inversion.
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
    return solve(*pair(continuum, line), options, lags)[0]


def solve(
    continuum: LightCurve, line: LightCurve, options: Options, lags: Any
) -> tuple[TransferFunction, Setup]:
    """Invert a checked pair of light curves. Also return the set-up, for maps to use again."""
    with slips_named(continuum, line):
        setup = set_up(continuum, line, options)
    if lags is not None and options.max_lag is None:
        longest = checked_lags(lags, options.min_lag, math.inf).max()
        if longest > setup.problem.grid.max_lag:
            setup = set_up(continuum, line, replace(options, max_lag=float(longest)))
    grid = setup.problem.grid
    # The peak and the warnings come from the whole range, whichever lags were asked for.
    result = _result(continuum, line, options, setup, round_lags(grid, setup.width))
    result = replace(result, warnings=warnings_for(result, setup.problem))
    if lags is not None:
        asked = checked_lags(lags, grid.min_lag, grid.max_lag)
        targets = gaussian_targets(grid, asked, setup.width)
        result = replace(result, **_at_lags(setup, asked, targets, float(np.ptp(result.psi)))[0])
    return result, setup


def round_lags(grid: LagGrid, width: float) -> Array:
    """Round lags across the range: about 50, or more to sample the width."""
    step = round_up(min(grid.length / 100, width / 5) * 1.0001, (1, 2, 5))
    first, last = math.ceil(grid.min_lag / step - 1e-6), math.floor(grid.max_lag / step + 1e-6)
    return np.round(np.arange(first, last + 1) * step, 10)


def _result(
    continuum: LightCurve, line: LightCurve, options: Options, setup: Setup, lags: Array
) -> TransferFunction:
    problem, grid = setup.problem, setup.problem.grid
    targets = np.concatenate([gaussian_targets(grid, lags, setup.width), moment_targets(grid)])
    curve, moments, moment_covariance = _at_lags(setup, lags, targets)
    integral, integral_error = float(moments[0]), math.sqrt(moment_covariance[0, 0])
    sigmas = curve["psi"] / curve["error"]
    detected = _detected(problem, max(np.abs(sigmas).max(), abs(integral) / integral_error))
    peak = mean_lag = math.nan, math.nan
    if detected:
        mean_lag = mean_lag_with_error(moments, moment_covariance, grid.min_lag)
        if sigmas[curve["psi"].argmax()] > 2 and sigmas.max() > -sigmas.min() / 2:
            peak = peak_with_error(lags, curve["psi"], curve["covariance"])
    level = float(continuum.flux.mean())
    return TransferFunction(
        **curve,
        kernel_lag=grid.nodes,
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
        mu=float(problem.mu),
        min_width=problem.min_width,
        options=options,
        continuum=continuum,
        line=line,
        continuum_used=setup.continuum_used,
        line_used=setup.line_used,
        fit=problem.fit(),
        **(_fitted_noise(problem) if isinstance(problem, GaussianProcessProblem) else {}),
    )


def _detected(problem: Problem, sigma: float) -> bool:
    if isinstance(problem, GaussianProcessProblem) and DETECTION_SIGMA < sigma < CERTAIN_SIGMA:
        # Red noise correlates by accident, and can hide in the seasonal gaps.
        return problem.false_alarm() < FALSE_ALARM
    return sigma > DETECTION_SIGMA


def _fitted_noise(problem: GaussianProcessProblem) -> dict[str, Any]:
    model = problem.noise_fit.model
    return {
        "process": problem.process,
        "line_error_scale": model.error_scale,
        "drift": model.drift_rms * problem.line_unit,
    }


def _at_lags(
    setup: Setup, lags: Array, targets: Array, psi_range: float | None = None
) -> tuple[dict[str, Any], Array, Array]:
    """The result's fields for `lags`; then the values and covariance of any further targets."""
    grid, count = setup.problem.grid, lags.size
    require_room(
        len(targets) * setup.line_used.size, f"Ask for fewer {option('lags')}. Or bin with --bin."
    )
    estimate = setup.problem.estimate(targets)
    psi, kernels = estimate.value[:count], estimate.kernels[:count]
    coefficients = np.zeros((count, setup.line_used.size))
    coefficients[:, setup.line_used] = estimate.coefficients[:count]
    chi = mismatch(grid, kernels, targets[:count])
    height = float(np.ptp(psi)) if psi_range is None else psi_range
    fields = {
        "lag": lags,
        "psi": psi,
        "error": estimate.error[:count],
        "covariance": estimate.covariance[:count, :count],
        "error_parts": {name: np.sqrt(v[:count]) for name, v in estimate.variance_parts.items()},
        "kernels": kernels,
        "targets": targets[:count],
        "coefficients": coefficients,
        "resolution": fwhm(grid, kernels),
        "chi": chi,
        "systematic_limit": systematic_limit(height, chi),
    }
    return fields, estimate.value[count:], estimate.covariance[count:, count:]
