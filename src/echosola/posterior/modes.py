"""The density of a lag's draws, by adaptive kernels (Abramson 1982), and its separate modes."""

import math
from dataclasses import dataclass

import numpy as np

from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled

# Two peaks are separate modes if the density between them falls below this fraction of the lower. A
# shallower dip could be the draws' own noise.
DEEP_VALLEY = 0.25
# A mode with less has only a few effective draws, and joins its neighbour.
LEAST_PROBABILITY = 0.01
_POINTS, _REACH = 300, 7.0  # kernels; and how far each counts, in σ


@dataclass(frozen=True)
class Mode:
    """One peak of a lag's posterior.

    Attributes
    ----------
    lag, interval : float, (float, float)
        Its median, and its 16th and 84th percentiles.
    probability : float
        The fraction of the posterior that it holds.
    """

    lag: float
    interval: tuple[float, float]
    probability: float

    @property
    def error(self) -> float:
        """Half of the interval."""
        return (self.interval[1] - self.interval[0]) / 2

    @classmethod
    def of(cls, draws: Array, probability: float = 1.0) -> "Mode":
        low, middle, high = np.quantile(draws, [0.16, 0.5, 0.84]).tolist()
        return cls(middle, (low, high), probability)


def density_grid(low: float, high: float, *draws: Array) -> Array:
    """Lags from `low` to `high` on which to give a density: close together wherever draws are."""
    near = [np.linspace(low, high, 151)]
    for own in draws:
        centres, widths = (part[::6] for part in _kernels(own, high - low))
        near += [(centres + k * widths).clip(low, high) for k in (-5, -2.5, 0, 2.5, 5)]
    lags = np.unique(np.concatenate(near))
    return lags[np.diff(lags, append=np.inf) > 1e-9 * (high - low)]


def density_of(draws: Array, lags: Array) -> Array:
    """The probability per day, from kernels that are reflected at the first and last lag."""
    low, high = lags[[0, -1]]
    centres, widths = _kernels(draws, high - low)
    centres = np.concatenate([centres, 2 * low - centres, 2 * high - centres])
    edges = np.concatenate([[low], (lags[1:] + lags[:-1]) / 2, [high]])
    density = _between(edges, centres, np.tile(widths, 3)) / np.diff(edges)
    return density / np.trapezoid(density, lags)


@compiled
def _between(edges: Array, centres: Array, widths: Array) -> Array:
    """How much of the Gaussians lies between each edge and the next."""
    amounts = np.zeros(edges.size - 1)
    for k in range(centres.size):
        before = 0.0
        for j in range(edges.size):
            z = (edges[j] - centres[k]) / widths[k]
            below = math.erfc(-z / math.sqrt(2)) / 2 if abs(z) < _REACH else 1.0 * (z > 0)
            if j:
                amounts[j - 1] += below - before
            before = below
    return amounts


def _kernels(draws: Array, length: float) -> tuple[Array, Array]:
    """Centres, and widths that grow as the root of the distance between draws (Abramson 1982)."""
    ranks = (np.arange(_POINTS) + 0.5) / _POINTS * (draws.size - 1)
    centres = np.interp(ranks, np.arange(draws.size), np.sort(draws))
    # The nearer neighbours keep a small, separate peak narrow.
    near, far = (_to_neighbour(centres, _POINTS // divisor) for divisor in (25, 6))
    local = np.minimum(5 * near, far) + 1e-6 * length
    return centres, np.minimum(0.8 * np.sqrt(local * np.median(local)), length / 20)


@compiled
def _to_neighbour(ordered: Array, rank: int) -> Array:
    """The distance from each value to its nearest neighbour of that rank."""
    distances = np.empty(ordered.size)
    for i in range(ordered.size):
        least = math.inf
        for first in range(max(i - rank, 0), min(i + 1, ordered.size - rank)):
            least = min(least, max(ordered[i] - ordered[first], ordered[first + rank] - ordered[i]))
        distances[i] = least
    return distances


def bounds_of_modes(draws: Array, low: float, high: float) -> Array:
    """The deep valleys between peaks that each hold enough of the draws."""
    lags = density_grid(low, high, draws)
    density = density_of(draws, lags)
    bounds = lags[_valleys(density)]
    while bounds.size:
        fractions = np.bincount(bounds.searchsorted(draws), minlength=bounds.size + 1) / draws.size
        if fractions[least := fractions.argmin()] >= LEAST_PROBABILITY:
            break
        # It joins the neighbour beyond the shallower valley.
        sides = np.clip([least - 1, least], 0, bounds.size - 1)
        bounds = np.delete(bounds, sides[np.interp(bounds[sides], lags, density).argmax()])
    return bounds


def find_modes(draws: Array, low: float, high: float) -> tuple[Mode, ...]:
    """The separate modes of some draws between `low` and `high`, the most probable first."""
    label = bounds_of_modes(draws, low, high).searchsorted(draws)
    modes = [Mode.of(draws[label == k], float(np.mean(label == k))) for k in np.unique(label)]
    return tuple(sorted(modes, key=lambda mode: -mode.probability))


def draws_in(mode: Mode, draws: Array, low: float, high: float) -> Array:
    """Those of the `draws` that belong to one of their modes."""
    bounds = bounds_of_modes(draws, low, high)
    return draws[bounds.searchsorted(draws) == bounds.searchsorted(mode.lag)]


def _valleys(density: Array) -> list[int]:
    values = density.tolist()
    found, peak, valley = [], values[0], 0
    for index, value in enumerate(values):
        if values[valley] < DEEP_VALLEY * min(peak, value):
            found.append(valley)
            peak, valley = value, index
        elif value > peak:
            peak, valley = value, index
        elif value < values[valley]:
            valley = index
    return found
