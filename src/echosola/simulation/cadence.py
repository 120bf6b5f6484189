"""Planning backward: the fewest epochs that reach a resolution and a signal-to-noise ratio."""

import math
from dataclasses import dataclass, replace

import numpy as np

from echosola.base.errors import InputError, option, positive
from echosola.base.progress import Counter, counter
from echosola.base.provenance import recorded
from echosola.base.result import Result
from echosola.model.data import Data
from echosola.numerics.arrays import Array, round_figures
from echosola.numerics.threads import one_thread
from echosola.simulation import schedules
from echosola.simulation.plan import generators, planned_response
from echosola.simulation.responses import Response
from echosola.simulation.settings import Schedule, Source
from echosola.simulation.simulate import Simulation, observe, smoothed_truth
from echosola.sola.gp import GaussianProcessProblem, lag_grid
from echosola.sola.kernels import fwhm
from echosola.sola.options import Options
from echosola.sola.targets import FWHM_PER_WIDTH, gaussian_targets

CADENCES = 6
NOISE_FACTORS = (0.25, 0.5, 1.0, 2.0)
FEWEST_PER_CAMPAIGN = 15
FINEST_SHARE = 1 / 60  # of the lag range


@dataclass(frozen=True, eq=False, kw_only=True)
class CadencePlan(Result):
    """What it takes to reach `resolution` (a FWHM in days) with Ψ's peak at `signal_to_noise`.

    Attributes
    ----------
    cadence, epochs : float, int or None
        The slowest cadence at the schedule's noise with which half of all campaigns reach the
        goal, and the epochs that the weather then leaves. NaN and None if none does.
    limit : str
        What stands in the way, if the goal is not reached.
    cadences, noises : array
        Those tried.
    reached : (noises, cadences)
        The finest resolution at that signal-to-noise ratio; infinite if there is none.
    """

    resolution: float
    signal_to_noise: float
    noise: float
    cadence: float
    epochs: int | None
    limit: str
    cadences: Array
    noises: Array
    reached: Array
    max_lag: float


@recorded
@one_thread()
def plan_cadence(
    source: Source | None = None,
    schedule: Schedule | None = None,
    *,
    resolution: float,
    signal_to_noise: float = 5.0,
    shortest_cadence: float = 1.0,
    max_lag: float | None = None,
    realisations: int = 12,
    seed: int = 0,
    progress: Counter | None = None,
) -> CadencePlan:
    """Find the fewest epochs that resolve `resolution` days, and how precision trades against them.

    The schedule gives the seasons, the weather and the noise; its cadence is what is sought, from
    `shortest_cadence` up. Other noise levels get a third of the `realisations`.

    Parameters
    ----------
    source : Source, optional
    schedule : Schedule, optional
        What is observed, and how. By default, those classes' defaults.
    resolution : float
        The FWHM in days that Ψ should have.
    signal_to_noise : float
        That Ψ's peak should have at that resolution.
    shortest_cadence : float
        In days.
    max_lag, realisations, seed, progress
        As for `plan`.

    Returns
    -------
    CadencePlan

    Raises
    ------
    InputError
        If the schedule is impossible, or the goal does not fit in the lag range.

    References
    ----------
    Pijpers & Wanders 1994, MNRAS, arXiv:astro-ph/9406070: the SOLA method.

    Examples
    --------
    >>> import echosola as es
    >>> result = es.plan_cadence(resolution=25, shortest_cadence=4, realisations=3)
    >>> result.cadence >= 4
    True
    """
    progress = counter("Simulating", progress)
    source, schedule = source or Source(), schedule or Schedule()
    if schedule.times is not None:
        raise InputError(f"A cadence can't be sought for fixed times. Leave out {option('times')}.")
    wanted = positive("resolution", resolution)
    ratio = positive("signal_to_noise", signal_to_noise)
    model, longest = planned_response(source, schedule, max_lag)
    if not FINEST_SHARE * longest <= wanted <= longest:
        raise InputError(
            f"{option('resolution')} is {wanted:g} d, out of range for lags up to {longest:g} d. "
            f"Give {FINEST_SHARE * longest:.2g} to {longest:g} d, or change {option('max_lag')}."
        )
    cadences = _cadences(schedule, positive("shortest_cadence", shortest_cadence), wanted)
    counts = [
        len(generators(seed, realisations)) if f == 1 else max(3, realisations // 3)
        for f in NOISE_FACTORS
    ]
    reached, done = np.empty((len(NOISE_FACTORS), cadences.size)), 0
    for row, (factor, count) in enumerate(zip(NOISE_FACTORS, counts, strict=True)):
        for column, cadence in enumerate(cadences.tolist()):
            trial, values = _varied(schedule, cadence, factor), []
            for rng in generators(seed, count):
                values.append(
                    _finest(observe(source, model, trial, rng), model, longest, wanted, ratio)
                )
                progress(done := done + 1, sum(counts) * cadences.size)
            reached[row, column] = np.median(values)
    noises = np.minimum(schedule.noise * np.array(NOISE_FACTORS), 1)
    cadence = slowest_cadence(cadences, reached[NOISE_FACTORS.index(1)], wanted)
    found = not math.isnan(cadence)
    return CadencePlan(
        resolution=wanted,
        signal_to_noise=ratio,
        noise=schedule.noise,
        cadence=cadence,
        epochs=schedules.epochs(replace(schedule, cadence=cadence)) if found else None,
        limit="" if found else _limit(cadences, noises, reached, wanted, ratio),
        cadences=cadences,
        noises=noises,
        reached=reached,
        max_lag=longest,
    )


def slowest_cadence(cadences: Array, reached: Array, wanted: float) -> float:
    """Where the resolution reached first passes the one wanted, on a smooth curve through it."""
    usable = int(np.isfinite(reached).cumprod().sum())
    x, y = np.log(cadences[:usable]), np.log(reached[:usable])
    if not usable:
        return math.nan
    if usable > 3:
        y = np.polyval(np.polyfit(x, y, 2), x)
    y = np.maximum.accumulate(y)
    if y[0] > math.log(wanted):
        return math.nan
    return max(round_figures(math.exp(np.interp(math.log(wanted), y, x))), float(cadences[0]))


def _cadences(schedule: Schedule, shortest: float, wanted: float) -> Array:
    nights = schedule.season_length * (1 - schedule.weather)
    slowest = min(
        nights * schedule.seasons / FEWEST_PER_CAMPAIGN, nights / 4, max(2 * wanted, 3 * shortest)
    )
    if slowest <= 1.2 * shortest:
        raise InputError(
            f"The campaign is too short for a choice of cadences above {shortest:g} d. "
            f"Raise {option('season_length')}, or lower {option('shortest_cadence')}."
        )
    return np.geomspace(shortest, slowest, CADENCES)


def _varied(schedule: Schedule, cadence: float, factor: float) -> Schedule:
    noise, line_noise = (
        min(max(factor * n, 1e-6), 1)
        for n in (schedule.noise, schedule.line_noise or schedule.noise)
    )
    return replace(schedule, cadence=cadence, noise=noise, line_noise=line_noise)


def _finest(
    made: Simulation, model: Response, max_lag: float, wanted: float, ratio: float
) -> float:
    """The narrowest kernel at the peak of Ψ that still gives the signal-to-noise ratio."""
    width = wanted / FWHM_PER_WIDTH
    grid = lag_grid(made.continuum, Options(width=width), max_lag)
    problem = GaussianProcessProblem(Data(made.continuum, made.line), grid)
    widths = np.geomspace(1.2 * grid.step, max(max_lag / 3, 1.5 * width), 16)
    truth = np.array(
        [smoothed_truth(model.lag, model.psi, grid.nodes, w, (0, max_lag)) for w in widths]
    )
    peaks = grid.nodes[truth.argmax(axis=1)]
    # An end of the range would cut the kernel short, and flatter its width.
    inner = np.clip(
        peaks, np.minimum(2 * widths, max_lag / 2), np.maximum(max_lag - 2 * widths, max_lag / 2)
    )
    estimate = problem.estimate(
        gaussian_targets(grid, np.concatenate([peaks, inner]), np.tile(widths, 2))
    )
    sigmas = np.maximum.accumulate(truth.max(axis=1) / estimate.error[: widths.size])
    reached = np.maximum.accumulate(fwhm(grid, estimate.kernels[widths.size :]))
    return float(np.interp(ratio, sigmas, reached)) if sigmas[-1] >= ratio else math.inf


def _limit(cadences: Array, noises: Array, reached: Array, wanted: float, ratio: float) -> str:
    own = reached[NOISE_FACTORS.index(1), 0]
    best = (
        f"gives {own:.3g} d"
        if np.isfinite(own)
        else f"never gives a signal-to-noise ratio of {ratio:g}"
    )
    start = f"The shortest cadence, {cadences[0]:g} d, {best}."
    for noise, row in reversed(list(zip(noises[:2], reached, strict=False))):
        if not math.isnan(cadence := slowest_cadence(cadences, row, wanted)):
            return (
                f"{start} The photometric precision is the limit: with errors of {noise:.2%}, "
                f"a cadence of {cadence:g} d would do."
            )
    if wanted < 3 * cadences[0]:
        return (
            f"{start} The sampling is the limit: {wanted:g} d needs a lower "
            f"{option('shortest_cadence')}, and better precision too."
        )
    return (
        f"{start} Errors of {noises[0]:.2%} would not do either. The limit is how much the source "
        "varies on that timescale during the campaign: observe longer, or ask for less."
    )
