"""One Gaussian, as in MICA2 with a single component (Li, Wang & Bai 2016)."""

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.responses.mixture import NARROWEST, WIDEST
from echosola.model.responses.parametric import Parametric, Response
from echosola.numerics.arrays import Array


def bell(lag: Array, centre: float, sigma: float) -> Array:
    return np.exp(-(((lag - centre) / sigma) ** 2) / 2)


def gaussian(grid: LagGrid) -> Parametric:
    """The priors are those of one component of the free response."""
    from scipy import stats

    centre = stats.uniform(grid.min_lag, grid.length)
    sigma = stats.loguniform(NARROWEST * grid.step, WIDEST * grid.length)
    return Parametric(grid, Response(bell, centre=centre, sigma=sigma))
