"""A map over a grid of Δ and μ, each as `invert_spectra` would give it."""

from copy import copy
from typing import NamedTuple

import numpy as np

from echosola.analysis.inversion.sliders import AtWidth, Sliders, lags_and_widths, sliders
from echosola.analysis.maps.channels import channel_errors, channel_targets, estimate_channels
from echosola.analysis.maps.result import VelocityDelayMap
from echosola.analysis.maps.sampling import profiles_of
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, Indices
from echosola.numerics.threads import one_thread
from echosola.sola.kernels import fwhm
from echosola.sola.targets import gaussian_targets


class MapAtWidth(NamedTuple):
    """As (mus, lags, bins)."""

    psi: Array
    error: Array


@one_thread()
def map_sliders(
    result: VelocityDelayMap, shown: Indices, *, few: bool
) -> tuple[Sliders, list[MapAtWidth]]:
    """The line's sliders, and at each width the map in the bins of the indices `shown`."""
    if result.node_draws is not None:
        return _of_positive(result, result.node_draws, shown, few)
    grid, maps = sliders(result.total, few=few, as_given=True), []
    for stop in grid.stops:
        assert stop.problem is not None
        problem = copy(stop.problem)
        profiles = profiles_of(result.spectra, np.isin(result.spectra.time, problem.line.time))
        targets = channel_targets(stop.grid, gaussian_targets(stop.grid, grid.lag, stop.width))
        errors, found = channel_errors(problem, profiles), []
        for mu in grid.mus:
            problem.mu, problem.solver_mu = mu, stop.problem.solver_mu * mu / stop.problem.mu
            value, variance, _ = estimate_channels(problem, targets, profiles, errors)
            found.append([value[: grid.lag.size, shown], variance[: grid.lag.size, shown] ** 0.5])
        maps.append(MapAtWidth(*np.swapaxes(found, 0, 1)))
    return grid, maps


def _of_positive(
    result: VelocityDelayMap, draws: Array, shown: Indices, few: bool
) -> tuple[Sliders, list[MapAtWidth]]:
    """The same draws under other targets, which stand for the kernels. There is no μ."""
    total, stops, maps = result.total, [], []
    grid = LagGrid(total.min_lag, total.max_lag, total.kernel_lag.size - 1)
    lags, widths = lags_and_widths(grid, total.width, few)
    for width in widths:
        targets = gaussian_targets(grid, lags, width)
        line, own = np.nansum(draws, axis=2) @ targets.T, targets @ draws[:, :, shown]
        psi, error = line.mean(axis=0)[None], line.std(axis=0)[None]
        stops.append(AtWidth(width, grid, psi, error, fwhm(grid, targets)[None], targets[None]))
        maps.append(MapAtWidth(own.mean(axis=0)[None], own.std(axis=0)[None]))
    return Sliders(lags, stops, [], (widths.index(total.width), 0), total.options), maps
