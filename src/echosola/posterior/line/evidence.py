"""The Bayes factor of a response of a given form, against a line with no echo.

Both evidences are integrals over the noise and the outliers too, under the same priors.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from echosola.model import outliers
from echosola.model.echo import Echo
from echosola.model.grid import LagGrid
from echosola.model.responses.parametric import Parametric, Response
from echosola.numerics.arrays import Array, Indices
from echosola.numerics.student_mixture import StudentMixture
from echosola.posterior.bridge import Evidence, bridge
from echosola.posterior.convergence import Convergence, Precision
from echosola.posterior.line.noise_move import NoiseMove
from echosola.posterior.line.parametric_sampler import (
    STARTS,
    WARM_UP,
    Metropolis,
    Posterior,
    log_likelihood,
    log_prior,
    point_of,
)
from echosola.posterior.line.state import Draw, LinePosterior, LineSampler, State
from echosola.posterior.moves import Move
from echosola.posterior.proposals import AUTOCORRELATION, independence
from echosola.posterior.runner import Chain, Runner, draws_of, mean_by_epoch

PROPOSED = 1500  # points, and at most as many of the posterior's: an error of about 0.05 in ln Z


class NoEcho(Parametric):
    """The `Family` whose one response is zero, and which has no parameters."""

    def __init__(self, grid: LagGrid) -> None:
        super().__init__(grid, Response(lambda lag: 0 * lag))
        self.size = 0

    def is_outside(self, weights: Array) -> bool:
        return False

    def weights(self, parameters: Array) -> Array:
        return np.zeros(self.grid.intervals + 1)

    def scaled(self, parameters: Array, factor: float) -> Array:
        return parameters


class NoiseSampler(LineSampler[Parametric]):
    """The `Sampler` of a line with no echo. Independence proposals come from any `archive`."""

    def __init__(self, posterior: Posterior, archive: Array | None = None) -> None:
        self._posterior = posterior
        self.moves: list[tuple[Move[State], int]] = [(NoiseMove(posterior), 1)]
        if archive is not None:
            self.moves.append((Metropolis(posterior, independence(archive)), 1))

    def monitored(self, draws: Sequence[Draw]) -> tuple[Iterable[Array], Iterable[Array]]:
        return (), np.transpose([draw.noise for draw in draws])

    def adapted(self, runner: Runner, chains: Sequence[Chain]) -> "NoiseSampler":
        return NoiseSampler(self._posterior, np.array([draw.noise for draw in draws_of(chains)]))


def bayes_factor(
    posterior: Posterior, chains: Sequence[Chain], runner: Runner, precision: Precision
) -> tuple[Evidence, Convergence]:
    """Given converged `chains` of the response; and how well those without an echo converged."""
    # With no echo the lags don't matter, and one step needs the fewest nodes of the continuum.
    echo, grid = posterior.model.echo, LagGrid(0.0, posterior.family.grid.step, 1)
    model = replace(posterior.model, echo=Echo(echo.continuum, echo.time, grid))
    null: Posterior = LinePosterior(model, NoEcho(grid))
    start = null.state(np.empty(0), null.first_noise, null.first_inflation)
    sampler, null_chains = NoiseSampler(null), runner.chains([start] * len(STARTS))
    runner.advance(sampler, null_chains, 2 * WARM_UP)
    convergence = runner.converge(sampler.adapted(runner, null_chains), null_chains, precision)
    runner.status = "finding the evidence"
    return evidence(posterior, chains, runner).over(
        evidence(null, null_chains, runner)
    ), convergence


def evidence(posterior: Posterior, chains: Sequence[Chain], runner: Runner) -> Evidence:
    """By bridge sampling, up to the likelihood's constant.

    The proposal is a mixture for the continuous parameters, and each epoch's own probabilities
    of being an outlier. The mixture is fitted to each chain's first half, and compared with the
    second: using the same draws for both would bias the result low.
    """
    half = len(chains[0].draws) // 2
    earlier = [point_of(draw) for chain in chains for draw in chain.draws[:half]]
    mixture = StudentMixture(np.array(earlier), AUTOCORRELATION)
    probabilities = np.maximum(mean_by_epoch(chains), 1e-300)
    epochs = np.arange(len(probabilities))

    def log_weight(point: Array, inflation: Array) -> float:
        """ln (prior / proposal) of the outliers, plus the prior of the point."""
        kinds: Indices = outliers.INFLATIONS.searchsorted(inflation)
        proposal = np.log(probabilities[epochs, kinds]).sum()
        return float(log_prior(posterior, point) + outliers.log_prior(kinds) - proposal)

    def of_proposed(task: tuple[Array, np.random.Generator]) -> float:
        point, rng = task
        inflation = outliers.drawn_inflation(probabilities, rng.random(epochs.size))
        if (weight := log_weight(point, inflation)) == -np.inf:
            return weight
        return weight + log_likelihood(posterior, point, inflation)

    every = -(-half * len(chains) // PROPOSED)
    later: list[Draw] = [draw for chain in chains for draw in chain.draws[half::every]]
    seen, proposed = np.array([point_of(d) for d in later]), mixture.draw(runner.rng, PROPOSED)
    own = [log_weight(point_of(draw), draw.inflation) - draw.deviance / 2 for draw in later]
    others = runner.map(of_proposed, list(zip(proposed, runner.rng.spawn(PROPOSED), strict=True)))
    return bridge(
        (own - mixture.log_density(seen)).reshape(len(chains), -1),
        others - mixture.log_density(proposed),
    )
