"""Draws from the posterior of a positive velocity-delay map, and of its profiles' noise."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from echosola.numerics.arrays import Array
from echosola.posterior.convergence import Convergence, Precision
from echosola.posterior.moves import Move
from echosola.posterior.profiles.hamiltonian import Hamiltonian
from echosola.posterior.profiles.noise_move import NoiseMove
from echosola.posterior.profiles.start import climbed, curvature, without_outliers
from echosola.posterior.profiles.state import MapPosterior, State
from echosola.posterior.runner import Chain, Runner, draws_of

# The worst of several lags decides, so most have twice these effective draws.
PRECISION = Precision(
    wanted=(250, 1.03), enough=(100, 1.06), first_round=800, patience=800, most_iterations=24_000
)
BRIEF = replace(PRECISION, most_iterations=PRECISION.first_round)
# Each chain's iterations in the windows of the warm-up. The mass matrix is renewed before each.
WINDOWS = 20, 35
FIRST_STEP, ACCEPTANCE = 0.4, 0.7
# Convergence is judged in at most this many groups of bins: of more, one would fail by chance.
MONITORED = 7


class Draw(NamedTuple):
    """What is kept of a `State`: also each bin's ∫Ψ dτ and ∫τΨ dτ."""

    parameters: Array
    noise: Array
    area: Array
    moment: Array


@dataclass(frozen=True)
class MapSample:
    """The `draws` of one of the `chains` after another. The `posterior` has the final outliers."""

    posterior: MapPosterior
    chains: int
    draws: list[Draw]
    convergence: Convergence


class MapSampler:
    """A `Sampler`: Hamiltonian Monte Carlo, Metropolis steps of the noise, and masked pixels."""

    def __init__(self, posterior: MapPosterior, hamiltonian: Hamiltonian) -> None:
        self._posterior, self._hamiltonian = posterior, hamiltonian
        self.moves: list[tuple[Move[State], int]] = [(hamiltonian, 1), (NoiseMove(posterior), 1)]
        if posterior.likelihood.masked[0].size:
            self.moves.append((posterior.with_masked_drawn, 2))

    def record(self, state: State, iteration: int) -> tuple[Draw, Array]:
        moments = state.weights.sum(axis=1), state.weights @ self._posterior.family.grid.nodes
        return Draw(state.parameters, state.noise, *moments), np.zeros(0)

    def monitored(self, draws: Sequence[Draw]) -> tuple[Iterable[Array], Iterable[Array]]:
        area, moment = np.array([d.area for d in draws]), np.array([d.moment for d in draws])
        firsts = np.unique(np.arange(MONITORED) * area.shape[1] // MONITORED)
        area, moment = (np.add.reduceat(own, firsts, axis=1) for own in (area, moment))
        return (moment / area).T, [area.sum(axis=1)]

    def adapted(self, runner: Runner, chains: Sequence[Chain]) -> "MapSampler":
        return _tuned(self._posterior, runner, chains, self._hamiltonian.step, WINDOWS[-1])


def sample_map(
    posterior: MapPosterior, lags: Array, seed: int, jobs: int | None, precision: Precision
) -> MapSample:
    """Run a chain from each of those lags of the line, until the bins' lags have converged."""
    runner, likelihood = Runner(seed, jobs), posterior.likelihood
    starts = [
        posterior.state(posterior.family.single(lag), likelihood.prior.middle, likelihood.flux)
        for lag in lags.tolist()
    ]
    posterior = without_outliers(posterior, starts[len(starts) // 2], runner.rng)
    chains = runner.chains(starts)

    def climb(chain: Chain) -> None:
        chain.state = climbed(posterior, chain.state, chain.rng)

    runner.map(climb, chains, turn=1)
    step = FIRST_STEP
    for iterations in WINDOWS:
        sampler = _tuned(posterior, runner, chains, step, iterations)
        step = sampler._hamiltonian.step
    convergence = runner.converge(sampler, chains, precision)
    return MapSample(posterior, len(chains), draws_of(chains), convergence)


def _tuned(
    posterior: MapPosterior, runner: Runner, chains: Sequence[Chain], step: float, iterations: int
) -> MapSampler:
    """Take the mass matrix from where the chains have been, and run them to find a step for it."""
    points = [
        point
        for chain in chains
        for point in (chain.state, *chain.draws[len(chain.draws) // 2 :: 1 + len(chain.draws) // 3])
    ]
    precisions = runner.map(
        lambda p: curvature(posterior, p.parameters, p.noise)[0], points, turn=1
    )
    reference = np.mean([posterior.family.weights(p.parameters) for p in points], axis=0)
    hamiltonian = Hamiltonian(posterior, reference, _covariance(np.array(precisions)), step)
    sampler = MapSampler(posterior, hamiltonian)

    def run(chain: Chain) -> float:
        """ln of the step, by stochastic approximation (Robbins & Monro 1951)."""
        chain.discard()
        log_step = math.log(step)
        for count in range(iterations):
            chain.state, chance = hamiltonian.attempt(chain.state, chain.rng, math.exp(log_step))
            log_step += 1.5 * (chance - ACCEPTANCE) / math.sqrt(count + 5)
            for move, _ in sampler.moves[1:]:
                chain.state = move(chain.state, chain.rng)
            chain.draws.append(sampler.record(chain.state, count)[0])
        return log_step

    hamiltonian.step = math.exp(np.mean(runner.map(run, chains, turn=1)))
    return sampler


def _covariance(precisions: Array) -> Array:
    """The geometric mean of the inverse of their mean, and the mean of their inverses.

    Where the posterior curves, the first is too narrow to cross it, and the second too wide to
    follow it.
    """
    root = np.linalg.inv(np.linalg.cholesky(precisions.mean(axis=0))).T
    relative = np.linalg.inv(root.T @ precisions @ root).mean(axis=0)
    excess, axes = np.linalg.eigh(relative)
    factor = root @ axes * excess**0.25
    return factor @ factor.T
