"""A top-hat, the response that JAVELIN assumes (Zu, Kochanek & Peterson 2011)."""

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.responses.parametric import Parametric, Response
from echosola.numerics.arrays import Array


def box(lag: Array, centre: float, width: float) -> Array:
    """The fraction of each evenly spaced cell of lag that lies within the full `width`."""
    return np.clip((width / 2 - np.abs(lag - centre)) / (lag[1] - lag[0]) + 0.5, 0, 1)


def top_hat(grid: LagGrid) -> Parametric:
    """The centre is uniform in the range, and the width log-uniform from a step to all of it."""
    from scipy import stats

    centre, width = (
        stats.uniform(grid.min_lag, grid.length),
        stats.loguniform(grid.step, grid.length),
    )
    return Parametric(grid, Response(box, centre=centre, width=width))
