"""The separate peaks of a posterior."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from echosola.numerics.arrays import Array

DEEP_VALLEY = 0.25  # of the lower of the two peaks around it
LEAST_PROBABILITY = 0.01


@dataclass(frozen=True)
class Mode:
    """One peak of the lag's posterior: its median, its 16th and 84th percentiles, its share."""

    lag: float
    interval: tuple[float, float]
    probability: float


def find_modes(lags: Array, density: Array) -> tuple[Mode, ...]:
    """Split a posterior at its deep valleys. The most probable mode comes first."""
    total = np.concatenate([[0], np.cumsum(np.diff(lags) * (density[1:] + density[:-1]) / 2)])
    total /= total[-1]
    modes = []
    for start, end in pairwise([0, *_valleys(density), lags.size - 1]):
        share = float(total[end] - total[start])
        levels = total[start] + share * np.array([0.16, 0.5, 0.84])
        low, middle, high = np.interp(levels, total, lags).tolist()
        modes.append(Mode(middle, (low, high), share))
    modes.sort(key=lambda mode: -mode.probability)
    return (modes[0], *(mode for mode in modes[1:] if mode.probability >= LEAST_PROBABILITY))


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
