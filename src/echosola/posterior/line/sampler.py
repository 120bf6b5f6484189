"""Draws from the exact posterior of a positive response, by several chains that must agree."""

import math
from dataclasses import dataclass, replace

import numpy as np

from echosola.base.progress import Progress
from echosola.model.grid import LagGrid
from echosola.model.likelihood import FittedNoise, LineModel
from echosola.numerics.arrays import Array
from echosola.posterior import noise_moves
from echosola.posterior.convergence import diagnose
from echosola.posterior.line.chain import Chain, mode_map_of
from echosola.posterior.line.moves import Moves
from echosola.posterior.line.state import LineShare, Space
from echosola.posterior.line.warm_up import warm_up
from echosola.posterior.summaries import mean_lags, quantile_lags

FIRST_ROUND = 280  # sweeps, of all chains together
ROUND_STEP = 5  # sweeps of one chain at a time
# The effective sample size that is wanted falls as the run gets long, to that which is enough.
WANTED, ENOUGH, PATIENT_SWEEPS, MOST_SWEEPS = 500.0, 200.0, 2000, 16_000
WANTED_R_HAT, WORST_R_HAT = 1.02, 1.05
AREA_ALLOWANCE = 3  # Φ needs this many times fewer draws than the lags


@dataclass(frozen=True)
class Sample:
    """`weights` is the line's Ψ dτ, as (draws, nodes); within a band, `prompt` is the rest."""

    weights: Array
    noise: FittedNoise
    effective_draws: float
    r_hat: float
    prompt: Array | None = None

    @property
    def grid(self) -> LagGrid:
        return self.noise.model.echo.grid

    @property
    def converged(self) -> bool:
        return self.effective_draws >= ENOUGH and self.r_hat <= WORST_R_HAT


def sample(model: LineModel, seed: int, within: LineShare | None = None) -> Sample:
    """Start from the noise in `model`, and go on until the lags and Φ have converged."""
    space, rng, progress = Space(model, within), np.random.default_rng(seed), Progress()
    moves = Moves(space, rng)
    states, surrogates, mode_map = warm_up(space, moves, progress)
    chains = [Chain(state) for state in states]
    sweeps, size, wanted = FIRST_ROUND, 0.0, WANTED
    while True:
        for _ in range(0, sweeps, ROUND_STEP * len(chains)):
            done = sum(chain.sweeps for chain in chains)
            progress(
                f"Sampling the posterior: {done} sweeps, worth {size:.0f} of the {wanted:.0f} "
                "independent draws wanted when last counted."
            )
            for chain in chains:
                chain.run(moves, surrogates, mode_map, ROUND_STEP)
        done = sum(chain.sweeps for chain in chains)
        weights = np.concatenate([chain.weights for chain in chains])
        r_hat, size = _worst(space.grid, weights, len(chains))
        wanted = min(max(WANTED * math.sqrt(PATIENT_SWEEPS / done), ENOUGH), WANTED)
        if (size >= wanted and r_hat <= WANTED_R_HAT) or done >= MOST_SWEEPS:
            points = (point for chain in chains for point in chain.points)
            prompt = np.array([space.weights(p[0][:1]) for p in points]) if within else None
            return Sample(weights, _fitted_noise(space, model, chains), size, r_hat, prompt)
        growth = min(max(wanted / (size + 1) - 1, 0.1), 0.7)
        sweeps = min(round(done * growth), MOST_SWEEPS - done)
        if growth > 0.4:  # slow going: learn from where the chains have been
            mode_map = mode_map_of(space, chains, jumped=len(mode_map) > 1)
            points = (chain.points[rng.integers(len(chain.points))] for chain in chains * 2)
            surrogates = surrogates.with_more([space.state(*point) for point in points], rng)


def _worst(grid: LagGrid, weights: Array, chains: int) -> tuple[float, float]:
    """R̂ and the effective sample size, of whichever of the two lags and Φ has the worst."""
    values = mean_lags(grid, weights), quantile_lags(grid, weights), weights.sum(axis=1)
    r_hats, sizes = np.transpose([diagnose(value.reshape(chains, -1)) for value in values])
    return float(r_hats.max()), float((sizes * (1, 1, AREA_ALLOWANCE)).min())


def _fitted_noise(space: Space, model: LineModel, chains: list[Chain]) -> FittedNoise:
    noise = np.array([point[1] for chain in chains for point in chain.points])
    changes = [noise_moves.structure(point, space.periods[-1]) for point in noise[::10]]
    middle = noise[::10][np.argsort(changes)[len(changes) // 2]]
    sweeps = sum(chain.sweeps for chain in chains)
    weight, inlier_probability = np.sum(
        [(chain.weight, chain.inlier_probability) for chain in chains], axis=0
    )[:, ::-1]
    model = replace(
        model,
        error_scale=math.exp(np.median(noise[:, 0])),
        drift=space.drift.process(middle[1:]),
        inflation=sweeps / weight,
    )
    return FittedNoise(
        model, inlier_probability < sweeps / 2, 1 - sum(c.unshared for c in chains) / sweeps
    )
