"""Lags that sum up responses, given as weights of (responses, nodes)."""

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array


def mean_lags(grid: LagGrid, weights: Array) -> Array:
    """∫τΨ dτ / ∫Ψ dτ of each response."""
    return weights @ grid.nodes / weights.sum(axis=1)


def quantile_lags(grid: LagGrid, weights: Array, fraction: float = 0.5) -> Array:
    """The lag before which `fraction` of each response arrives."""
    arrived = weights.cumsum(axis=1)
    wanted, rows, edges = fraction * arrived[:, -1], np.arange(len(weights)), grid.edges
    cell = (arrived < wanted[:, None]).sum(axis=1)
    beyond = (arrived[rows, cell] - wanted) / weights[rows, cell]
    return edges[cell + 1] - beyond * grid.weights[cell]


def core_lags(grid: LagGrid, weights: Array, trimmed: float) -> Array:
    """The mean lag of each response, without that fraction of it at either end."""
    arrived = weights.cumsum(axis=1) / weights.sum(axis=1, keepdims=True)
    return mean_lags(grid, np.diff(arrived.clip(trimmed, 1 - trimmed), axis=1, prepend=trimmed))
