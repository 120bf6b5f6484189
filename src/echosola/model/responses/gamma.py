"""A gamma density, causal and with a tail (as the radii in Pancoast, Brewer & Treu 2014)."""

import numpy as np
from scipy.special import gammainc

from echosola.base.errors import InputError, option
from echosola.model.grid import LagGrid
from echosola.model.lag_prior import KNEE, NARROW, WIDEST
from echosola.model.responses.parametric import Parametric, Response
from echosola.numerics.arrays import Array


def density(lag: Array, mean: float, relative_width: float) -> Array:
    """Its integral over each evenly spaced cell of lag, since it may be infinite at zero."""
    shape, half = relative_width**-2, (lag[1] - lag[0]) / 2
    edges = np.maximum(np.append(lag - half, lag[-1] + half), 0)
    return np.maximum(np.diff(gammainc(shape, shape * edges / mean)), 0)


def gamma(grid: LagGrid) -> Parametric:
    """The mean has the `LagPrior` of the range's positive lags. The relative width is uniform."""
    from scipy import stats

    if grid.max_lag < grid.step:
        raise InputError(f"A gamma response needs positive lags. Raise {option('max_lag')}.")
    knee = KNEE * grid.max_lag
    mean = stats.loguniform(max(grid.min_lag, 0) + knee, grid.max_lag + knee, loc=-knee)
    width = stats.uniform(NARROW, WIDEST - NARROW)
    return Parametric(grid, Response(density, mean=mean, relative_width=width))
