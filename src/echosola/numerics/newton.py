"""Newton's method with finite differences, for a smooth χ²-like function of a few logarithms.

A fixed, wide stencil makes the minimum a smooth function of the data, so a change of flux unit
moves it by rounding error alone. Line searches and simplexes don't have that property.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from echosola.numerics.arrays import Array

Objective = Callable[[Array], Sequence[float]]  # of several points at once, one in each row

# The step of the differences: small beside the parameters' errors, and far above rounding error.
STENCIL = 0.05
# A quadratic in the logarithms can't be trusted over more than a factor of e².
LONGEST_STEP = 2.0
# A guard only: fits end in a few steps.
MOST_STEPS = 30


def each(objective: Callable[[Array], float]) -> Objective:
    """An `Objective`, from a function that takes one point at a time."""
    return lambda points: [objective(point) for point in points]


def minimise(
    objective: Objective, start: Sequence[float], *, tolerance: float
) -> tuple[Array, float]:
    """The best point and its value, once a step improves that by less than `tolerance`."""
    point = np.array(start, dtype=float)
    (value,) = objective(point[None])
    for _ in range(MOST_STEPS):
        step = _newton_step(*_derivatives(objective, point, value))
        for shrink in (1.0, 0.4, 0.1):
            (trial,) = objective(point[None] + shrink * step)
            if trial < value:
                break
        else:
            break
        improvement, point, value = value - trial, point + shrink * step, trial
        if improvement < tolerance:
            break
    return point, value


def _derivatives(objective: Objective, point: Array, value: float) -> tuple[Array, Array]:
    """The gradient and Hessian by finite differences. `value` is the objective at `point`."""
    size, shifts = point.size, STENCIL * np.eye(point.size)
    pairs = list(combinations(range(size), 2))
    values = np.array(
        objective(point + np.array([*shifts, *-shifts, *(shifts[i] + shifts[j] for i, j in pairs)]))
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
