"""Array types, and small operations on numbers and arrays."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Texts = NDArray[np.str_]
Mask = NDArray[np.bool_]
Records = Any  # a structured array, whose fields compiled code reads as attributes
_CATMULL_ROM = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2


def record_type(fields: str) -> np.dtype[np.void]:
    """The dtype of a record of floats, from the names of its fields with spaces between them."""
    return np.dtype([(name, float) for name in fields.split()], align=True)


def round_up(
    value: float, ladder: tuple[float, ...] = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
) -> float:
    """The smallest round number that is at least `value`, give or take rounding error."""
    exponent = math.floor(math.log10(value))
    rungs = (float(f"{rung}e{exponent}") for rung in (*ladder, 10))
    return next(rung for rung in rungs if rung >= value * (1 - 1e-6))


def round_figures(value: float, figures: int = 2) -> float:
    """Round to significant figures."""
    return float(f"{value:.{figures}g}")


def steps_in(length: float, step: float) -> int:
    """How many steps cover a length. Rounding error in the times adds none."""
    return math.ceil(length / step - 1e-4)


def runs(flags: Mask) -> list[slice]:
    """The stretches of consecutive true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(int(a), int(b)) for a, b in zip(edges[::2], edges[1::2], strict=True)]


def symmetric_root(covariance: Array) -> Array:
    """The square root that, unlike eigenvectors, changes continuously with the matrix."""
    values, vectors = np.linalg.eigh(covariance)
    # Directions at the level of rounding error would make draws depend on it.
    values = np.where(values > 1e-10 * values[-1], values, 0.0)
    return (vectors * np.sqrt(values)) @ vectors.T


def cubic(values: Array, steps: int) -> Array:
    """Catmull–Rom interpolation along the last axis, with `steps` points in each interval."""
    first, last = 2 * values[..., :1] - values[..., 1:2], 2 * values[..., -1:] - values[..., -2:-1]
    around = sliding_window_view(np.concatenate([first, values, last], axis=-1), 4, axis=-1)
    powers = (np.arange(steps) / steps) ** np.arange(4)[:, None]
    inner = around.reshape(-1, 4) @ (_CATMULL_ROM @ powers)
    return np.concatenate([inner.reshape(*values.shape[:-1], -1), values[..., -1:]], axis=-1)


def median_of_known(values: Array, axis: int) -> Array:
    """The median of what is not NaN, or NaN if all is. Quicker than NumPy's, and it never warns."""
    ordered, count = np.sort(values, axis), (~np.isnan(values)).sum(axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, (count - n).clip(0) // 2, axis) for n in (1, 0))
    return np.squeeze(low + high, axis) / 2


def bridged(values: Array) -> Array:
    """A vector with each NaN replaced by the straight line between its neighbours."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(values.size), known, values[known])
