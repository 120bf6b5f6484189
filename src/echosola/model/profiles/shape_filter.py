"""The Kalman filters of a profile's changes of shape, for all modes at once.

Each mode has the pixels' noise, a change from night to night, and a drift. Arrays are
(epochs, modes), so that the innermost loops run over the modes.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.line_noise import LOG_SCALE, drift_of
from echosola.model.profiles.noise import shape_variances
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, compiled_for_threads, unsigned
from echosola.numerics.state_space import JITTER, predicted, process_noise, transition, updated


class ShapeData(NamedTuple):
    """What the noise of the modes of shape depends on.

    Attributes
    ----------
    interval, quoted : (epochs,)
        The days since the epoch before, and the variance of the quoted errors.
    strength : (modes,)
        As in `VelocityModes`.
    patterns : (patterns, epochs)
        Such as a constant. Each mode holds an amount of each, which is marginalised.
    precision : (patterns, modes)
        Of the Gaussian priors of those amounts. Zero makes a prior flat.
    """

    interval: Array
    quoted: Array
    strength: Array
    patterns: Array
    precision: Array


class ShapeFactor(NamedTuple):
    """Each mode's precision, as L⁻ᵀ (1 − QᵀQ) L⁻¹, where L is the Cholesky factor of its noise.

    Attributes
    ----------
    moves : (epochs, 2)
        The drift's transition, as in `state_space`.
    gains : (3, epochs, modes)
        L: the two Kalman gains, per σ of the innovation, and 1/σ.
    patterns : (patterns, epochs, modes)
        Q.
    log_det : float
        What they add to −2 ln L.
    """

    moves: Array
    gains: Array
    patterns: Array
    log_det: float


@compiled
def _whiten(moves: Array, gains: Array, values: Array) -> None:
    """Replace `values` by L⁻¹ times them."""
    modes = unsigned(values.shape[1])
    x0, x1 = np.zeros(modes), np.zeros(modes)
    for j in range(unsigned(len(values))):
        a, b = moves[j, 0], moves[j, 1]
        for k in range(modes):
            expected = a * x0[k] + b * x1[k]
            values[j, k] = white = (values[j, k] - expected) * gains[2, j, k]
            x0[k], x1[k] = expected + gains[0, j, k] * white, a * x1[k] + gains[1, j, k] * white


@compiled
def _products(first: Array, second: Array) -> Array:
    """The sum over the epochs of their product, for each mode."""
    total = np.zeros(first.shape[1])
    for j in range(unsigned(len(first))):
        for k in range(unsigned(total.size)):
            total[k] += first[j, k] * second[j, k]
    return total


@compiled
def _remove(patterns: Array, white: Array) -> Array:
    """Replace `white` by (1 − QᵀQ) times it, and return its product with what it was."""
    left, amounts = _products(white, white), np.empty((len(patterns), white.shape[1]))
    for i in range(len(patterns)):
        own = _products(patterns[i], white)
        for k in range(left.size):
            amounts[i, k] = own[k]
            left[k] -= own[k] ** 2
    for i in range(len(patterns)):
        for j in range(unsigned(len(white))):
            for k in range(unsigned(left.size)):
                white[j, k] -= amounts[i, k] * patterns[i, j, k]
    return left


@compiled
def shape_factor(data: ShapeData, noise: Array, inflation: Array) -> ShapeFactor:
    """For a profile's `noise`, and the outliers' factors on the variances of the epochs."""
    epochs, modes = unsigned(data.interval.size), unsigned(data.strength.size)
    nightly, power = shape_variances(noise, data.strength)
    scale, (_, timescale, smoothness) = math.exp(2 * noise[LOG_SCALE]), drift_of(noise)
    moves, gains = np.empty((epochs, 2)), np.empty((3, epochs, modes))
    state, product, log_det = np.empty((3, modes)), np.ones(modes), 0.0
    for k in range(modes):
        state[0, k], state[1, k], state[2, k] = process_noise(0.0, 0.0, smoothness)
    for j in range(epochs):
        moves[j, 0], moves[j, 1] = a, b = transition(data.interval[j] / timescale)
        added = process_noise(a, b, smoothness)
        for k in range(modes):
            own = (scale * data.quoted[j] + nightly[k]) * inflation[j] + JITTER * power[k]
            p = predicted((state[0, k], state[1, k], state[2, k]), a, b, added)
            gains[2, j, k] = inverse = 1 / math.sqrt(power[k] * max(p[0], 0.0) + own)
            gains[0, j, k], gains[1, j, k] = power[k] * p[0] * inverse, power[k] * p[1] * inverse
            state[0, k], state[1, k], state[2, k] = updated(p, power[k] / own)
            product[k] *= inverse
        if j % 8 == 7 or j == epochs - 1:  # a logarithm for each would take most of the time
            for k in range(modes):
                log_det, product[k] = log_det - 2 * math.log(product[k]), 1.0
    patterns = np.empty((len(data.patterns), epochs, modes))
    for i in range(len(patterns)):
        for j in range(epochs):
            for k in range(modes):
                patterns[i, j, k] = data.patterns[i, j]
        _whiten(moves, gains, patterns[i])
        left = _remove(patterns[:i], patterns[i])
        for k in range(modes):
            left[k] = 1 / math.sqrt(max(left[k], 1e-30) + data.precision[i, k])
            log_det -= 2 * math.log(left[k])
        for j in range(epochs):
            for k in range(modes):
                patterns[i, j, k] *= left[k]
    return ShapeFactor(moves, gains, patterns, log_det)


@compiled
def shape_scores(factor: ShapeFactor, residual: Array) -> float:
    """Replace a residual r by P r, where P is the precision, and return χ² = rᵀP r."""
    moves, gains, modes = factor.moves, factor.gains, unsigned(residual.shape[1])
    _whiten(moves, gains, residual)
    left = _remove(factor.patterns, residual)
    x0, x1, total = np.zeros(modes), np.zeros(modes), 0.0
    for j in range(len(residual) - 1, -1, -1):
        a, b = moves[j, 0], moves[j, 1]
        for k in range(modes):
            taken = gains[0, j, k] * x0[k] + gains[1, j, k] * x1[k]
            residual[j, k] = score = (residual[j, k] - taken) * gains[2, j, k]
            x0[k], x1[k] = a * (x0[k] + score), b * (x0[k] + score) + a * x1[k]
    for k in range(modes):
        total += left[k]
    return total


@compiled_for_threads
def shape_deviance(data: ShapeData, noise: Array, inflation: Array, residual: Array) -> float:
    """−2 ln L of the modes' `residual`, but for a constant and the priors of the patterns."""
    factor, white = shape_factor(data, noise, inflation), residual.copy()
    _whiten(factor.moves, factor.gains, white)
    return factor.log_det + _remove(factor.patterns, white).sum()
