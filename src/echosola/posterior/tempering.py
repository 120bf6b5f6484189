"""Tempered sequential Monte Carlo (Del Moral, Doucet & Jasra 2006).

Particles go from the prior toward the posterior as the likelihood's power rises from 0 to 1. That
finds separate modes, where a chain from one start would find only one.
"""

from collections.abc import Callable
from itertools import cycle, islice

import numpy as np
from scipy.optimize import brentq

from echosola.numerics.arrays import Array
from echosola.posterior.proposals import differential_evolution, independence
from echosola.posterior.runner import Runner

# Each rise of the likelihood's power leaves this fraction of the particles as effective ones.
# Smaller rises take longer; larger ones can lose a mode.
SURVIVING = 0.5
# After each, particles make Metropolis steps until they have moved this often on average, which
# leaves few copies; but at most so many.
MOVES, MOST_STEPS = 1.2, 16


def tempered(
    points: Array,
    log_prior: Callable[[Array], Array],
    log_likelihood: Callable[[Array], float],
    runner: Runner,
) -> list[Array]:
    """The particles at each power of the likelihood, given `points` from the prior, in rows.

    `log_prior` takes rows, and `log_likelihood` one point at a time. Either may be −inf.
    """
    rng, count, power = runner.rng, len(points), 0.0
    values = np.array(runner.map(log_likelihood, points))
    stages = []
    while power < 1:
        runner.status = f"tempering, with the likelihood to the power {power:.2g}"
        rise = _next_rise(values, 1 - power)
        below = np.exp(rise * (values - values.max())).cumsum()
        kept = below.searchsorted((np.arange(count) + rng.random()) / count * below[-1])
        points, values, power = points[kept], values[kept], min(power + rise, 1.0)
        proposals, moves = (independence(points, 1), differential_evolution(points.copy())), 0.0
        for propose in islice(cycle(proposals), MOST_STEPS):
            trials, log_ratio = propose(points, rng)
            log_ratio += log_prior(trials) - log_prior(points)
            new, allowed = np.full(count, -np.inf), np.isfinite(log_ratio)
            new[allowed] = runner.map(log_likelihood, trials[allowed])
            accepted = np.log1p(-rng.random(count)) < log_ratio + power * (new - values)
            points[accepted], values[accepted] = trials[accepted], new[accepted]
            if (moves := moves + accepted.mean()) > MOVES:
                break
        stages.append(points)
    return stages


def _next_rise(log_likelihoods: Array, most: float) -> float:
    """The rise of the power, at `most`, that leaves `SURVIVING` of the particles."""
    below = log_likelihoods[np.isfinite(log_likelihoods)] - log_likelihoods.max()

    def excess(log_rise: float) -> float:
        weights = np.exp(np.exp(log_rise) * below)
        return weights.sum() ** 2 / (weights @ weights) / below.size - SURVIVING

    if excess(np.log(most)) > 0:
        return most + 1e-12  # so that the power reaches 1 despite rounding
    # Rounded, so that a change of the fluxes' units does not change the steps.
    return float(f"{np.exp(brentq(excess, -200, np.log(most))):.2g}")
