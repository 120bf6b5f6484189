"""What to do when no single peak fits the line.

Forced on two peaks, or on a line that drifts, a one-peak model gives a narrow interval in the
wrong place.
"""

import math
from dataclasses import replace

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.likelihood import LineModel
from echosola.numerics.arrays import Array
from echosola.sola.drift import with_drift_if_needed
from echosola.sola.estimate import mean_lag_with_error
from echosola.sola.evidence import Evidence
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.noise_fit import NoiseFit, solver_for
from echosola.sola.options import Options
from echosola.sola.targets import gaussian_targets, moment_targets

MISFIT = 10.0  # the gain in −2 ln L from letting Ψ depart from the best single peak
RESPONDS = 2.5  # σ


def spread(grid: LagGrid, psi: Array) -> float:
    """The σ in lag of a response of one sign."""
    weights = np.abs(psi) + 1e-300
    mean = np.average(grid.nodes, weights=weights)
    return math.sqrt(np.average((grid.nodes - mean) ** 2, weights=weights))


def free_form_posterior(
    problem: GaussianProcessProblem, peak: Array, low: float, high: float
) -> tuple[Array, Array] | None:
    """Lags and their probability per day, or None if `peak` fits or a free form does no better."""
    if _misfit(problem, peak) < MISFIT or (grid := _responding_lags(problem, peak)) is None:
        return None
    inner = GaussianProcessProblem(
        problem.continuum, problem.line, Options(), grid, problem.posterior
    )
    moments = inner.estimate(moment_targets(grid))
    mean, error = mean_lag_with_error(moments.value, moments.covariance, grid.min_lag)
    if not low < mean < high:
        return None
    lags = np.linspace(max(low, mean - 6 * error), min(high, mean + 6 * error), 601)
    return lags, np.exp(-0.5 * ((lags - mean) / error) ** 2)


def with_drift_around(problem: GaussianProcessProblem, peak: Array) -> LineModel | None:
    """The noise of the line if it drifts about the echo of `peak`, or None if it does not.

    A free-form Ψ over a long range can take up a drift that a single peak can't.
    """
    model = problem.noise_fit.model
    echoes = np.column_stack([model.predict(peak), model.predict(np.gradient(peak))])
    if model.drift or not (norms := echoes.std(axis=0)).all() or len(echoes) < 15:
        return None
    around = replace(model, cancel=np.column_stack([model.cancel, echoes / norms]))
    rigid = NoiseFit(around, model.echo.covariance(peak), prior_variance=1e-9)
    fitted = with_drift_if_needed(rigid.with_best_error_scale()).model
    return replace(fitted, cancel=model.cancel) if fitted.drift else None


def _misfit(problem: GaussianProcessProblem, peak: Array) -> float:
    """The lesser of the gains with the noise of either response, since each favours its own."""
    fit, gains = problem.noise_fit, []
    residual = fit.model.flux - fit.model.predict(peak)
    for solver in (fit.evidence.solver, solver_for(fit.model, fit.model.echo.covariance(peak))):
        evidence = Evidence(solver, residual)
        chi_squared, log_det = evidence.terms(fit.mu * np.logspace(-1, 7, 17))
        cost = evidence.freedom * np.log(chi_squared) + log_det
        gains.append(float(cost[-1] - cost.min()))
    return min(gains)


def _responding_lags(problem: GaussianProcessProblem, peak: Array) -> LagGrid | None:
    """The range that holds the significant response. Empty lags would only add to the error."""
    grid, width = problem.grid, problem.default_width()
    estimate = problem.estimate(gaussian_targets(grid, grid.nodes, width))
    responds = (estimate.value > RESPONDS * estimate.error) & (
        estimate.value > 0.1 * estimate.value.max()
    )
    if not responds.any():
        return None
    lags = grid.nodes[responds | (np.abs(peak) > 0.3 * np.abs(peak).max())]
    return LagGrid(max(lags[0] - width, grid.min_lag), min(lags[-1] + width, grid.max_lag), 40)
