"""The compiled loops of `QuickLikelihood` that run over the continuum's nodes.

Everything here runs backward in time, in which the continuum's posterior is a Markov chain:
``x[k] = A[k] @ x[k − 1] + kick``. Each row of `nodes` holds A (4 numbers), the covariance of the
flux with the state (2), the flux's mean, its `level`, and the Cholesky factor of the kick (3).
Epoch j sees lag m between nodes ``start[j] + m`` and the next, with `fraction` of the first.
"""

from typing import Any

import numpy as np

from echosola.numerics.arrays import Array, Indices
from echosola.numerics.compiled import compiled

Band = tuple[Array, Indices, Array, Array]
# Unsigned indices spare a check for negative ones, and let loops be vectorised.
_u: Any = np.uint64
SEND, RECEIVE = 4, 6


@compiled
def echo_band(
    weights: Array, nodes: Array, start: Indices, fraction: Array, data: Array, work: Array
) -> Band:
    """Ψ⋆Σ⋆Ψ as `filter_loops` takes it; and its `rows`, from those of the `data`.

    `work` is space of (4, epochs × window).
    """
    low, high = 0, weights.size - 1
    while low < high and weights[low] == 0:
        low += 1
    while low < high and weights[high] == 0:
        high -= 1
    count, size = start.size, high - low + 2
    padded = np.zeros(size + 1)
    for m in range(size - 1):
        padded[m + 1] = weights[low + m]
    own, seen = (
        work[0][: count * size].reshape(count, size),
        work[1][: count * size].reshape(count, size),
    )
    tail, force = (
        work[2][: count * size].reshape(count, size),
        work[3][: count * size].reshape(count, size),
    )
    links, rows = np.empty((count, 8)), data.copy()
    for j in range(count):
        first, part = start[j] + low, fraction[j]
        for m in range(_u(size)):
            own[j, m] = padded[m] + part * (padded[m + _u(1)] - padded[m])
        b0 = b1 = f0 = f1 = mean = level = 0.0
        for step in range(size):  # both directions at once, since each waits on its own results
            m, k = _u(step), _u(first + step)
            w = own[j, m]
            f0, f1 = (
                nodes[k, 0] * f0 + (nodes[k, 1] * f1 + nodes[k, 4] * w),
                nodes[k, 2] * f0 + (nodes[k, 3] * f1 + nodes[k, 5] * w),
            )
            seen[j, m] = f0
            mean += nodes[k, 6] * w
            level += nodes[k, 7] * w
            m, k = _u(size - 1 - step), _u(first + size - 1 - step)
            tail[j, m], force[j, m] = b0, b1
            b0 += own[j, m]
            b0, b1 = nodes[k, 0] * b0 + nodes[k, 2] * b1, nodes[k, 1] * b0 + nodes[k, 3] * b1
        for m in range(_u(size)):
            k = _u(first) + m
            seen[j, m] += nodes[k, 4] * tail[j, m] + nodes[k, 5] * force[j, m]
        links[j, SEND], links[j, SEND + 1], rows[-3, j] = f0, f1, level
        rows[-1, j] -= mean
        links[j, RECEIVE], links[j, RECEIVE + 1] = b0, b1

    stop, pending, widest = np.empty(count, np.intp), 0, 0
    for j in range(count):
        t0, t1, t2, t3 = 1.0, 0.0, 0.0, 1.0
        for node in range(start[j - 1] + size if j else start[0], start[j] + size):
            while pending < count and start[pending] == node:
                b0, b1 = links[pending, RECEIVE], links[pending, RECEIVE + 1]
                links[pending, RECEIVE] = t0 * b0 + t2 * b1
                links[pending, RECEIVE + 1] = t1 * b0 + t3 * b1
                pending += 1
            k = _u(node + low)
            t0, t2 = nodes[k, 0] * t0 + nodes[k, 1] * t2, nodes[k, 2] * t0 + nodes[k, 3] * t2
            t1, t3 = nodes[k, 0] * t1 + nodes[k, 1] * t3, nodes[k, 2] * t1 + nodes[k, 3] * t3
        links[j, 0], links[j, 1], links[j, 2], links[j, 3] = t0, t1, t2, t3
        stop[j], widest = pending, max(widest, pending - j)

    band = np.empty((count, widest))
    for j in range(count):
        for i in range(_u(j), _u(stop[j])):
            shift = _u(start[i] - start[j])
            last = _u(size - 1) - shift
            total = links[j, SEND] * tail[i, last] + links[j, SEND + 1] * force[i, last]
            for m in range(last + _u(1)):
                total += own[i, m] * seen[j, m + shift]
            band[j, i - _u(j)] = total
        for i in range(_u(stop[j] - j), _u(widest)):
            band[j, i] = 0
    return band, stop, links, rows


@compiled
def scaled(links: Array, rows: Array, data: Array, factor: float) -> tuple[Array, Array]:
    """Those of `echo_band`, for `factor` times the weights."""
    new_links, new_rows = links.copy(), rows.copy()
    for j in range(len(links)):
        for k in range(SEND, RECEIVE + 2):
            new_links[j, k] *= factor
        new_rows[-3, j] *= factor
        new_rows[-1, j] += (1 - factor) * (data[-1, j] - rows[-1, j])
    return new_links, new_rows


@compiled
def draw_echo(
    weights: Array, nodes: Array, start: Indices, fraction: Array, normals: Array
) -> Array:
    """The echo of a draw of the continuum's departure from its mean. `normals` is (nodes, 2)."""
    path, result = np.empty(len(nodes)), np.empty(start.size)
    x0 = x1 = 0.0
    for k in range(len(nodes)):
        z0, z1 = normals[k, 0], normals[k, 1]
        x0, x1 = (
            nodes[k, 0] * x0 + nodes[k, 1] * x1 + nodes[k, 8] * z0,
            nodes[k, 2] * x0 + nodes[k, 3] * x1 + nodes[k, 9] * z0 + nodes[k, 10] * z1,
        )
        path[k] = x0
    for j in range(start.size):
        total, first, part = 0.0, _u(start[j]), fraction[j]
        for m in range(_u(weights.size)):
            total += weights[m] * (part * path[first + m] + (1 - part) * path[first + m + _u(1)])
        result[j] = total
    return result


@compiled
def covariance_scores(
    pulls: Array, weights: Array, nodes: Array, start: Indices, fraction: Array
) -> Array:
    """½ αᵀ (∂E/∂weight) α for each row α of `pulls`, as (rows, lags)."""
    result, size = np.zeros((len(pulls), weights.size)), _u(weights.size)
    for row in range(len(pulls)):
        force, path = np.zeros(len(nodes)), np.empty(len(nodes))
        for j in range(start.size):
            first, near = _u(start[j]), pulls[row, j] * fraction[j]
            for m in range(size):
                force[first + m] += near * weights[m]
            for m in range(size):
                force[first + m + _u(1)] += (pulls[row, j] - near) * weights[m]
        f0 = f1 = b0 = b1 = level = 0.0
        for k in range(len(nodes)):
            f0, f1 = (
                nodes[k, 0] * f0 + nodes[k, 1] * f1 + nodes[k, 4] * force[k],
                nodes[k, 2] * f0 + nodes[k, 3] * f1 + nodes[k, 5] * force[k],
            )
            path[k] = f0
            level += nodes[k, 7] * force[k]
        for k in range(len(nodes) - 1, -1, -1):
            path[k] += nodes[k, 4] * b0 + nodes[k, 5] * b1 + nodes[k, 7] * level
            b0 += force[k]
            b0, b1 = nodes[k, 0] * b0 + nodes[k, 2] * b1, nodes[k, 1] * b0 + nodes[k, 3] * b1
        for j in range(start.size):
            first, near = _u(start[j]), pulls[row, j] * fraction[j]
            far = pulls[row, j] - near
            for m in range(size):
                result[row, m] += near * path[first + m] + far * path[first + m + _u(1)]
    return result
