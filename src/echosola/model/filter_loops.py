"""The Cholesky factor of E by a compiled Kalman filter, and what `QuickLikelihood` does with it.

An epoch's echo is *pending* while its window overlaps that of the epoch at hand. Earlier epochs
reach it only through the pending echoes, the continuum's state and the drift's. So the filter runs
on those, at a cost of pending² for each epoch.

``band[j, i]`` is the covariance of the echoes j and j + i, up to the first that is not pending,
``stop[j]``. Each row of `links` holds the matrix that moves the continuum's state to the end of the
epoch's window (4), the covariance of that state with the echo (2), and how the echo depends on the
state at which it becomes pending (2). `drift` is (amplitude, timescale, smoothness).
"""

import math

import numpy as np

from echosola.numerics.arrays import Array, Indices
from echosola.numerics.compiled import compiled

_u = np.uint64
SEND, RECEIVE = 4, 6


@compiled
def _factorise(
    band: Array,
    stop: Indices,
    links: Array,
    interval: Array,
    drift: tuple[float, float, float],
    variance: Array,
) -> tuple[Array, Array]:
    """The gains of the pending echoes; and for each epoch, the rest of its filter's step.

    That is the gains of the continuum's state and the drift's (4), the drift's transition (2), and
    the σ of the epoch's innovation.
    """
    amplitude, timescale, smoothness = drift
    count = stop.size
    # What the epochs so far explain: among the pending, of those with the states, among the states.
    gains, cross, states = np.empty(band.shape), np.empty((4, count)), np.zeros((4, 4))
    steps, pending = np.empty((count, 7)), 0
    for j in range(count):
        for i in range(pending, stop[j]):
            p0, p1 = links[i, RECEIVE], links[i, RECEIVE + 1]
            for s in range(4):
                cross[s, i] = states[s, 0] * p0 + states[s, 1] * p1
            for k in range(_u(j), _u(i + 1)):
                gains[k, _u(i) - k] = cross[0, k] * p0 + cross[1, k] * p1
        pending = stop[j]
        t0, t1, t2, t3 = links[j, 0], links[j, 1], links[j, 2], links[j, 3]
        a = math.exp(-interval[j] / timescale)
        b = a * interval[j] / timescale
        for i in range(_u(j), _u(pending)):
            x0, x1, d0, d1 = cross[0, i], cross[1, i], cross[2, i], cross[3, i]
            cross[0, i], cross[1, i] = t0 * x0 + t1 * x1, t2 * x0 + t3 * x1
            cross[2, i], cross[3, i] = a * d0 + b * d1, a * d1
        for s in range(4):
            x0, x1, d0, d1 = states[0, s], states[1, s], states[2, s], states[3, s]
            states[0, s], states[1, s] = t0 * x0 + t1 * x1, t2 * x0 + t3 * x1
            states[2, s], states[3, s] = a * d0 + b * d1, a * d1
        for s in range(4):
            x0, x1, d0, d1 = states[s, 0], states[s, 1], states[s, 2], states[s, 3]
            states[s, 0], states[s, 1] = t0 * x0 + t1 * x1, t2 * x0 + t3 * x1
            states[s, 2], states[s, 3] = a * d0 + b * d1, a * d1

        prior = links[j, SEND], links[j, SEND + 1], amplitude**2, smoothness * amplitude**2
        for s in range(4):
            steps[j, s] = prior[s] - cross[s, j] - states[s, 2]
        unknown = band[j, 0] - gains[j, 0] - cross[2, j] + steps[j, 2]
        # The small excess outweighs rounding error where the quoted errors are tiny.
        sigma = math.sqrt(max(unknown, 0.0) + 1e-11 * (band[j, 0] + amplitude**2) + variance[j])
        steps[j, 4], steps[j, 5], steps[j, 6], scale = a, b, sigma, 1 / sigma
        for s in range(4):
            steps[j, s] *= scale
        for s in range(4):
            for r in range(4):
                states[s, r] += steps[j, s] * steps[j, r]
        width, row = _u(pending - j), _u(j)
        g0, g1, g2, g3 = steps[j, 0], steps[j, 1], steps[j, 2], steps[j, 3]
        for i in range(width):
            gains[row, i] = gain = (band[row, i] - gains[row, i] - cross[2, row + i]) * scale
            cross[0, row + i] += g0 * gain
            cross[1, row + i] += g1 * gain
            cross[2, row + i] += g2 * gain
            cross[3, row + i] += g3 * gain
        for i in range(_u(1), width):
            gain = gains[row, i]
            for k in range(width - i):
                gains[row + i, k] += gain * gains[row, i + k]
    return gains, steps


@compiled
def whiten(rows: Array, stop: Indices, links: Array, gains: Array, steps: Array) -> Array:
    """L⁻¹ times each row, where E = L Lᵀ."""
    result, expected = np.empty(rows.shape), np.empty(stop.size)
    for row in range(len(rows)):
        x0 = x1 = d0 = d1 = 0.0
        pending = 0
        for j in range(stop.size):
            for i in range(pending, stop[j]):
                expected[i] = links[i, RECEIVE] * x0 + links[i, RECEIVE + 1] * x1
            pending = stop[j]
            x0, x1 = links[j, 0] * x0 + links[j, 1] * x1, links[j, 2] * x0 + links[j, 3] * x1
            d0, d1 = steps[j, 4] * d0 + steps[j, 5] * d1, steps[j, 4] * d1
            result[row, j] = news = (rows[row, j] - expected[j] - d0) / steps[j, 6]
            x0, x1 = x0 + steps[j, 0] * news, x1 + steps[j, 1] * news
            d0, d1 = d0 + steps[j, 2] * news, d1 + steps[j, 3] * news
            for i in range(_u(1), _u(pending - j)):
                expected[_u(j) + i] += gains[j, i] * news
    return result


@compiled
def whiten_transposed(
    rows: Array, stop: Indices, links: Array, gains: Array, steps: Array
) -> Array:
    """L⁻ᵀ times each row."""
    result = np.empty(rows.shape)
    for row in range(len(rows)):
        x0 = x1 = d0 = d1 = 0.0
        for j in range(stop.size - 1, -1, -1):
            taken = steps[j, 0] * x0 + steps[j, 1] * x1 + steps[j, 2] * d0 + steps[j, 3] * d1
            for i in range(_u(1), _u(stop[j] - j)):
                taken += gains[j, i] * result[row, _u(j) + i]
            result[row, j] = (rows[row, j] - taken) / steps[j, 6]
            d0 += result[row, j]
            d0, d1 = steps[j, 4] * d0, steps[j, 5] * d0 + steps[j, 4] * d1
            x0, x1 = links[j, 0] * x0 + links[j, 2] * x1, links[j, 1] * x0 + links[j, 3] * x1
            for i in range(stop[j - 1] if j else 0, stop[j]):
                x0 += links[i, RECEIVE] * result[row, i]
                x1 += links[i, RECEIVE + 1] * result[row, i]
    return result


@compiled
def evaluate(
    band: Array,
    stop: Indices,
    links: Array,
    rows: Array,
    interval: Array,
    drift: tuple[float, float, float],
    variance: Array,
    shared: Array,
) -> tuple[float, Array, Array, Array, Array, Array]:
    """−2 ln L; the factor's gains and steps; the whitened rows, their Gram root, and `chances`.

    `rows` are the backgrounds, with flat priors; the level's echo, with a unit Gaussian; the shared
    pattern; and the residual. `shared` holds that pattern's scales and their prior, and `chances`
    is their posterior. The root's last two rows are what the others leave of the Gram matrix.
    """
    gains, steps = _factorise(band, stop, links, interval, drift, variance)
    white = whiten(rows, stop, links, gains, steps)
    cost, size = 0.0, len(rows)
    root = np.zeros((size, size))
    for i in range(size):
        for k in range(i, size):
            total = 1.0 if i == k == size - 3 else 0.0
            for j in range(stop.size):
                total += white[i, j] * white[k, j]
            for earlier in range(min(i, size - 2)):
                total -= root[earlier, i] * root[earlier, k]
            root[i, k] = (
                total if i >= size - 2 else total / root[i, i] if k > i else math.sqrt(total)
            )
        cost += 2 * math.log(root[i, i]) if i < size - 2 else 0.0
    for j in range(stop.size):
        cost += 2 * math.log(steps[j, 6])
    chances, best, total = np.empty(shared.shape[1]), 0.0, 0.0
    for s in range(chances.size):
        spread = 1 + shared[0, s] ** 2 * root[-2, -2]
        chances[s] = (root[-2, -1] * shared[0, s]) ** 2 / spread - math.log(spread)
        best = max(best, chances[s])
    for s in range(chances.size):
        chances[s] = shared[1, s] * math.exp((chances[s] - best) / 2)
        total += chances[s]
    for s in range(chances.size):
        chances[s] /= total
    return cost + root[-1, -1] - best - 2 * math.log(total), gains, steps, white, root, chances


@compiled
def draw_parts(
    rows: Array,
    flux: Array,
    root: Array,
    shared: float,
    variance: Array,
    drift: tuple[float, float, float],
    factor: tuple[Indices, Array, Array, Array],
    echo: Array,
    normals: Array,
) -> tuple[Array, Array]:
    """See `QuickLikelihood.draw_parts`. `echo` is from its prior; `normals` is (4, epochs)."""
    (size, count), (stop, links, gains, steps) = rows.shape, factor
    amounts = np.empty(size - 1)
    spread = shared**2 / (1 + shared**2 * root[-2, -2])
    amounts[-1] = spread * root[-2, -1] + math.sqrt(spread) * normals[3, size - 2]
    for i in range(size - 3, -1, -1):
        total = root[i, -1] + normals[3, i]
        for k in range(i + 1, size - 1):
            total -= root[i, k] * amounts[k]
        amounts[i] = total / root[i, i]
    # Draw all of the noise from its prior, and correct that by what it misses of the data.
    red, errors, missed = _draw_drift(steps, drift, normals), np.empty(count), np.empty((1, count))
    for j in range(count):
        errors[j] = math.sqrt(variance[j]) * normals[2, j]
        missed[0, j] = rows[-1, j] - errors[j] - red[j] - echo[j]
        for i in range(size - 1):
            missed[0, j] -= amounts[i] * rows[i, j]
    white = whiten(missed, stop, links, gains, steps)
    pulls = whiten_transposed(white, stop, links, gains, steps)[0]
    correction, parts = _drift_times(steps, drift, pulls), np.empty((size - 1, count))
    for j in range(count):
        errors[j] += variance[j] * pulls[j]
        parts[-1, j] = flux[j] - amounts[-1] * rows[-2, j]
        parts[-2, j] = parts[-1, j] - red[j] - correction[j] - errors[j]
        for i in range(size - 3):
            parts[i, j] = rows[i, j]
            parts[-2, j] -= amounts[i] * rows[i, j]
    return errors, parts


@compiled
def _draw_drift(steps: Array, drift: tuple[float, float, float], normals: Array) -> Array:
    amplitude, _, r = drift
    result, d0, d1 = np.empty(len(steps)), 0.0, 0.0
    for j in range(len(steps)):
        a, b = (steps[j, 4], steps[j, 5]) if j else (0.0, 0.0)
        lost = 1 - a * a
        force = math.sqrt(max(2 * r * lost, 1e-300))
        shared = r * (lost - 2 * a * b) / force
        own = math.sqrt(max(lost - 2 * r * b * (a + b) - shared**2, 0.0))
        d0 = a * d0 + b * d1 + shared * normals[0, j] + own * normals[1, j]
        d1 = a * d1 + force * normals[0, j]
        result[j] = amplitude * d0
    return result


@compiled
def _drift_times(steps: Array, drift: tuple[float, float, float], column: Array) -> Array:
    """The drift's covariance, times a column."""
    amplitude, _, r = drift
    result, d0, d1, b0, b1 = np.empty(len(steps)), 0.0, 0.0, 0.0, 0.0
    for j in range(len(steps)):
        d0, d1 = steps[j, 4] * d0 + steps[j, 5] * d1 + column[j], steps[j, 4] * d1 + r * column[j]
        result[j] = d0
    for j in range(len(steps) - 1, -1, -1):
        result[j] = amplitude**2 * (result[j] + b0 + r * b1)
        b0 += column[j]
        b0, b1 = steps[j, 4] * b0, steps[j, 5] * b0 + steps[j, 4] * b1
    return result
