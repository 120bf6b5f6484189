"""From two light curves and the options to a factorised problem, filling in what was not given."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from echosola.base.limits import require_room
from echosola.model.data import Data
from echosola.model.detection.echo_search import search_grid
from echosola.model.echo import require_room_for_echo
from echosola.model.grid import LagGrid, sampled_grid
from echosola.model.merging import crowded_times
from echosola.numerics.arrays import Mask, round_up
from echosola.series.light_curve import LightCurve, select
from echosola.series.pairing import require_usable, require_variation
from echosola.sola.classic import ClassicProblem
from echosola.sola.gp import GaussianProcessProblem, lag_grid
from echosola.sola.lag_range import choose_max_lag, longest_sound_lag
from echosola.sola.options import Options, require_range_fits, require_width_fits

# A response beyond the range counts from this many σ, which allows for the 13 lags tried.
BEYOND_SIGMA = 3.5
# Leaving out one outlier can reveal another. This bounds the refits.
REJECTION_ROUNDS = 6
SAMPLED_CELLS = 150  # in the lag range, at most: the sampler's cost grows as their cube

Problem = ClassicProblem | GaussianProcessProblem


@dataclass(frozen=True)
class Setup:
    """A problem, the width to use on it, and which of the given epochs it holds."""

    problem: Problem
    width: float
    continuum_used: Mask
    line_used: Mask


def set_up(
    continuum: LightCurve, line: LightCurve, options: Options, *, as_given: bool = False
) -> Setup:
    """Factorise the problem of two light curves that have been through `pair`.

    Maps need the problem `as_given`: with no epochs merged, and its noise on the kernels' nodes.
    """
    if options.max_lag is not None:
        require_sound(continuum, line, options, options.max_lag)
    if options.method == "classic":
        classic = _classic(continuum, line, options)
        used = np.ones(len(continuum), dtype=bool), np.isin(line.time, classic.line.time)
        return Setup(classic, options.width or classic.default_width(), *used)
    problem, *kept = gp_problem(continuum, line, options, as_given=as_given)
    return Setup(problem, options.width or problem.default_width(), *kept)


def gp_problem(
    continuum: LightCurve, line: LightCurve, options: Options, *, as_given: bool = False
) -> tuple[GaussianProcessProblem, Mask, Mask]:
    """The problem, and which epochs of the continuum and of the line it holds."""
    continuum_used, line_used = np.ones(len(continuum), dtype=bool), np.ones(len(line), dtype=bool)
    problem = _gp(continuum, line, options, as_given)
    for _ in range(REJECTION_ROUNDS if options.reject_outliers else 0):
        data = problem.data
        outlying = data.posterior.outlier_weights.outlying, data.outliers(problem.noise.summary)[0]
        if not any(own.any() for own in outlying):
            break
        for used, own in zip((continuum_used, line_used), outlying, strict=True):
            used[np.flatnonzero(used)[own]] = False
        kept = select(continuum, continuum_used), select(line, line_used)
        require_usable("continuum", kept[0])
        require_usable("line", kept[1])
        problem = _gp(*kept, options, as_given)
    return problem, continuum_used, line_used


def _classic(continuum: LightCurve, line: LightCurve, options: Options) -> ClassicProblem:
    if options.max_lag is not None:
        max_lag = options.max_lag
    elif np.ptp(continuum.flux) and np.ptp(line.flux):
        max_lag = _first_range(_data(continuum, line, options), options)
    else:
        shortest = max(options.min_lag, 0)
        longest = longest_sound_lag(continuum.time, line.time, options.min_lag)
        max_lag = shortest + 0.4 * (longest - shortest)
    return ClassicProblem(continuum, line, options, max_lag)


def _gp(
    continuum: LightCurve, line: LightCurve, options: Options, as_given: bool
) -> GaussianProcessProblem:
    fitted = cache(partial(_data, continuum, line, options))

    def up_to(max_lag: float) -> GaussianProcessProblem:
        grid = lag_grid(continuum, options, max_lag)
        if as_given:
            require_room_for_echo(line.time, grid)
            return GaussianProcessProblem(fitted(), grid, options.mu)
        cell, coarse = merging_cell(continuum, line, options, grid)
        return GaussianProcessProblem(fitted().merged(cell), grid, options.mu, coarse)

    if options.max_lag is not None:
        return up_to(options.max_lag)
    longest = longest_sound_lag(continuum.time, line.time, options.min_lag)
    max_lag = _first_range(fitted(), options)
    for _ in range(4):
        problem = up_to(max_lag)
        grid = problem.grid
        lag, sigma = problem.beyond_range
        beyond = sigma > BEYOND_SIGMA and lag > max_lag
        if max_lag >= longest or not (beyond or problem.response_at_end > BEYOND_SIGMA):
            break
        wanted = max(max_lag + grid.length / 2, lag + grid.length / 3 if beyond else max_lag)
        max_lag = min(round_up(wanted), longest)
    return problem


def merging_cell(
    continuum: LightCurve, line: LightCurve, options: Options, grid: LagGrid
) -> tuple[float, LagGrid]:
    """The days within which crowded epochs are merged, and the grid on which the noise is fitted.

    What would still be too large is refused here, before any fit.
    """
    coarse, cell = lag_grid(continuum, replace(options, width=None), grid.max_lag), grid.step
    if options.method == "positive":
        cell = max(sampled_grid(continuum.time, line.time, grid).step, grid.length / SAMPLED_CELLS)
    times = crowded_times(line.time, cell)
    require_room_for_echo(times, coarse)
    require_room(times.size * (grid.intervals + 2))
    search_grid(continuum.time, times.size, grid.min_lag, grid.max_lag)
    return cell, coarse


def _data(continuum: LightCurve, line: LightCurve, options: Options) -> Data:
    require_variation("continuum", continuum)
    require_variation("line", line)
    return Data(continuum, line, options.trend, options.season_offsets)


def _first_range(data: Data, options: Options) -> float:
    longest = longest_sound_lag(data.continuum.time, data.line.time, options.min_lag)
    max_lag = choose_max_lag(data, options.min_lag)
    max_lag = min(max(max_lag, options.min_lag + 4 * (options.width or 0)), longest)
    require_sound(data.continuum, data.line, options, max_lag)
    return max_lag


def require_sound(
    continuum: LightCurve, line: LightCurve, options: Options, max_lag: float
) -> None:
    """Refuse a range that the campaign can't hold, or a width that the range can't."""
    require_range_fits(options.min_lag, max_lag, continuum.time, line.time)
    if options.width is not None:
        require_width_fits(options.width, max_lag - options.min_lag)
