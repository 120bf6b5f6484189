"""From two light curves to the sampled posterior of a response, for `invert` and lags."""

from dataclasses import dataclass, replace

import numpy as np

from echosola.model.data import Data
from echosola.model.grid import LagGrid, sampled_grid
from echosola.model.responses.mixture import Mixture
from echosola.model.responses.parametric import Parametric
from echosola.numerics.arrays import Mask
from echosola.posterior.line.sampler import Sample, sample
from echosola.series.light_curve import LightCurve
from echosola.sola.gp import lag_grid
from echosola.sola.options import Options, checked_options
from echosola.sola.setup import gp_problem, merging_cell


@dataclass(frozen=True)
class Prepared:
    """The data for a sampler, its `grid` of lags, and which epochs of each curve are `used`."""

    data: Data
    grid: LagGrid
    used: tuple[Mask, Mask]


def sampler_options(
    min_lag: float, max_lag: float, trend: int, season_offsets: bool, reject_outliers: bool
) -> Options:
    """The checked options of a sampled response over a whole range."""
    noise = {"trend": trend, "season_offsets": season_offsets, "reject_outliers": reject_outliers}
    return checked_options(method="positive", min_lag=min_lag, max_lag=max_lag, **noise)


def prepared(continuum: LightCurve, line: LightCurve, options: Options) -> Prepared:
    """Standardise a checked pair, for `sampler_options`."""
    assert options.max_lag is not None
    grid = lag_grid(continuum, options, options.max_lag)
    if options.reject_outliers:  # by SOLA's fit, so that the same epochs go as in `invert`
        problem, *used = gp_problem(continuum, line, options)
        data = problem.data
    else:
        cell, _ = merging_cell(continuum, line, options, grid)
        data = Data(continuum, line, options.trend, options.season_offsets).merged(cell)
        used = [np.ones(len(curve), dtype=bool) for curve in (continuum, line)]
    return Prepared(data, grid_for(data, grid), (used[0], used[1]))


def grid_for(data: Data, grid: LagGrid) -> LagGrid:
    """The sampler's nodes, over the range of one of SOLA's grids."""
    return sampled_grid(data.continuum.time, data.whole.line.time, grid)


def sampled(data: Data, family: Mixture | Parametric, seed: int, jobs: int | None) -> Sample:
    """Sample the posterior. The first guess of the drift is all of the line's own red noise."""
    return sample(replace(data.model(family.grid), drift=data.alone.process), family, seed, jobs)
