"""Nonlinear least squares by Levenberg and Marquardt's method, on the normal equations."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from echosola.numerics.arrays import Array

# At a point: χ², and a function that gives JᵀJ and Jᵀr there, for residuals r and Jacobian J of the
# model. A rejected step then costs no derivatives.
Problem = Callable[[Array], tuple[float, Callable[[], tuple[Array, Array]]]]
_MOST_DAMPING = 1e6


def least_squares(problem: Problem, start: Array, *, steps: int, tolerance: float) -> Array:
    """The point after so many steps, or after one that lowers χ² by less than `tolerance`.

    The parameters must be scaled so that 1 is a large step in each, as for a unit normal prior.
    """
    point, damping = start, 1.0
    value, derivatives = problem(point)
    for _ in range(steps):
        curvature, slope = derivatives()
        while True:
            trial = point + np.linalg.solve(curvature + damping * np.eye(point.size), slope)
            new = np.inf
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):  # of a wild step
                new, derivatives = problem(trial)
            if new <= value:
                break
            if (damping := max(8 * damping, 1.0)) > _MOST_DAMPING:
                return point
        gain, point, value, damping = value - new, trial, new, damping / 4
        if gain < tolerance:
            break
    return point
