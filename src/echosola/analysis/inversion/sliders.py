"""Ψ and its kernels over a grid of Δ and μ, each as `invert` would give it."""

from dataclasses import dataclass, replace

import numpy as np

from echosola.analysis.inversion.invert import round_lags
from echosola.analysis.inversion.result import TransferFunction
from echosola.base.errors import InputError
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, round_figures
from echosola.numerics.threads import one_thread
from echosola.sola.gp import lag_grid
from echosola.sola.kernels import fwhm
from echosola.sola.options import Options, checked_options, require_width_fits
from echosola.sola.setup import Problem, set_up
from echosola.sola.targets import gaussian_targets

WIDTH_FACTORS = (0.5, 0.7, 1, 1.4, 2, 3)
MU_FACTORS = (1e-2, 0.1, 1, 10, 100, 1e3)


@dataclass(frozen=True)
class Stop:
    """One width. The arrays are (mus, lags), and `kernels` has the grid's nodes as well."""

    width: float
    grid: LagGrid
    psi: Array
    error: Array
    resolution: Array
    kernels: Array


@dataclass(frozen=True)
class Sliders:
    """`start` is the place of the result's own width and μ. `options` gave them."""

    lag: Array
    stops: list[Stop]
    mus: list[float]
    start: tuple[int, int]
    options: Options


@one_thread()
def sliders(result: TransferFunction, *, few: bool = False) -> Sliders:
    """One factorisation serves every μ, and every width that needs no finer nodes.

    The positive method has no kernels, so gp stands in for it.
    """
    method = "gp" if result.kernels is None else result.method
    options = replace(result.options, method=method, max_lag=result.max_lag)
    own = set_up(result.continuum, result.line, options).problem
    lags, every = round_lags(own.grid, result.width), 2 if few else 1
    mus = [own.mu if f == 1 else round_figures(own.mu * f) for f in MU_FACTORS[::every]]
    mus = [mu for mu in mus if mu == own.mu or _is_allowed(own.grid, result.width, mu)]
    problems, widths = {_nodes(result, options): own}, {result.width: own}
    for factor in WIDTH_FACTORS[::every]:
        width = round_figures(result.width * factor)
        if factor != 1 and _is_allowed(own.grid, width, 1):
            other = replace(options, width=width)
            try:
                if (key := _nodes(result, other)) not in problems:
                    problems[key] = set_up(result.continuum, result.line, other).problem
            except InputError:  # more nodes than memory allows
                continue
            widths[width] = problems[key]
    stops = [_stop(widths[width], width, lags, mus) for width in sorted(widths)]
    return Sliders(
        lags, stops, mus, (sorted(widths).index(result.width), mus.index(own.mu)), options
    )


def _nodes(result: TransferFunction, options: Options) -> object:
    """What two set-ups share if they are the same. Classic's are too quick to be worth sharing."""
    if options.method == "classic":
        return options.width
    return lag_grid(result.continuum, result.line, options, result.max_lag)


def _is_allowed(grid: LagGrid, width: float, mu: float) -> bool:
    try:
        require_width_fits(width, grid.length)
        checked_options(mu=mu)
    except InputError:
        return False
    return True


def _stop(problem: Problem, width: float, lags: Array, mus: list[float]) -> Stop:
    targets = gaussian_targets(problem.grid, lags, width)
    estimates = [problem.estimate(targets, mu) for mu in mus]
    parts = [(e.value, e.error, fwhm(problem.grid, e.kernels), e.kernels) for e in estimates]
    return Stop(width, problem.grid, *map(np.array, zip(*parts, strict=True)))
