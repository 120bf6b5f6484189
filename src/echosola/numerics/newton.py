"""Minimise a smooth χ²-like function of a few logarithmic parameters.

A fixed, wide stencil makes the minimum a smooth function of the data, so a change of flux unit
moves it by rounding error alone. Line searches and simplexes don't have that property.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from echosola.numerics.arrays import Array

Costs = Callable[[Array], Sequence[float]]  # of several points at once, one in each row

STENCIL = 0.05
LONGEST_STEP = 2.0
MOST_STEPS = 30


def each(cost: Callable[[Array], float]) -> Costs:
    """For a cost that gains nothing from taking several points at once."""
    return lambda points: [cost(point) for point in points]


def minimise(costs: Costs, start: Sequence[float], *, tolerance: float) -> tuple[Array, float]:
    """Return the best point and its cost, once a step gains less than `tolerance`."""
    point = np.array(start, dtype=float)
    (value,) = costs(point[None])
    for _ in range(MOST_STEPS):
        step = _newton_step(*_derivatives(costs, point, value))
        for shrink in (1.0, 0.4, 0.1):
            (trial,) = costs(point[None] + shrink * step)
            if trial < value:
                break
        else:
            break
        gain, point, value = value - trial, point + shrink * step, trial
        if gain < tolerance:
            break
    return point, value


def _derivatives(costs: Costs, point: Array, value: float) -> tuple[Array, Array]:
    """Gradient and Hessian by finite differences. `value` is the cost at `point`."""
    size, shifts = point.size, STENCIL * np.eye(point.size)
    pairs = list(combinations(range(size), 2))
    values = np.array(
        costs(point + np.array([*shifts, *-shifts, *(shifts[i] + shifts[j] for i, j in pairs)]))
    )
    above, below = values[:size], values[size : 2 * size]
    hessian = np.diag(above + below - 2 * value)
    for (i, j), corner in zip(pairs, values[2 * size :], strict=True):
        hessian[i, j] = hessian[j, i] = corner - above[i] - above[j] + value
    return (above - below) / (2 * STENCIL), hessian / STENCIL**2


def _newton_step(gradient: Array, hessian: Array) -> Array:
    curvature, axes = np.linalg.eigh(hessian)
    # The absolute value turns a saddle or a ridge into a way down.
    along = -(gradient @ axes) / np.maximum(np.abs(curvature), 1e-2)
    return axes @ np.clip(along, -LONGEST_STEP, LONGEST_STEP)
