"""A pure delay, as between the images of a lensed quasar (Press, Rybicki & Hewitt 1992)."""

from dataclasses import replace

from echosola.base import limits
from echosola.model.grid import LagGrid
from echosola.model.responses.parametric import Parametric, Response
from echosola.model.responses.top_hat import box
from echosola.numerics.arrays import Array

# The grid blurs a response by about a step. A delay needs few nodes at a time, so it can afford
# steps this many times finer, at which the blur is far below the cadence.
REFINEMENT = 4


def delay(grid: LagGrid) -> Parametric:
    """The delay is uniform in the range."""
    from scipy import stats

    fine = replace(grid, intervals=min(REFINEMENT * grid.intervals, limits.LAG_NODES))

    def spike(lag: Array, delay: float) -> Array:
        # One step wide, it has the same variance on the nodes wherever it lies between them.
        return box(lag, delay, fine.step)

    return Parametric(fine, Response(spike, delay=stats.uniform(grid.min_lag, grid.length)))
