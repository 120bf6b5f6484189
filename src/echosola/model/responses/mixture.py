"""The free response: a mixture of an unknown number of Gaussians (Richardson & Green 1997).

Its parameters are an array with a row (area, centre, ln σ) for each component. Centres and widths
are in steps of the lag grid, and each component is normalised within the range.

A component is built from at most 20 functions of a basis: Gaussians whose width doubles from level
to level. So a linear function of the response, tabulated for that basis, takes the same time for a
component of any width.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.responses.family import LOG_AREA_SPREAD
from echosola.numerics.arrays import Array, Indices
from echosola.numerics.compiled import compiled, unsigned

AREA, CENTRE, LOG_WIDTH = range(3)
# Each further component is this much less likely, so that about three are expected, and the limit
# of eight is seldom felt.
MOST_COMPONENTS, ODDS_OF_ANOTHER = 8, 0.65
# σ runs from the least that the grid samples evenly, in steps, to a fraction of the range that is
# nearly flat across it.
NARROWEST, WIDEST = 0.6, 0.3
CLOSE = 0.02  # the fraction of the range below which no extent of the centres is favoured
# The basis: its σ over its spacing; where its Gaussians end, in σ; and its functions beyond each
# end. With these, a component is right to 0.6% of its height.
_BASIS_WIDTH, _REACH, _PAD = 0.8, 4.0, 10


class Limits(NamedTuple):
    """The centres lie between these two places on the grid."""

    earliest: float
    intervals: int


class Mixture:
    """The `Family` of free responses. `prior` holds what its compiled prior needs."""

    prompts = 0  # how many of the first components are not the line's

    def __init__(self, grid: LagGrid) -> None:
        self.grid, self.basis = grid, Basis.on(grid)
        self.prior: Any = Limits(0.0, grid.intervals)
        self.table = self.basis.table()

    def weights(self, parameters: Array) -> Array:
        return linear(parameters, self.table, self.basis.starts)

    def log_prior(self, parameters: Array) -> float:
        return log_prior(parameters, self.prior)

    def scaled(self, parameters: Array, factor: float) -> Array:
        return parameters * (factor, 1, 1)

    def line(self, parameters: Array, weights: Array) -> Array:
        return weights

    def named(self, parameters: Array) -> dict[str, float]:
        return {"components": len(parameters)}

    def single(self, centre: float, width: float) -> Array:
        """The parameters of the simplest response with that centre and σ, at Φ = 1."""
        return np.array([[1, centre, math.log(max(width, NARROWEST))]])


class Basis(NamedTuple):
    """Gaussians on a grid, as weights of (functions, nodes). Level l starts at `starts[l]`."""

    shapes: Array
    starts: Indices

    @classmethod
    def on(cls, grid: LagGrid) -> "Basis":
        nodes, levels = np.arange(grid.intervals + 1), []
        for level in range(_level(math.log(WIDEST * grid.intervals)) + 1):
            spacing = 2**level
            centres = spacing * np.arange(-_PAD, grid.intervals // spacing + _PAD + 2)
            x = (nodes - centres[:, None]) / (_BASIS_WIDTH * spacing)
            levels.append(np.exp(-x * x / 2) * (np.abs(x) < _REACH) if level else x == 0)
        starts = np.cumsum([0, *map(len, levels)]).astype(np.intp)
        return cls(np.concatenate(levels) * grid.weights / grid.step, starts)

    def table(self, functions: Array | None = None) -> Array:
        """For `linear`: each function's product with each column of `functions`, and last its area.

        By default the columns are the nodes themselves, so that `linear` gives the weights.
        """
        values = self.shapes if functions is None else self.shapes @ functions
        return np.column_stack([values, self.shapes.sum(axis=1)])


def _clustering_norms() -> Array:
    """For each number of components, what normalises the prior on their centres."""
    extent, count = (np.arange(20_000) + 0.5) / 20_000, np.arange(2, MOST_COMPONENTS + 1)[:, None]
    by_chance = count * (count - 1) * extent ** (count - 2) * (1 - extent)
    return np.append([1, 1], 1 / (by_chance / (extent + CLOSE) ** (count - 1)).mean(axis=1))


_CLUSTERING_NORMS = _clustering_norms()


@compiled
def _level(log_width: float) -> int:
    """The widest level of the basis that leaves a component at least as much width to add."""
    return max(0, math.floor((log_width - math.log(_BASIS_WIDTH * math.sqrt(2))) / math.log(2)))


@compiled
def tabulate(components: Array, index: int, table: Array, starts: Indices, values: Array) -> None:
    """Fill `values[index]` with the tabulated functions of that component, at unit area."""
    level, size = _level(components[index, LOG_WIDTH]), unsigned(table.shape[1])
    spacing = float(1 << level)
    variance = (
        math.exp(2 * components[index, LOG_WIDTH]) / spacing**2 - (level > 0) * _BASIS_WIDTH**2
    )
    centre, reach = components[index, CENTRE] / spacing, _REACH * math.sqrt(variance)
    first, last = math.ceil(centre - reach), math.floor(centre + reach)
    weight = math.exp(-0.5 * (first - centre) ** 2 / variance)
    ratio, bend = math.exp((centre - first - 0.5) / variance), math.exp(-1 / variance)
    for column in range(size):
        values[index, column] = 0.0
    for function in range(
        unsigned(starts[level] + _PAD + first), unsigned(starts[level] + _PAD + last + 1)
    ):
        for column in range(size):
            values[index, column] += weight * table[function, column]
        weight, ratio = weight * ratio, ratio * bend
    scale = 1 / values[index, size - unsigned(1)]
    for column in range(size):
        values[index, column] *= scale


@compiled
def linear(components: Array, table: Array, starts: Indices) -> Array:
    """The tabulated linear functions of the whole response."""
    values, total = np.empty((len(components), table.shape[1])), np.zeros(table.shape[1] - 1)
    for index in range(len(components)):
        tabulate(components, index, table, starts, values)
        for column in range(total.size):
            total[column] += components[index, AREA] * values[index, column]
    return total


@compiled
def log_shape_prior(
    components: Array, earliest: float, intervals: int
) -> tuple[float, float, float]:
    """ln of the density in areas, centres and ln σ, were ln Φ uniform; Φ; and the mean centre.

    The number K of components has the weight 0.65ᴷ, their fractions of Φ are Dirichlet(1), and ln σ
    is uniform. The centres lie anywhere, but their extent is about as likely on every scale. Were
    they independent, a wider range would expect more faint, distant components, and so blur the
    mean lag. Rows of zero area are ignored.
    """
    narrowest, widest = math.log(NARROWEST), math.log(WIDEST * intervals)
    count, total, moment, density, first, last = 0, 0.0, 0.0, 1.0, float(intervals), 0.0
    for index in range(len(components)):
        area, centre = components[index, AREA], components[index, CENTRE]
        if area == 0:
            continue
        fits = narrowest <= components[index, LOG_WIDTH] <= widest
        if not (area > 0 and earliest <= centre <= intervals and fits):
            return -math.inf, 1.0, 0.0
        total, count, density = total + area, count + 1, density * max(count, 1)
        first, last, moment = min(first, centre), max(last, centre), moment + area * centre
    if not 0 < count <= MOST_COMPONENTS:
        return -math.inf, 1.0, 0.0
    length = intervals - earliest
    each = ODDS_OF_ANOTHER / (total * length * (widest - narrowest))
    density *= _CLUSTERING_NORMS[count] / ((last - first) / length + CLOSE) ** (count - 1)
    return math.log(density * each**count), total, moment / total


@compiled
def log_prior(components: Array, prior: Limits) -> float:
    """ln of the prior density of a mixture, but for a constant."""
    shape, total, _ = log_shape_prior(components, prior.earliest, prior.intervals)
    return shape - 0.5 * (math.log(total) / LOG_AREA_SPREAD) ** 2
