"""For gp's map, the drift in the profile's shape: the noise of `ProfileLikelihood`, with Ψ free.

Each mode of shape echoes the continuum with a response of either sign, under gp's white prior. The
strength of that prior is unknown too. It is sampled with the noise, and averaged over.
"""

import math
from dataclasses import dataclass

import numpy as np

from echosola.model.line_noise import LOG_RMS, DriftPrior
from echosola.model.profiles.modes import Profiles, VelocityModes
from echosola.model.profiles.noise import (
    LOG_NIGHTLY_SCALE,
    NoisePrior,
    prior_penalty,
    shape_variances,
)
from echosola.model.profiles.shape_filter import ShapeData, shape_deviance
from echosola.numerics.arrays import Array
from echosola.posterior.profiles.noise_move import DIRECTIONS, steps_along
from echosola.sola.gp import GaussianProcessProblem

# Neighbouring bins are summed into so many groups. The drift has little power on finer scales.
GROUPS = 9
# Sweeps of the Metropolis steps; the first of them that is used; and every how many after that.
SWEEPS, WARM_UP, THINNING = 48, 16, 2
# The σ of ln of a mode's response over what its strength implies: all but free.
RESPONSE_SPREAD = 1.5


@dataclass(frozen=True)
class ShapeDrift:
    """Draws of the drift.

    Attributes
    ----------
    loading : (bins, modes)
        The flux of a bin for a unit of each mode.
    noise, variance : (draws, parameters), (draws, modes)
    """

    time: Array
    loading: Array
    noise: Array
    variance: Array

    def variances(self, coefficients: Array, loading: Array) -> Array:
        """Of combinations of the epochs, for a `loading` on the modes, as (combinations, bins)."""
        of_modes = np.zeros((len(coefficients), loading.shape[1]))
        for noise, variance in zip(self.noise, self.variance, strict=True):
            process = DriftPrior.process(np.append(0, noise[LOG_RMS + 1 : LOG_NIGHTLY_SCALE]))
            of_modes += np.outer(process.combination_variance(self.time, coefficients), variance)
        return of_modes @ loading.T**2 / len(self.noise)


def shape_drift(problem: GaussianProcessProblem, profiles: Profiles) -> ShapeDrift | None:
    """None if fewer than two bins have any data."""
    fit, time = problem.noise_fit, problem.echo.time
    known = np.flatnonzero(profiles.error.all(axis=0))
    if known.size < 2:
        return None
    groups = np.array_split(known, min(GROUPS, known.size))
    member = np.array([np.isin(np.arange(profiles.velocity.size), own) for own in groups]).T * 1.0
    flux, error = profiles.flux @ member, np.sqrt(profiles.error**2 @ member)
    velocity = profiles.velocity @ member / member.sum(axis=0)
    inflation = np.broadcast_to(fit.model.inflation, time.shape).copy()
    modes = VelocityModes.of(Profiles(time, velocity, flux, error, error < 0), inflation)
    # In these units the line has an rms of about 1, as the prior of the noise expects.
    unit = problem.line_unit / abs(float(modes.bin_error @ modes.rotation[:, 0]))
    loading = modes.bin_error[:, None] * unit * modes.rotation[:, 1:]
    across = (flux - flux.mean(axis=0)) / (modes.bin_error * unit) @ modes.rotation[:, 1:]
    noise = _sampled(problem, modes, (modes.epoch_error / unit) ** 2, across, inflation)
    variance = np.array([shape_variances(point, modes.strength.copy())[1] for point in noise])
    # Within a group, the bins take their shares of its drift.
    share = np.maximum(np.abs(profiles.flux.mean(axis=0)), 1e-300)[:, None] * member
    return ShapeDrift(time, share / share.sum(axis=0) @ loading, noise, variance)


def _sampled(
    problem: GaussianProcessProblem,
    modes: VelocityModes,
    quoted: Array,
    across: Array,
    inflation: Array,
) -> Array:
    """Draws of the noise parameters, with a fixed seed, for modes of (epochs, modes)."""
    fit, time, rng = problem.noise_fit, problem.echo.time, np.random.default_rng(1994)
    solver, cancel = fit.evidence.solver, fit.model.cancel
    # Weaker modes of the response than these are below the noise even in the whole line.
    count = int(np.clip((solver.strength > fit.mu).sum(), 1, time.size // 2))
    echoes = (problem.echo.base * solver.root) @ solver.modes[:, solver.root.size - count :]
    patterns, flat = np.column_stack([cancel, echoes]).T.copy(), cancel.shape[1]
    strength, prior = modes.strength.copy(), NoisePrior.of(time)
    interval, size = np.diff(time, prepend=time[0]), prior.low.size

    def deviance(point: Array) -> float:
        noise, response = point[:size], point[size:]
        if (penalty := prior_penalty(noise, prior)) == math.inf:
            return penalty
        precision = np.zeros((len(patterns), strength.size))
        precision[flat:] = fit.mu / strength * np.exp(-2 * response)
        data = ShapeData(interval, quoted, strength, patterns, precision)
        penalty += ((response / RESPONSE_SPREAD) ** 2).sum() - count * np.log(precision[-1]).sum()
        return penalty + shape_deviance(data, noise, inflation, across)

    of_shape = DIRECTIONS.copy()
    of_shape[:, [LOG_RMS, LOG_NIGHTLY_SCALE]] = 0  # those of the line's flux
    of_shape = of_shape[of_shape.any(axis=1)]
    directions = np.eye(size + strength.size)[size:]
    directions = np.vstack([np.pad(of_shape, ((0, 0), (0, strength.size))), directions])
    point, draws = np.append(prior.middle, np.zeros(strength.size)), []
    now = deviance(point)
    for _ in range(SWEEPS):
        for step in steps_along(directions, rng):
            if (trial := deviance(point + step)) - now < 2 * rng.standard_exponential():
                point, now = point + step, trial
        draws.append(point[:size].copy())
    return np.array(draws[WARM_UP::THINNING])
