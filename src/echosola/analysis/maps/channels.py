"""The estimate and its variance in each velocity channel.

Every channel shares the integrated line's coefficients, and so its kernels. Its errors are its own:
its pixels' noise, and its share of whatever disturbs the line as a whole.
"""

from dataclasses import dataclass

import numpy as np

from echosola.analysis.maps.errors import ChannelErrors
from echosola.numerics.arrays import Array, Mask
from echosola.series.pairing import FEWEST_EPOCHS
from echosola.sola.estimate import Estimate
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.setup import Problem

MOMENTS = 3  # targets after those of the lags; the first of them is Φ's


@dataclass(frozen=True)
class Channels:
    """As (epochs, channels), with masked pixels filled in."""

    flux: Array
    variance: Array
    masked: Mask


def estimate_channels(
    problem: Problem, targets: Array, channels: Channels
) -> tuple[Array, Array, Array]:
    """Each target's value and variance in each channel, and the variance of Q at each lag."""
    estimate, variance, errors = problem.estimate(targets), channels.variance, None
    if isinstance(problem, GaussianProcessProblem):
        errors = ChannelErrors(problem, channels.flux, variance, channels.masked)
        variance = errors.variance
    value, spread = estimate.coefficients @ channels.flux, estimate.coefficients**2 @ variance
    fraction = value[-MOMENTS] / estimate.value[-MOMENTS]
    q_spread = _q_variance(estimate, variance, fraction)
    loss: Array | float = 1.0  # what fewer epochs cost a channel, in every part of its variance
    if channels.masked.any():
        shared = spread.copy()
        _solve_masked(
            problem, targets, Channels(channels.flux, variance, channels.masked), value, spread
        )
        loss = np.maximum(spread / np.maximum(shared, 1e-300), 1)
        q_spread += np.maximum(spread - shared, 0)[:-MOMENTS]
    if errors is not None:
        of_psi, of_q = errors.beyond_pixels(estimate, fraction)
        spread, q_spread = spread + loss * of_psi, q_spread + (loss * of_q)[:-MOMENTS]
    return value, spread, q_spread


def _q_variance(estimate: Estimate, variance: Array, fraction: Array) -> Array:
    """From the pixels' noise. Q is a channel less its share of the sum, and has no Φ."""
    ratio = estimate.value[:-MOMENTS] / estimate.value[-MOMENTS]
    squares = (
        estimate.coefficients[:-MOMENTS] - np.outer(ratio, estimate.coefficients[-MOMENTS])
    ) ** 2
    own = squares @ variance
    others = np.outer(own.sum(axis=1), fraction**2)
    own *= 1 - 2 * fraction  # in place: on large maps, new arrays cost more than the arithmetic
    own += others
    return np.maximum(own, 0, out=own)


def _solve_masked(
    problem: Problem, targets: Array, channels: Channels, value: Array, spread: Array
) -> None:
    """In channels with masked pixels, replace `value` and `spread` by a solve without them."""
    masked = channels.masked
    fewest = max(FEWEST_EPOCHS + problem.solvers[0].white.cancelled.shape[1], len(masked) / 2)
    for pattern in np.unique(masked[:, masked.any(axis=0)], axis=1).T:
        own = (masked == pattern[:, None]).all(axis=0)
        if (~pattern).sum() < fewest:
            value[:, own] = spread[:, own] = np.nan
            continue
        solutions = [s.ignoring(pattern).solve(targets, problem.solver_mu) for s in problem.solvers]
        mean = np.mean([solution.coefficients for solution in solutions], axis=0)
        coefficients = np.where(pattern, 0, mean) / problem.continuum_unit
        value[:, own] = coefficients @ channels.flux[:, own]
        spread[:, own] = coefficients**2 @ channels.variance[:, own]
