"""The density of a lag's draws, and its separate peaks."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from echosola.numerics.arrays import Array

DEEP_VALLEY = 0.25  # of the lower of the two peaks around it
LEAST_PROBABILITY = 0.01
_POINTS = 300


@dataclass(frozen=True)
class Mode:
    """One peak of the lag's posterior: its median, its 16th and 84th percentiles, its share."""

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


def telling_lags(low: float, high: float, *draws: Array) -> Array:
    """Lags from `low` to `high`, which are close together wherever the draws are."""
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
    widths = np.tile(widths, 3)
    reaches = (centres > low - 6 * widths) & (centres < high + 6 * widths)
    edges = np.concatenate([[low], (lags[1:] + lags[:-1]) / 2, [high]])
    below = ndtr((edges[:, None] - centres[reaches]) / widths[reaches]).sum(axis=1)
    density = np.maximum(np.diff(below), 0) / np.diff(edges)
    return density / np.trapezoid(density, lags)


def _kernels(draws: Array, length: float) -> tuple[Array, Array]:
    """Centres, and widths that grow as the root of the distance between draws (Abramson 1982)."""
    centres = np.quantile(draws, (np.arange(_POINTS) + 0.5) / _POINTS)
    apart = np.sort(np.abs(centres - centres[:, None]), axis=1)
    # The nearer neighbours keep a small, separate peak narrow.
    local = np.minimum(5 * apart[:, _POINTS // 25], apart[:, _POINTS // 6]) + 1e-6 * length
    return centres, np.minimum(0.8 * np.sqrt(local * np.median(local)), length / 20)


def bounds_of_modes(draws: Array, low: float, high: float) -> Array:
    """The deep valleys between peaks that each hold enough of the draws."""
    lags = telling_lags(low, high, draws)
    density = density_of(draws, lags)
    bounds = lags[_valleys(density)]
    while bounds.size:
        shares = np.bincount(bounds.searchsorted(draws), minlength=bounds.size + 1) / draws.size
        if shares[least := shares.argmin()] >= LEAST_PROBABILITY:
            break
        # It joins the neighbour beyond the shallower valley.
        sides = np.clip([least - 1, least], 0, bounds.size - 1)
        bounds = np.delete(bounds, sides[np.interp(bounds[sides], lags, density).argmax()])
    return bounds


def find_modes(draws: Array, low: float, high: float) -> tuple[Mode, ...]:
    """The most probable comes first."""
    home = bounds_of_modes(draws, low, high).searchsorted(draws)
    modes = [Mode.of(draws[home == h], float(np.mean(home == h))) for h in np.unique(home)]
    return tuple(sorted(modes, key=lambda mode: -mode.probability))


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
