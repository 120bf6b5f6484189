"""From two light curves and the options to a factorised problem, filling in what was not given."""

from dataclasses import dataclass

import numpy as np

from echosola.model.continuum import standard_posterior
from echosola.model.outliers import outliers
from echosola.numerics.arrays import Mask, round_up
from echosola.series.light_curve import LightCurve, select
from echosola.series.pairing import require_usable, require_variation
from echosola.sola.classic import ClassicProblem
from echosola.sola.gp import GaussianProcessProblem, lag_grid
from echosola.sola.lag_range import choose_max_lag, longest_sound_lag
from echosola.sola.options import Options, require_range_fits, require_width_fits

BEYOND_SIGMA = 3.5
REJECTION_ROUNDS = 6

Problem = ClassicProblem | GaussianProcessProblem


@dataclass(frozen=True)
class Setup:
    """A problem, the width to use on it, and which of the given epochs it holds."""

    problem: Problem
    width: float
    continuum_used: Mask
    line_used: Mask


def set_up(continuum: LightCurve, line: LightCurve, options: Options) -> Setup:
    """`continuum` and `line` must have been through `pair`."""
    continuum_used, line_used = np.ones(len(continuum), dtype=bool), np.ones(len(line), dtype=bool)
    problem = _problem(continuum, line, options)
    if isinstance(problem, ClassicProblem):
        line_used = np.isin(line.time, problem.line.time)
    for _ in range(REJECTION_ROUNDS if options.reject_outliers else 0):
        assert isinstance(problem, GaussianProcessProblem)
        # A bad continuum epoch can make good line epochs look wrong, so it goes first.
        if (bad := outliers(problem.posterior.surprise())).size:
            continuum_used[np.flatnonzero(continuum_used)[bad]] = False
        elif (bad := outliers(problem.fit().surprise)).size:
            line_used[np.flatnonzero(line_used)[bad]] = False
        else:
            break
        kept = select(continuum, continuum_used), select(line, line_used)
        require_usable("continuum", kept[0])
        require_usable("line", kept[1])
        problem = _problem(*kept, options)
    return Setup(problem, options.width or problem.default_width(), continuum_used, line_used)


def _problem(continuum: LightCurve, line: LightCurve, options: Options) -> Problem:
    if options.max_lag is not None:
        _require_sound(continuum, line, options, options.max_lag)
        if options.method == "classic":
            return ClassicProblem(continuum, line, options, options.max_lag)
    elif options.method == "classic" and not (np.ptp(continuum.flux) and np.ptp(line.flux)):
        shortest = max(options.min_lag, 0)
        longest = longest_sound_lag(continuum.time, line.time, options.min_lag)
        return ClassicProblem(continuum, line, options, shortest + 0.4 * (longest - shortest))
    require_variation("continuum", continuum)
    require_variation("line", line)
    if options.max_lag is None:
        return _with_chosen_range(continuum, line, options)
    grid = lag_grid(continuum, line, options, options.max_lag)
    return GaussianProcessProblem(continuum, line, options, grid, standard_posterior(continuum))


def _with_chosen_range(continuum: LightCurve, line: LightCurve, options: Options) -> Problem:
    posterior = standard_posterior(continuum)
    longest = longest_sound_lag(continuum.time, line.time, options.min_lag)
    max_lag = choose_max_lag(continuum, line, options.min_lag, posterior)
    max_lag = min(max(max_lag, options.min_lag + 4 * (options.width or 0)), longest)
    _require_sound(continuum, line, options, max_lag)
    if options.method == "classic":
        return ClassicProblem(continuum, line, options, max_lag)
    for _ in range(4):
        grid = lag_grid(continuum, line, options, max_lag)
        problem = GaussianProcessProblem(continuum, line, options, grid, posterior)
        lag, sigma = problem.beyond_range
        beyond = sigma > BEYOND_SIGMA and lag > max_lag
        if max_lag >= longest or not (beyond or problem.response_at_end > BEYOND_SIGMA):
            break
        wanted = max(max_lag + grid.length / 2, lag + grid.length / 3 if beyond else max_lag)
        max_lag = min(round_up(wanted), longest)
    return problem


def _require_sound(
    continuum: LightCurve, line: LightCurve, options: Options, max_lag: float
) -> None:
    require_range_fits(options.min_lag, max_lag, continuum.time, line.time)
    if options.width is not None:
        require_width_fits(options.width, max_lag - options.min_lag)
