"""One Gaussian, as in MICA2 with a single component (Li, Wang & Bai 2016)."""

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.responses.parametric import Parametric, Response
from echosola.numerics.arrays import Array

# σ runs from the least that the grid samples evenly, in steps, to a fraction of the range that is
# nearly flat across it.
NARROWEST, WIDEST = 0.6, 0.3


def bell(lag: Array, centre: float, sigma: float) -> Array:
    return np.exp(-(((lag - centre) / sigma) ** 2) / 2)


def gaussian(grid: LagGrid) -> Parametric:
    """The centre is uniform in the range, and σ log-uniform."""
    from scipy import stats

    centre = stats.uniform(grid.min_lag, grid.length)
    sigma = stats.loguniform(NARROWEST * grid.step, WIDEST * grid.length)
    return Parametric(grid, Response(bell, centre=centre, sigma=sigma))
