"""The free response: a mixture of an unknown number of components (Richardson & Green 1997).

Its parameters are an array with a row for each component, as in `gamma_basis`. Each is close to a
gamma density, so it is causal and can have a tail.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.lag_prior import WIDEST, LagPrior, with_room_for_tails
from echosola.model.responses.family import LOG_AREA_SPREAD
from echosola.model.responses.gamma_basis import (
    AREA,
    CENTRE,
    LOG_WIDTH,
    NARROWEST,
    WIDEST_OF_RANGE,
    Basis,
    CubeRootScale,
    linear,
)
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, unsigned

# Each further component is this much less likely, so that about three are expected, and the limit
# of eight is seldom felt.
MOST_COMPONENTS, ODDS_OF_ANOTHER = 8, 0.65
# The fraction of the lag's prior below which no extent of the centres is favoured.
CLOSE = 0.02
# The fraction of the greatest σ below which no width is favoured, for one of several components.
FINE_STRUCTURE = 0.1
# The columns of `MixturePrior.cells`, with a row for each place: the probability of a centre below
# it; the greatest σ of a centre between it and the next; and its lag, in steps.
BELOW, GREATEST_WIDTH, LAG = range(3)


class MixturePrior(NamedTuple):
    """What the compiled prior needs to know."""

    cells: Array


class Mixture:
    """The `Family` of free responses, whose components' mean lags lie in the range of `lags`.

    Its `grid` is `searched`, and more nodes for the tails.
    """

    prompts = 0  # how many of the first components are not the line's

    def __init__(self, searched: LagGrid, lags: LagPrior) -> None:
        self.searched, self.lags, self.scale = searched, lags, CubeRootScale(searched)
        self.grid = with_room_for_tails(searched)
        self.basis = Basis.on(self.grid, self.scale)
        self.table = self.basis.table()
        edges = self.scale.lag(np.arange(self.scale.intervals + 1.0))
        widths = self.scale.from_origin(edges) * WIDEST / 3
        widths = widths.clip(2 * NARROWEST, WIDEST_OF_RANGE * self.scale.intervals)
        columns = lags.below(edges), widths, edges / searched.step
        self.prior: Any = MixturePrior(np.column_stack(columns))

    def weights(self, parameters: Array) -> Array:
        return linear(parameters, self.table, self.basis.layout)

    def log_prior(self, parameters: Array) -> float:
        return log_prior(parameters, self.prior)

    def scaled(self, parameters: Array, factor: float) -> Array:
        return parameters * (factor, 1, 1)

    def line(self, parameters: Array, weights: Array) -> Array:
        return weights

    def named(self, parameters: Array) -> dict[str, float]:
        return {"components": len(parameters)}

    def single(self, lag: float, width: float) -> Array:
        """The parameters of the simplest response at Φ = 1, with about that lag and σ in days."""
        centre = float(self.scale.place(lag))
        widest = self.prior.cells[int(centre), GREATEST_WIDTH]
        sigma = np.clip(width * self.scale.per_day(lag), 1.01 * NARROWEST, 0.99 * widest)
        return np.array([[1, centre, math.log(sigma)]])


def _clustering_norms() -> Array:
    """For each number of components, what normalises the prior on their centres."""
    extent, count = (np.arange(20_000) + 0.5) / 20_000, np.arange(2, MOST_COMPONENTS + 1)[:, None]
    by_chance = count * (count - 1) * extent ** (count - 2) * (1 - extent)
    return np.append([1, 1], 1 / (by_chance / (extent + CLOSE) ** (count - 1)).mean(axis=1))


_CLUSTERING_NORMS = _clustering_norms()


@compiled
def at_centre(cells: Array, centre: float, column: int) -> tuple[float, float]:
    """A column of `MixturePrior.cells` at a place, and its slope there."""
    cell = int(centre)
    start = cells[unsigned(cell), column]
    slope = cells[unsigned(cell + 1), column] - start
    return start + slope * (centre - cell), slope


@compiled
def width_density(cells: Array, centre: float, log_width: float) -> float:
    """The prior density of ln σ for a lone component. It is zero for a centre outside the range.

    That of σ falls linearly, to a third at the widest, since a wide response lengthens
    the lag.
    """
    if not 0 <= centre < len(cells) - 1:
        return 0.0
    width, length = math.exp(log_width), cells[unsigned(centre), GREATEST_WIDTH] - NARROWEST
    x = (width - NARROWEST) / length
    return (1.5 - x) * width / length if 0 <= x <= 1 else 0.0


@compiled
def _part_width_density(cells: Array, centre: float, log_width: float) -> float:
    """That of ln σ for one of several components, within the limits of `width_density`.

    Structure within a response has no known scale, so this is even down to `FINE_STRUCTURE`. With
    the widths of whole responses, the valley between two peaks would be partly filled in.
    """
    width, length = math.exp(log_width), cells[unsigned(centre), GREATEST_WIDTH] - NARROWEST
    return width / (width - NARROWEST + FINE_STRUCTURE * length) / math.log1p(1 / FINE_STRUCTURE)


@compiled
def shape_from_prior(cells: Array, where: float, how_wide: float) -> tuple[float, float]:
    """The centre and ln σ at those two quantiles of a single component's prior."""
    cell, beyond = 0, len(cells) - 1
    while beyond - cell > 1:
        middle = (cell + beyond) // 2
        cell, beyond = (middle, beyond) if cells[middle, BELOW] <= where else (cell, middle)
    centre = cell + (where - cells[cell, BELOW]) / (cells[beyond, BELOW] - cells[cell, BELOW])
    x = 1.5 - math.sqrt(2.25 - 2 * how_wide)
    return centre, math.log(NARROWEST + x * (cells[cell, GREATEST_WIDTH] - NARROWEST))


@compiled
def log_shape_prior(components: Array, cells: Array) -> tuple[float, float]:
    """ln of the density in areas, centres and ln σ, were ln Φ uniform; and Φ.

    The number K of components has the weight 0.65ᴷ, and their fractions of Φ are Dirichlet(1). One
    centre has the `LagPrior`. The extent of several, as a fraction of that prior, is about as
    likely on every scale. Were they independent, a wider range would expect more faint, distant
    components, and so blur the mean lag. Rows of zero area are ignored.
    """
    count, total, density, first, last, alone, as_parts = 0, 0.0, 1.0, 1.0, 0.0, 1.0, 1.0
    for index in range(len(components)):
        area, centre = components[index, AREA], components[index, CENTRE]
        if area == 0:
            continue
        of_width = width_density(cells, centre, components[index, LOG_WIDTH])
        if not (area > 0 and of_width > 0):
            return -math.inf, 1.0
        below, of_centre = at_centre(cells, centre, BELOW)
        density, alone = density * max(count, 1) * of_centre, of_width
        as_parts *= _part_width_density(cells, centre, components[index, LOG_WIDTH])
        total, count, first, last = total + area, count + 1, min(first, below), max(last, below)
    if not (0 < count <= MOST_COMPONENTS and density > 0):
        return -math.inf, 1.0
    density *= alone if count == 1 else as_parts
    density *= _CLUSTERING_NORMS[count] / (last - first + CLOSE) ** (count - 1)
    return math.log(density * (ODDS_OF_ANOTHER / total) ** count), total


@compiled
def log_prior(components: Array, prior: MixturePrior) -> float:
    """ln of the prior density of a mixture, but for a constant."""
    shape, total = log_shape_prior(components, prior.cells)
    return shape - 0.5 * (math.log(total) / LOG_AREA_SPREAD) ** 2
