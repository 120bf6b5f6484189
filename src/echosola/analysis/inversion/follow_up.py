"""What can be worked out from a finished result, and is too slow to do every time."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from echosola.model.continuum import Posterior
from echosola.model.echo import Echo
from echosola.model.grid import LagGrid
from echosola.model.merging import Cells
from echosola.numerics.arrays import Array
from echosola.numerics.threads import one_thread
from echosola.series.light_curve import select
from echosola.sola.classic import savitzky_golay
from echosola.sola.kernels import fwhm
from echosola.sola.savitzky_golay import SavitzkyGolay
from echosola.sola.setup import set_up
from echosola.sola.targets import gaussian_targets

if TYPE_CHECKING:
    from echosola.analysis.inversion.result import TransferFunction


@dataclass(frozen=True)
class TradeOff:
    """The median error and kernel FWHM over the middle of the lag range, as (widths, mus)."""

    widths: Array
    mus: Array
    error: Array
    resolution: Array


def continuum_model(result: "TransferFunction") -> Posterior | SavitzkyGolay:
    """The model of the continuum behind the base functions."""
    used = select(result.continuum, result.continuum_used)
    if result.process is None:
        return savitzky_golay(used.time, used, result.options)
    weight = (
        1 if result.continuum_weight is None else result.continuum_weight[result.continuum_used]
    )
    return Posterior(result.process, used.time, used.flux, used.error / np.sqrt(weight))


@one_thread()
def kernel_error(result: "TransferFunction", rows: Any = slice(None)) -> Array | None:
    """The continuum's errors, propagated to each kernel with the coefficients held fixed."""
    if result.coefficients is None:
        return None
    time, coefficients = (
        result.line.time[result.line_used],
        result.coefficients[rows][:, result.line_used],
    )
    model = continuum_model(result)
    grid = LagGrid(result.min_lag, result.max_lag, result.kernel_lag.size - 1)
    if isinstance(model, Posterior):
        if cells := Cells.of(time, np.abs(coefficients).sum(axis=0) + 1e-300, grid.step):
            time, coefficients = cells.mean(time), cells.sum(coefficients)
        echo = Echo(model, time, grid)
        variances = [echo.kernel_covariance(row[None])[0].diagonal() for row in coefficients]
        error = np.sqrt(np.maximum(variances, 0))
    else:
        error = model.combination_error(time[:, None] - grid.edges, coefficients)
    error.flags.writeable = False
    return error


@one_thread()
def trade_off(result: "TransferFunction") -> TradeOff:
    """Scan μ and Δ around the result's own values, without a new factorisation for any."""
    options = replace(result.options, max_lag=result.max_lag)
    problem = set_up(result.continuum, result.line, options).problem
    grid = problem.grid
    widths = result.width * np.array([0.5, 0.75, 1, 1.5, 2])
    widths = widths[
        (widths == result.width) | ((widths >= grid.step) & (widths <= grid.length / 2))
    ]
    mus = result.mu * np.logspace(-3, 2, 11)
    centres = np.linspace(grid.min_lag, grid.max_lag, 13)[3:-3]
    targets = np.concatenate([gaussian_targets(grid, centres, width) for width in widths])
    estimates = [problem.estimate(targets, mu) for mu in mus]
    error, resolution = (
        np.median(np.reshape(values, (mus.size, widths.size, -1)), axis=2).T
        for values in ([e.error for e in estimates], [fwhm(grid, e.kernels) for e in estimates])
    )
    return TradeOff(widths, mus, error, resolution)
