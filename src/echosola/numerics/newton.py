"""Minimise a smooth χ²-like function of a few logarithmic parameters.

A fixed, wide stencil makes the minimum a smooth function of the data, so a change of flux unit
moves it by rounding error alone. Line searches and simplexes don't have that property.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from echosola.numerics.arrays import Array

Cost = Callable[[Array], float]

STENCIL = 0.05
LONGEST_STEP = 2.0
MOST_STEPS = 30


def minimise(cost: Cost, start: Sequence[float], *, tolerance: float = 0.3) -> tuple[Array, float]:
    """Return the best point and its cost, once a step gains less than `tolerance`."""
    point = np.array(start, dtype=float)
    value = cost(point)
    for _ in range(MOST_STEPS):
        step = _newton_step(*derivatives(cost, point, value))
        for shrink in (1.0, 0.4, 0.1):
            trial = cost(point + shrink * step)
            if trial < value:
                break
        else:
            break
        gain, point, value = value - trial, point + shrink * step, trial
        if gain < tolerance:
            break
    return point, value


def derivatives(cost: Cost, point: Array, value: float) -> tuple[Array, Array]:
    """Gradient and Hessian by finite differences. `value` is the cost at `point`."""
    shifts = STENCIL * np.eye(point.size)
    above = np.array([cost(point + shift) for shift in shifts])
    below = np.array([cost(point - shift) for shift in shifts])
    hessian = np.diag(above + below - 2 * value)
    for i, j in combinations(range(point.size), 2):
        corner = cost(point + shifts[i] + shifts[j])
        hessian[i, j] = hessian[j, i] = corner - above[i] - above[j] + value
    return (above - below) / (2 * STENCIL), hessian / STENCIL**2


def _newton_step(gradient: Array, hessian: Array) -> Array:
    curvature, axes = np.linalg.eigh(hessian)
    # The absolute value turns a saddle or a ridge into a way down.
    along = -(gradient @ axes) / np.maximum(np.abs(curvature), 1e-2)
    return axes @ np.clip(along, -LONGEST_STEP, LONGEST_STEP)
