"""Every band's response, and the driver's process: one point of their prior."""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.bands.data import Bands
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled
from echosola.posterior.bands import kernels

POWERS = -0.6, 1.0
DRIVER_SPREADS = np.array([2.0, 1.5, 1.5])
SHARED = 8  # numbers of `Shapes.vector` that all bands share


class Shapes(NamedTuple):
    """Each band's `own` shape and area, their shared `power`, and the `driver`'s process."""

    own: Array
    areas: Array
    power: float
    driver: Array

    @classmethod
    def first(cls, bands: Bands, lag: float) -> "Shapes":
        own = np.tile([math.log(lag), kernels.USUAL_WIDTH], (len(bands), 1))
        return cls(own, np.ones(len(bands)), sum(POWERS) / 2, usual_driver(bands))

    def responses(self, grid: LagGrid) -> tuple[Array, Array]:
        return kernels.responses(self.own, self.power, grid.intervals)

    def vector(self) -> Array:
        """First what the bands share, and then how each departs from that.

        It leaves out the scale that the areas and the driver can trade. The second and third
        follow from the rest: they say how the red bands stand to the blue, in lag and in area.
        """
        return _vector(*self)

    def moved(self, by: Array) -> "Shapes":
        """By a change in `vector`."""
        return Shapes(*_moved(*self, by))

    def allowed(self, grid: LagGrid) -> bool:
        return POWERS[0] < self.power < POWERS[1] and kernels.allowed(self.own, grid.intervals)

    def prior_penalty(self, traits: Array, usual: Array) -> float:
        """−2 ln of the density, in logarithms. `usual` is that of `usual_driver`."""
        rest = _deviance(self.areas, self.driver, usual, kernels.LOG_AREA_SPREAD)
        return rest + kernels.shape_penalty(self.own, traits)


def usual_driver(bands: Bands) -> Array:
    """The centre of the driver's prior: an rms of 1, damped over a quarter of the campaign."""
    return np.log([(bands.nodes / 8) ** -0.5, bands.nodes / 4, 1.0])


@compiled
def _vector(own: Array, areas: Array, power: float, driver: Array) -> Array:
    count, vector = areas.size, np.empty(SHARED + 3 * areas.size)
    lag = width = area = days = 0.0
    for band in range(count):
        lag, width = lag + own[band, 0] / count, width + own[band, 1] / count
        area, days = area + math.log(areas[band]) / count, days + math.exp(own[band, 0]) / count
    vector[0], vector[1], vector[2] = lag, math.log(days) - lag, area - math.log(areas[0])
    vector[3], vector[4] = power, width
    vector[5], vector[6], vector[7] = driver[2], driver[0] + area, driver[1]
    for band in range(count):
        k = SHARED + 3 * band
        vector[k], vector[k + 1] = own[band, 0] - lag, own[band, 1] - width
        vector[k + 2] = math.log(areas[band]) - area
    return vector


@compiled
def _moved(
    own: Array, areas: Array, power: float, driver: Array, by: Array
) -> tuple[Array, Array, float, Array]:
    shapes, sizes, point = np.empty(own.shape), np.empty(areas.size), np.empty(3)
    for band in range(areas.size):
        k = SHARED + 3 * band
        shapes[band, 0] = own[band, 0] + by[k] + by[0]
        shapes[band, 1] = own[band, 1] + by[k + 1] + by[4]
        sizes[band] = areas[band] * math.exp(by[k + 2])
    point[0], point[1], point[2] = driver[0] + by[6], driver[1] + by[7], driver[2] + by[5]
    return shapes, sizes, power + by[3], point


@compiled
def _deviance(areas: Array, driver: Array, usual: Array, area_spread: float) -> float:
    deviance = 0.0
    for k in range(3):
        away = (driver[k] - usual[k]) / DRIVER_SPREADS[k]
        deviance += away**2 if k == 0 or abs(away) < 5 else math.inf
    for area in areas:
        deviance += (math.log(area) / area_spread) ** 2
    return deviance
