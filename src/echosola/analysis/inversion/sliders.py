"""Ψ and its kernels over a grid of Δ and μ, each as `invert` would give it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from echosola.analysis.inversion.invert import round_lags
from echosola.analysis.inversion.result import TransferFunction
from echosola.base.errors import InputError
from echosola.model.grid import LagGrid
from echosola.model.merging import CROWDED
from echosola.numerics.arrays import Array, round_figures
from echosola.numerics.threads import one_thread
from echosola.sola.gp import GaussianProcessProblem, lag_grid
from echosola.sola.kernels import fwhm
from echosola.sola.options import Options, checked_options, require_width_fits
from echosola.sola.setup import Problem, set_up
from echosola.sola.targets import gaussian_targets

# The page holds every estimate, so these keep it small: the lags, and the factors on Δ and μ.
MOST_LAGS = 130
WIDTH_FACTORS = (0.5, 0.7, 1, 1.4, 2, 3)
MU_FACTORS = (1e-2, 0.1, 1, 10, 100, 1e3)


@dataclass(frozen=True)
class AtWidth:
    """The estimates at one width. Arrays are (mus, lags), and `kernels` has the nodes as well."""

    width: float
    grid: LagGrid
    psi: Array
    error: Array
    resolution: Array
    kernels: Array
    problem: Problem | None = None


@dataclass(frozen=True)
class Sliders:
    """`start` is the place of the result's own width and μ. `options` gave them."""

    lag: Array
    stops: list[AtWidth]
    mus: list[float]
    start: tuple[int, int]
    options: Options


@one_thread()
def sliders(result: TransferFunction, *, few: bool = False, as_given: bool = False) -> Sliders:
    """The estimates behind the page's sliders, from one fit of the noise.

    The positive method has no kernels, so gp stands in for it. `as_given` is as for `set_up`.
    """
    method = "gp" if result.kernels is None else result.method
    options = replace(result.options, method=method, max_lag=result.max_lag)
    own = set_up(result.continuum, result.line, options, as_given=as_given).problem
    lags, widths = lags_and_widths(own.grid, result.width, few)
    mus = [own.mu if f == 1 else round_figures(own.mu * f) for f in MU_FACTORS[:: 1 + few]]
    mus = [mu for mu in mus if mu == own.mu or _is_allowed(own.grid, result.width, mu)]

    @cache
    def on(grid: LagGrid) -> Problem:
        assert isinstance(own, GaussianProcessProblem)
        return own if grid == own.grid else own.on(grid)

    def problem(width: float) -> Problem:
        """That of `invert`, whose nodes, and so its merged epochs, are finer for a narrow width."""
        if width == result.width:
            return own
        other = replace(options, width=width)
        grid = lag_grid(own.continuum, other, result.max_lag)
        if method == "classic" or (grid != own.grid and (as_given or len(own.line) >= CROWDED)):
            return set_up(result.continuum, result.line, other, as_given=as_given).problem
        return on(grid)

    stops = {}
    for width in widths:
        with suppress(InputError):  # a narrower width may need more room than there is
            stops[width] = _at_width(problem(width), width, lags, mus)
    start = list(stops).index(result.width), mus.index(own.mu)
    return Sliders(lags, list(stops.values()), mus, start, options)


def lags_and_widths(grid: LagGrid, width: float, few: bool) -> tuple[Array, list[float]]:
    """The lags to show; and the stops of the slider for Δ, around a result's own `width`."""
    lags = round_lags(grid, width)
    others = {round_figures(width * factor) for factor in WIDTH_FACTORS[:: 1 + few] if factor != 1}
    widths = sorted({width, *(own for own in others if _is_allowed(grid, own, 1))})
    return lags[:: -(-lags.size // MOST_LAGS)], widths


def _is_allowed(grid: LagGrid, width: float, mu: float) -> bool:
    try:
        require_width_fits(width, grid.length)
        checked_options(mu=mu)
    except InputError:
        return False
    return True


def _at_width(problem: Problem, width: float, lags: Array, mus: list[float]) -> AtWidth:
    targets = gaussian_targets(problem.grid, lags, width)
    estimates = [problem.estimate(targets, mu) for mu in mus]
    parts = [(e.value, e.error, fwhm(problem.grid, e.kernels), e.kernels) for e in estimates]
    psi, error, resolution, kernels = map(np.array, zip(*parts, strict=True))
    return AtWidth(width, problem.grid, psi, error, resolution, kernels, problem)
