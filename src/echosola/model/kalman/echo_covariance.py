"""Compiled kernels for Ψ⋆Σ⋆Ψ, the covariance of the echo of an uncertain continuum.

The continuum's posterior covariance Σ is that of a Markov chain, and so semiseparable: its product
with a vector takes one forward and one backward recursion (Rybicki & Press 1995). `records`
describes the arrays.
"""

import numpy as np

from echosola.model.kalman.records import LEVEL, LINK, RESIDUAL, EchoTerms, LineData
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, compiled_for_threads, unsigned


@compiled
def _support(weights: Array) -> tuple[int, int]:
    """The first and the last node at which a response is not zero."""
    low, high = 0, weights.size - 1
    while low < high and weights[low] == 0:
        low += 1
    while low < high and weights[high] == 0:
        high -= 1
    return low, high


@compiled_for_threads
def echo_terms(weights: Array, data: LineData, work: Array) -> EchoTerms:
    """For the response `weights`. `work` is scratch space of (4, epochs × window)."""
    nodes, start, fraction = data.nodes, data.start, data.fraction
    low, high = _support(weights)
    count, size = start.size, high - low + 2
    padded = np.zeros(size + 1)
    for m in range(size - 1):
        padded[m + 1] = weights[low + m]
    own = work[0][: count * size].reshape(count, size)  # each epoch's weight on each node
    product = work[1][: count * size].reshape(count, size)  # Σ times those weights
    later0 = work[2][: count * size].reshape(count, size)  # the later nodes' loading on the state
    later1 = work[3][: count * size].reshape(count, size)
    links, rows = np.empty(count, LINK), data.rows.copy()
    for j in range(count):
        first, part = start[j] + low, fraction[j]
        for m in range(unsigned(size)):
            own[j, m] = padded[m] + part * (padded[m + unsigned(1)] - padded[m])
        b0 = b1 = f0 = f1 = mean = level = 0.0
        for step in range(size):  # both directions at once, since each waits on its own results
            m, node = unsigned(step), nodes[unsigned(first + step)]
            w = own[j, m]
            f0, f1 = (
                node.a00 * f0 + (node.a01 * f1 + node.cov0 * w),
                node.a10 * f0 + (node.a11 * f1 + node.cov1 * w),
            )
            product[j, m] = f0
            mean += node.flux * w
            level += node.level * w
            m, node = unsigned(size - 1 - step), nodes[unsigned(first + size - 1 - step)]
            later0[j, m], later1[j, m] = b0, b1
            b0 += own[j, m]
            b0, b1 = node.a00 * b0 + node.a10 * b1, node.a01 * b0 + node.a11 * b1
        for m in range(unsigned(size)):
            node = nodes[unsigned(first) + m]
            product[j, m] += node.cov0 * later0[j, m] + node.cov1 * later1[j, m]
        link = links[j]
        link.cov0, link.cov1, link.load0, link.load1 = f0, f1, b0, b1
        rows[LEVEL, j] = level
        rows[RESIDUAL, j] -= mean

    stop, pending, widest = np.empty(count, np.intp), 0, 0
    for j in range(count):
        t0, t1, t2, t3 = 1.0, 0.0, 0.0, 1.0
        for k in range(start[j - 1] + size if j else start[0], start[j] + size):
            while pending < count and start[pending] == k:
                link = links[pending]
                b0, b1 = link.load0, link.load1
                link.load0, link.load1 = t0 * b0 + t2 * b1, t1 * b0 + t3 * b1
                pending += 1
            node = nodes[unsigned(k + low)]
            t0, t2 = node.a00 * t0 + node.a01 * t2, node.a10 * t0 + node.a11 * t2
            t1, t3 = node.a00 * t1 + node.a01 * t3, node.a10 * t1 + node.a11 * t3
        link = links[j]
        link.a00, link.a01, link.a10, link.a11 = t0, t1, t2, t3
        stop[j], widest = pending, max(widest, pending - j)

    band = np.empty((count, widest))
    for j in range(count):
        for i in range(unsigned(j), unsigned(stop[j])):
            shift = unsigned(start[i] - start[j])
            last = unsigned(size - 1) - shift
            total = links[j].cov0 * later0[i, last] + links[j].cov1 * later1[i, last]
            for m in range(last + unsigned(1)):
                total += own[i, m] * product[j, m + shift]
            band[j, i - unsigned(j)] = total
        for i in range(unsigned(stop[j] - j), unsigned(widest)):
            band[j, i] = 0
    return EchoTerms(weights, band, stop, links, rows)


@compiled
def scaled(terms: EchoTerms, data: LineData, factor: float) -> EchoTerms:
    """The terms of `factor` times the response, found more quickly than by `echo_terms`."""
    weights, band, stop, links, rows = terms
    new_weights, new_band, new_links, new_rows = (
        weights.copy(),
        band.copy(),
        links.copy(),
        rows.copy(),
    )
    for m in range(weights.size):
        new_weights[m] *= factor
    for j in range(len(links)):
        link = new_links[j]
        link.cov0, link.cov1 = factor * link.cov0, factor * link.cov1
        link.load0, link.load1 = factor * link.load0, factor * link.load1
        new_rows[LEVEL, j] *= factor
        new_rows[RESIDUAL, j] += (1 - factor) * (data.rows[RESIDUAL, j] - rows[RESIDUAL, j])
        for i in range(band.shape[1]):
            new_band[j, i] *= factor**2
    return EchoTerms(new_weights, new_band, stop, new_links, new_rows)


@compiled
def draw_echo(weights: Array, data: LineData, normals: Array) -> Array:
    """The echo of a draw of the continuum's departure from its mean. `normals` is (nodes, 2)."""
    nodes, start, fraction = data.nodes, data.start, data.fraction
    path, result = np.empty(len(nodes)), np.empty(start.size)
    x0 = x1 = 0.0
    for k in range(len(nodes)):
        node, z0, z1 = nodes[k], normals[k, 0], normals[k, 1]
        x0, x1 = (
            node.a00 * x0 + node.a01 * x1 + node.noise00 * z0,
            node.a10 * x0 + node.a11 * x1 + node.noise10 * z0 + node.noise11 * z1,
        )
        path[k] = x0
    low, high = _support(weights)
    for j in range(start.size):
        total, first, part = 0.0, unsigned(start[j]), fraction[j]
        for m in range(unsigned(low), unsigned(high + 1)):
            k = first + m
            total += weights[m] * (part * path[k] + (1 - part) * path[k + unsigned(1)])
        result[j] = total
    return result


@compiled_for_threads
def covariance_scores(vectors: Array, weights: Array, data: LineData) -> Array:
    """½ αᵀ (∂E/∂weight) α for each row α of `vectors`, as (rows, lags).

    With α = E⁻¹ r, that is what E's dependence on the response adds to the gradient of −χ²/2.
    """
    nodes, start, fraction = data.nodes, data.start, data.fraction
    result, size = np.zeros((len(vectors), weights.size)), unsigned(weights.size)
    for row in range(len(vectors)):
        on_nodes, product = np.zeros(len(nodes)), np.empty(len(nodes))
        for j in range(start.size):
            first, near = unsigned(start[j]), vectors[row, j] * fraction[j]
            for m in range(size):
                on_nodes[first + m] += near * weights[m]
            for m in range(size):
                on_nodes[first + m + unsigned(1)] += (vectors[row, j] - near) * weights[m]
        f0 = f1 = b0 = b1 = level = 0.0
        for k in range(len(nodes)):
            node = nodes[k]
            f0, f1 = (
                node.a00 * f0 + node.a01 * f1 + node.cov0 * on_nodes[k],
                node.a10 * f0 + node.a11 * f1 + node.cov1 * on_nodes[k],
            )
            product[k] = f0
            level += node.level * on_nodes[k]
        for k in range(len(nodes) - 1, -1, -1):
            node = nodes[k]
            product[k] += node.cov0 * b0 + node.cov1 * b1 + node.level * level
            b0 += on_nodes[k]
            b0, b1 = node.a00 * b0 + node.a10 * b1, node.a01 * b0 + node.a11 * b1
        for j in range(start.size):
            first, near = unsigned(start[j]), vectors[row, j] * fraction[j]
            far = vectors[row, j] - near
            for m in range(size):
                result[row, m] += near * product[first + m] + far * product[first + m + unsigned(1)]
    return result
