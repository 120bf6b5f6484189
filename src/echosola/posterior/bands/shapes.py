"""Every band's response, and the driver's process: one point of their prior."""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.bands.data import Bands
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array
from echosola.posterior.bands import loops

POWERS = -0.6, 1.0
DRIVER_SPREADS = np.array([2.0, 1.5, 1.5])
SHARED = 8  # numbers of `Shapes.vector` that all bands share


class Shapes(NamedTuple):
    """Each band's `own` shape and area, and their `power`, as in `loops`; the `driver`'s point."""

    own: Array
    areas: Array
    power: float
    driver: Array

    @classmethod
    def first(cls, bands: Bands, lag: float) -> "Shapes":
        own = np.tile([math.log(lag), loops.USUAL_WIDTH], (len(bands), 1))
        return cls(own, np.ones(len(bands)), sum(POWERS) / 2, usual_driver(bands))

    def weights(self, grid: LagGrid) -> Array:
        return loops.responses(self.own, self.power, grid.intervals)

    def vector(self) -> Array:
        """First what the bands share, and then how each departs from that.

        It leaves out the scale that the areas and the driver can trade. The second and third
        follow from the rest: they say how the red bands stand to the blue, in lag and in area.
        """
        each = np.column_stack([self.own, np.log(self.areas)])
        lag, width, area = mean = each.mean(axis=0)
        change, long, short = self.driver
        later = np.log(np.exp(self.own[:, 0]).mean()) - lag
        shared = lag, later, area - each[0, 2], self.power, width, short, change + area, long
        return np.append(shared, each - mean)

    def moved(self, by: Array) -> "Shapes":
        """By a change in `vector`."""
        each = by[SHARED:].reshape(-1, 3)
        own, areas = self.own + each[:, :2] + by[[0, 4]], self.areas * np.exp(each[:, 2])
        return Shapes(own, areas, self.power + by.item(3), self.driver + by[[6, 7, 5]])

    def prior_cost(self, bands: Bands, usual: Array) -> float:
        """−2 ln of the density, in logarithms. `usual` is that of `usual_driver`."""
        away, areas = (self.driver - usual) / DRIVER_SPREADS, np.log(self.areas)
        if not (POWERS[0] < self.power < POWERS[1] and abs(away[1]) < 5 and abs(away[2]) < 5):
            return math.inf
        own = loops.shape_cost(self.own, bands.grid.intervals)
        return float(own + away @ away + areas @ areas / loops.LOG_AREA_SPREAD**2)


def usual_driver(bands: Bands) -> Array:
    """The centre of the driver's prior: an rms of 1, damped over a quarter of the campaign."""
    return np.log([(bands.nodes / 8) ** -0.5, bands.nodes / 4, 1.0])
