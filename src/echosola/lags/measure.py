"""The lag from the Gaussian-process likelihood, and whether to believe it."""

from collections.abc import Iterator

import numpy as np

from echosola.continuum.posterior import Posterior
from echosola.errors import checked_seed, option, whole
from echosola.inversion.echo import Echo
from echosola.inversion.gp import GaussianProcessProblem, standard_posterior
from echosola.inversion.grid import LagGrid
from echosola.inversion.options import Options
from echosola.inversion.search import EchoSearch, bumps
from echosola.lags.likelihood import LagScan
from echosola.lags.misfit import free_form_posterior, spread, with_drift_around
from echosola.lags.modes import find_modes
from echosola.lags.ranges import checked_search
from echosola.lags.results import LagMeasurement, Mode
from echosola.numerics.arrays import Array, steps_in
from echosola.numerics.threads import one_thread
from echosola.series import checks
from echosola.series.light_curve import LightCurve
from echosola.series.sampling import cadence, in_season, since
from echosola.series.spectra import checked_redshift

MARGIN = 0.15  # of the range, on each side, for the wings of responses near its ends
FEWEST_INTERVALS, MOST_INTERVALS = 60, 110
BELIEVABLE = 0.05
WELL_OBSERVED, IN_GAPS = 0.75, 0.4  # shares of the echo that come from within the seasons
_IN_GAPS = (
    "The best response looks mostly into the seasonal gaps, where the continuum is unknown. The "
    "lag may be an alias, or one part of a wider response, and wrong by more than its interval."
)
_DRIFT = "Part of the line's variation does not follow the continuum. The interval allows for that."
_FREE_FORM = (
    "No simple form fits the response, so the lag is the mean lag of a free-form Ψ. "
    "Look at Ψ before quoting one lag."
)


@one_thread()
def measure_lag(
    continuum: LightCurve,
    line: LightCurve,
    *,
    min_lag: float | None = None,
    max_lag: float | None = None,
    seed: int = 0,
    draws: int = 1000,
    redshift: float | None = None,
) -> LagMeasurement:
    """The posterior of the mean lag, over the width, form and amplitude of a positive response.

    Where the data reject every simple form, it is the posterior of the mean lag of a
    free-form Ψ, and a warning says so.

    Parameters
    ----------
    min_lag, max_lag : float, optional
        In days; the prior is flat between them. By default, up to a third of the campaign, and
        half as far back.
    seed, draws : int
        Of the unrelated light curves that give `false_alarm`. Nothing else is random.
    redshift : float, optional
        Adds rest-frame lags to the result.

    Raises
    ------
    InputError
        If a light curve is too short or does not vary, or an option is out of range.
    """
    continuum, line, low, high = checked_search(continuum, line, min_lag, max_lag)
    seed, draws = checked_seed(seed), whole("draws", draws, 19, 10**6)
    redshift = checked_redshift(redshift)
    posterior = standard_posterior(continuum)
    problem = _problem(continuum, line, posterior, low, high)
    false_alarm = _false_alarm(problem, low, high, seed, draws)
    lags, density, notes = _posterior(problem, low, high)
    lags, density = _over_range(lags, density, low, high)
    modes = find_modes(lags, density)
    warnings = (
        *_warnings(modes, false_alarm, low, high),
        *notes,
        *checks.of_pair(continuum, line, np.linspace(low, high, 61).round(1)),
    )
    return LagMeasurement(
        lag=modes[0].lag,
        interval=modes[0].interval,
        false_alarm=false_alarm,
        modes=modes,
        posterior_lag=lags,
        posterior=density,
        min_lag=low,
        max_lag=high,
        seed=seed,
        redshift=redshift,
        warnings=warnings,
    )


def _posterior(
    problem: GaussianProcessProblem, low: float, high: float
) -> tuple[Array, Array, list[str]]:
    """Lags, the probability per day at each, and any warning about the model that gave it."""
    ends = low, high
    for closer_looks in (2, 1, 0):
        fit = problem.noise_fit
        scan = LagScan(fit.model, fit.evidence.mean(fit.mu), *ends)
        lags, density, peak = _settled(scan, problem.continuum)
        if not closer_looks or (closer := _closer_range(lags, density, peak, problem)) is None:
            break
        ends = closer
        problem = _problem(problem.continuum, problem.line, problem.posterior, *ends)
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


def _problem(
    continuum: LightCurve, line: LightCurve, posterior: Posterior, low: float, high: float
) -> GaussianProcessProblem:
    """The free-form fit, which gives the scale of the line's errors and any drift."""
    margin = MARGIN * (high - low)
    intervals = steps_in(high - low + 2 * margin, cadence(continuum.time))
    grid = LagGrid(
        low - margin, high + margin, min(max(intervals, FEWEST_INTERVALS), MOST_INTERVALS)
    )
    return GaussianProcessProblem(continuum, line, Options(), grid, posterior)


def _false_alarm(
    problem: GaussianProcessProblem, low: float, high: float, seed: int, draws: int
) -> float:
    model, grid = problem.noise_fit.model, problem.grid
    shapes = bumps(grid)
    centres = grid.nodes[shapes.argmax(axis=1)]
    shapes = shapes[(centres > low - grid.step) & (centres < high + grid.step)]
    data = model.echo.time, model.flux, model.error, model.echo.base
    return EchoSearch(*data, shapes, either_sign=False).false_alarm(
        np.random.default_rng(seed), draws
    )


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


def _over_range(lags: Array, density: Array, low: float, high: float) -> tuple[Array, Array]:
    """The posterior, with zeros out to the ends of the range."""
    step = lags[1] - lags[0]
    before = np.linspace(low, lags[0] - step, 2) if lags[0] - step > low else np.empty(0)
    after = np.linspace(lags[-1] + step, high, 2) if lags[-1] + step < high else np.empty(0)
    lags, density = (
        np.concatenate([before, lags, after]),
        np.pad(density, (before.size, after.size)),
    )
    return lags, density / np.trapezoid(density, lags)


def _warnings(
    modes: tuple[Mode, ...],
    false_alarm: float,
    low: float,
    high: float,
) -> Iterator[str]:
    if false_alarm >= BELIEVABLE:
        yield (
            f"No lag is detected: an unrelated line would look as good {false_alarm:.0%} of the "
            "time. Don't quote the lag."
        )
    if modes[0].probability < 0.95:
        listing = "; ".join(f"{mode.lag:.3g} d with {mode.probability:.0%}" for mode in modes[:5])
        yield (
            f"The lag's posterior has several modes: {listing}. "
            "The lag and its interval describe the first alone."
        )
    first, last = modes[0].interval
    if first - low < (last - first) or high - last < (last - first):
        yield (
            "The lag's posterior reaches an end of the range, so the range shapes the result. "
            f"Widen it with {option('min_lag')} and {option('max_lag')}."
        )
