"""The precision of a profile's first mode, the line's light curve, by the filter of `echo_filter`.

Its noise is that of any line, and each night's error of scale. The amount of error that it shares
with the continuum has one Gaussian prior, so that the whole likelihood is Gaussian in the fluxes.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.kalman.echo_filter import factorise, whiten, whiten_transposed
from echosola.model.kalman.records import LEVEL, SHARED, EchoTerms, Factor, LineData
from echosola.model.line_noise import LOG_SCALE, SHARED_PRIOR, SHARED_SCALES, drift_of
from echosola.model.profiles.noise import LOG_NIGHTLY_SCALE
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, compiled_for_threads, unsigned

SHARED_VARIANCE = float(SHARED_PRIOR @ SHARED_SCALES**2)


class FluxFactor(NamedTuple):
    """The precision, as in `ShapeFactor`. The `patterns` are (patterns, epochs)."""

    noise: Factor
    patterns: Array
    log_det: float


@compiled
def _remove(patterns: Array, white: Array) -> float:
    """Replace `white` by (1 − QᵀQ) times it, and return its product with what it was."""
    left, amounts = 0.0, np.zeros(len(patterns))
    for j in range(unsigned(white.size)):
        left += white[j] ** 2
    for i in range(len(patterns)):
        total = 0.0
        for j in range(unsigned(white.size)):
            total += patterns[i, j] * white[j]
        amounts[i], left = total, left - total**2
    for i in range(len(patterns)):
        for j in range(unsigned(white.size)):
            white[j] -= amounts[i] * patterns[i, j]
    return left


@compiled
def flux_factor(terms: EchoTerms, data: LineData, noise: Array, inflation: Array) -> FluxFactor:
    """For a response's `terms`, and the rest as for `shape_factor`."""
    scale, nightly = math.exp(2 * noise[LOG_SCALE]), math.exp(2 * noise[LOG_NIGHTLY_SCALE])
    variance, log_det = np.empty(inflation.size), 0.0
    for j in range(variance.size):
        variance[j] = (scale * data.quoted[j] + nightly) * inflation[j]
    gains, steps = factorise(
        terms.band, terms.stop, terms.links, data.interval, drift_of(noise), variance
    )
    factor, rows = Factor(terms.stop, terms.links, gains, steps), len(terms.rows)
    patterns = whiten(terms.rows[:-1], factor)
    for i in range(len(patterns)):
        prior = 1.0 if i == rows + LEVEL else 1 / SHARED_VARIANCE if i == rows + SHARED else 0.0
        size = math.sqrt(_remove(patterns[:i], patterns[i]) + prior)
        log_det += 2 * math.log(size)
        for j in range(variance.size):
            patterns[i, j] /= size
    for j in range(variance.size):
        log_det += 2 * math.log(steps[j].sigma)
    return FluxFactor(factor, patterns, log_det)


@compiled
def flux_scores(factor: FluxFactor, residual: Array) -> tuple[Array, float]:
    """P r and χ² = rᵀP r, where P is the precision. The residual r is (1, epochs)."""
    white = whiten(residual, factor.noise)
    chi_squared = _remove(factor.patterns, white[0])
    return whiten_transposed(white, factor.noise), chi_squared


@compiled_for_threads
def flux_deviance(
    terms: EchoTerms, data: LineData, noise: Array, inflation: Array, left: Array
) -> float:
    """−2 ln L of the first mode, of which the echo has `left` that, as (1, epochs)."""
    factor = flux_factor(terms, data, noise, inflation)
    return factor.log_det + _remove(factor.patterns, whiten(left, factor.noise)[0])
