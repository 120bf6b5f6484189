"""The posterior of the mean lag: a scan of the range, then closer looks and checks of the fit."""

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.model.continuum import Posterior
from echosola.model.echo import Echo
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, steps_in
from echosola.posterior.misfit import free_form_posterior, spread, with_drift_around
from echosola.posterior.modes import find_modes
from echosola.posterior.scan import LagScan
from echosola.series.light_curve import LightCurve
from echosola.series.sampling import cadence, in_season, since
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.options import Options

MARGIN = 0.15  # of the range, on each side, for the wings of responses near its ends
FEWEST_INTERVALS, MOST_INTERVALS = 60, 110
WELL_OBSERVED, IN_GAPS = 0.75, 0.4  # shares of the echo that come from within the seasons
_IN_GAPS = Warn.RESPONSE_IN_GAPS(
    "The best response looks mostly into the seasonal gaps, where the continuum is unknown. The "
    "lag may be an alias, or one part of a wider response, and wrong by more than its interval."
)
_DRIFT = Warn.DRIFT(
    "Part of the line's variation does not follow the continuum. The interval allows for that."
)
_FREE_FORM = Warn.FREE_FORM_LAG(
    "No simple form fits the response, so the lag is the mean lag of a free-form Ψ."
)


def lag_posterior(
    problem: GaussianProcessProblem, low: float, high: float
) -> tuple[Array, Array, list[Notice]]:
    """Lags, the probability per day at each, and any warning about the model that gave it."""
    ends = low, high
    for closer_looks in (2, 1, 0):
        fit = problem.noise_fit
        scan = LagScan(fit.model, fit.evidence.mean(fit.mu), *ends)
        lags, density, peak = _settled(scan, problem.continuum)
        if not closer_looks or (closer := _closer_range(lags, density, peak, problem)) is None:
            break
        ends = closer
        problem = search_problem(problem.continuum, problem.line, problem.posterior, *ends)
    notes = [_IN_GAPS] if _observed_share(problem.continuum, problem.echo, peak) < IN_GAPS else []
    if free_form := free_form_posterior(problem, peak, low, high):
        return *free_form, [_FREE_FORM, *notes]
    if drifting := with_drift_around(problem, peak):
        lags, density, _ = _settled(LagScan(drifting, peak, *ends), problem.continuum)
    return lags, density, notes + ([_DRIFT] if drifting or fit.model.drift else [])


def _observed_share(continuum: LightCurve, echo: Echo, psi: Array) -> float:
    """How much of the echo of `psi` comes from within the continuum's seasons."""
    seen = in_season(since(continuum.time, continuum.time[0]), echo.time[:, None] - echo.grid.nodes)
    return float(np.average(seen.mean(axis=0), weights=np.abs(psi) + 1e-300))


def _settled(scan: LagScan, continuum: LightCurve) -> tuple[Array, Array, Array]:
    """Lags, their probability, and the best response.

    Blending noise matrices is an approximation, and so is holding the best response's fixed. The
    second is the better one where that response sees an observed continuum. Where it looks into
    gaps neither is, and their mean carries the disagreement into the interval.
    """
    (lags, density), peak = scan.posterior(), scan.likeliest()
    if find_modes(lags, density)[0].probability < 0.9:
        return lags, density, peak
    scan.fix_noise(peak)
    fixed = scan.posterior()[1]
    if _observed_share(continuum, scan.model.echo, peak) > WELL_OBSERVED:
        return lags, fixed, scan.likeliest()
    # With its noise left out, a response in the gaps could fit anything.
    fixed = np.where(density > 1e-4 * density.max(), fixed, 0) + 1e-30 * density
    return lags, (density + fixed / np.trapezoid(fixed, lags)) / 2, peak


def search_problem(
    continuum: LightCurve, line: LightCurve, posterior: Posterior, low: float, high: float
) -> GaussianProcessProblem:
    """The free-form fit, which gives the scale of the line's errors and any drift."""
    margin = MARGIN * (high - low)
    intervals = steps_in(high - low + 2 * margin, cadence(continuum.time))
    grid = LagGrid(
        low - margin, high + margin, min(max(intervals, FEWEST_INTERVALS), MOST_INTERVALS)
    )
    return GaussianProcessProblem(continuum, line, Options(), grid, posterior)


def _closer_range(
    lags: Array, density: Array, psi: Array, problem: GaussianProcessProblem
) -> tuple[float, float] | None:
    """The lags that matter, if they are few and the grid was too coarse for them."""
    total, step = np.cumsum(density) / density.sum(), problem.grid.step
    first, last = lags[np.searchsorted(total, [1e-3, 1 - 1e-3])].tolist()
    width = spread(problem.grid, psi)
    reach = max(3 * width, 4 * step)
    low, high = max(first - reach, float(lags[0])), min(last + reach, float(lags[-1]))
    spacing = cadence(problem.continuum.time)
    coarse = (width < step and step > spacing / 2) or (width < 2 * step and step > 1.2 * spacing)
    return (low, high) if coarse and high - low < (lags[-1] - lags[0]) / 2 else None


def over_range(lags: Array, density: Array, low: float, high: float) -> tuple[Array, Array]:
    """The posterior, with zeros out to the ends of the range."""
    step = lags[1] - lags[0]
    before = np.linspace(low, lags[0] - step, 2) if lags[0] - step > low else np.empty(0)
    after = np.linspace(lags[-1] + step, high, 2) if lags[-1] + step < high else np.empty(0)
    lags, density = (
        np.concatenate([before, lags, after]),
        np.pad(density, (before.size, after.size)),
    )
    return lags, density / np.trapezoid(density, lags)
