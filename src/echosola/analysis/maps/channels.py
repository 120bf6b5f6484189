"""The estimate and its variance in each velocity channel.

Every channel shares the integrated line's coefficients, and so its kernels. Its errors are its own:
its pixels' noise, the drift of the profile's shape, and its share of whatever disturbs the line as
a whole.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.maps.errors import ChannelErrors
from echosola.analysis.maps.sampling import usable_bins
from echosola.base.errors import option
from echosola.base.limits import require_room
from echosola.model.grid import LagGrid
from echosola.model.profiles.modes import Profiles
from echosola.numerics.arrays import Array
from echosola.sola.estimate import residual_map
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.setup import Problem
from echosola.sola.targets import moment_targets

MOMENTS = 3  # targets after those of the lags; the first of them is Φ's


def sola_fields(problem: Problem, total: TransferFunction, profiles: Profiles) -> dict[str, Any]:
    """The fields of a `VelocityDelayMap` that SOLA's coefficients give."""
    grid, count, bins = problem.grid, total.lag.size, profiles.velocity.size
    fewer = f"Raise {option('width')}. Or use fewer {option('bins')} or {option('lags')}."
    require_room(bins * max(count, grid.nodes.size**2 // 2), fewer)
    if total.method == "gp":  # each kernel's covariance between every two nodes
        require_room(count * grid.nodes.size**2, fewer)
    targets, errors = channel_targets(grid, total.targets), channel_errors(problem, profiles)
    value, variance, q_variance = estimate_channels(problem, targets, profiles, errors)
    psi, (profile, first, _) = value[:count], value[count:]
    mean_lag, mean_lag_error = _mean_lags(profile, first, variance[count:])
    summed = np.nansum(psi, axis=1) if profiles.masked.any() else total.psi
    return {
        "psi": psi,
        "error": np.sqrt(variance[:count]),
        "q": residual_map(psi, summed, profile),
        "q_error": np.sqrt(q_variance, out=q_variance),
        "profile": profile,
        "profile_error": np.sqrt(variance[count]),
        "mean_lag": grid.min_lag + grid.length * mean_lag,
        "mean_lag_error": grid.length * mean_lag_error,
    }


def channel_targets(grid: LagGrid, of_lags: Array) -> Array:
    """With the `MOMENTS`. The last is the sum of the other two, which gives their covariance."""
    moments = moment_targets(grid) / [[1], [grid.length]]
    return np.vstack([of_lags, moments, moments.sum(axis=0)])


def channel_errors(problem: Problem, profiles: Profiles) -> ChannelErrors | None:
    """None for the classic method, which has the quoted errors alone."""
    return ChannelErrors(problem, profiles) if isinstance(problem, GaussianProcessProblem) else None


def _mean_lags(profile: Array, first: Array, variances: Array) -> tuple[Array, Array]:
    """The ratio of two moments and its error, given their variances and that of their sum."""
    of_profile, of_first, of_sum = variances
    profile = np.where(profile**2 > 9 * of_profile, profile, np.nan)
    mean, covariance = first / profile, (of_sum - of_profile - of_first) / 2
    variance = of_first - 2 * mean * covariance + mean**2 * of_profile
    return mean, np.sqrt(np.maximum(variance, 0)) / np.abs(profile)


def estimate_channels(
    problem: Problem, targets: Array, channels: Profiles, errors: ChannelErrors | None
) -> tuple[Array, Array, Array]:
    """Each target's value and variance in each channel, and the variance of Q at each lag."""
    estimate, variance = problem.estimate(targets), errors.variance if errors else channels.error**2
    value, spread = estimate.coefficients @ channels.flux, estimate.coefficients**2 @ variance
    fraction = value[-MOMENTS] / estimate.value[-MOMENTS]
    # Q is a channel less its share of the sum, and has no Φ.
    ratio = estimate.value / estimate.value[-MOMENTS]
    q_coefficients = estimate.coefficients - np.outer(ratio, estimate.coefficients[-MOMENTS])
    q_spread = _q_variance(q_coefficients[:-MOMENTS], variance, fraction)
    loss: Array | float = 1.0  # what fewer epochs cost a channel, in every part of its variance
    if channels.masked.any():
        shared = spread.copy()
        _solve_masked(problem, targets, replace(channels, error=np.sqrt(variance)), value, spread)
        loss = np.maximum(spread / np.maximum(shared, 1e-300), 1)
        q_spread += np.maximum(spread - shared, 0)[:-MOMENTS]
    if errors is not None:
        of_psi, of_q = errors.beyond_pixels(estimate, q_coefficients, fraction)
        spread, q_spread = spread + loss * of_psi, q_spread + (loss * of_q)[:-MOMENTS]
    return value, spread, q_spread


def _q_variance(coefficients: Array, variance: Array, fraction: Array) -> Array:
    """From the pixels' noise."""
    own = coefficients**2 @ variance
    others = np.outer(own.sum(axis=1), fraction**2)
    own *= 1 - 2 * fraction  # in place: on large maps, new arrays cost more than the arithmetic
    own += others
    return np.maximum(own, 0, out=own)


def _solve_masked(
    problem: Problem, targets: Array, channels: Profiles, value: Array, spread: Array
) -> None:
    """In channels with masked pixels, replace `value` and `spread` by a solve without them."""
    masked = channels.masked
    usable = usable_bins(masked, problem.solvers[0].white.cancelled.shape[1])
    for pattern in np.unique(masked[:, masked.any(axis=0)], axis=1).T:
        own = (masked == pattern[:, None]).all(axis=0)
        if not usable[own].all():
            value[:, own] = spread[:, own] = np.nan
            continue
        solutions = [s.ignoring(pattern).solve(targets, problem.solver_mu) for s in problem.solvers]
        mean = np.mean([solution.coefficients for solution in solutions], axis=0)
        coefficients = np.where(pattern, 0, mean) / problem.continuum_unit
        value[:, own] = coefficients @ channels.flux[:, own]
        spread[:, own] = coefficients**2 @ channels.error[:, own] ** 2
