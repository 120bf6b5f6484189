"""Draws from the exact posterior of a line's response, of any family, and of its noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.likelihood import FittedNoise, LineModel
from echosola.model.line_noise import LOG_RMS, LOG_SCALE, LOG_TIMESCALE, structure_function
from echosola.model.outliers import INFLATIONS
from echosola.model.responses.mixture import Mixture
from echosola.model.responses.parametric import Parametric
from echosola.numerics.arrays import Array
from echosola.posterior.bridge import Evidence
from echosola.posterior.convergence import Convergence, Precision
from echosola.posterior.line import mixture_sampler, parametric_sampler
from echosola.posterior.line.evidence import bayes_factor
from echosola.posterior.line.state import Draw, LinePosterior
from echosola.posterior.runner import Chain, Runner, draws_of, mean_by_epoch
from echosola.posterior.summaries import mean_lags, quantile_lags

# 500 effective draws fix the ends of a 68% interval to 0.07 of the error, and 200 to 0.1.
PRECISION = Precision(
    wanted=(500, 1.02), enough=(200, 1.05), first_round=840, patience=6000, most_iterations=72_000
)


@dataclass(frozen=True)
class Sample:
    """A sampled posterior. Fluxes are in units of the light curves' rms.

    Attributes
    ----------
    draws : list of Draw
        Of one of the `chains` after another.
    weights : (draws, nodes)
        The line's Ψ dτ.
    bayes_factor : Evidence or None
        Against no echo, for a family with a fixed number of parameters.
    """

    family: Mixture | Parametric
    chains: int
    draws: list[Draw]
    weights: Array
    noise: FittedNoise
    convergence: Convergence
    bayes_factor: Evidence | None

    @property
    def grid(self) -> LagGrid:
        return self.family.grid

    @cached_property
    def own(self) -> dict[str, Array]:
        """The draws of each of the family's named parameters."""
        named = [self.family.named(draw.parameters) for draw in self.draws]
        return {
            name: np.array([values[name] for values in named], dtype=float) for name in named[0]
        }

    def named(self, line_unit: float, continuum_unit: float) -> dict[str, Array]:
        """A result's `samples`, in the user's units, each as (chains, draws)."""
        noise = np.exp([draw.noise for draw in self.draws])
        first = {
            "lag": mean_lags(self.grid, self.weights),
            "median_lag": quantile_lags(self.grid, self.weights),
        }
        last = {
            "integral": self.weights.sum(axis=1) * line_unit / continuum_unit,
            "error_scale": noise[:, LOG_SCALE],
            "drift_amplitude": noise[:, LOG_RMS] * line_unit,
            "drift_timescale": noise[:, LOG_TIMESCALE],
        }
        for name, values in self.own.items():
            key = name
            while key in first | last:  # a user's parameter may be called as one of ours
                key += "_parameter"
            first[key] = values
        return {name: values.reshape(self.chains, -1) for name, values in (first | last).items()}


def sample(
    model: LineModel, family: Mixture | Parametric, seed: int, jobs: int | None = 1
) -> Sample:
    """Run chains until the lags and Φ have converged. The noise in `model` is a first guess."""
    posterior: LinePosterior[Any] = LinePosterior(model, family)
    runner, factor = Runner(seed, jobs), None
    scheme = parametric_sampler if isinstance(family, Parametric) else mixture_sampler
    sampler, chains = scheme.warm_up(posterior, runner)
    convergence = runner.converge(sampler, chains, PRECISION)
    if isinstance(family, Parametric):
        factor, of_null = bayes_factor(posterior, chains, runner, PRECISION)
        if convergence.converged and not of_null.converged:
            convergence = of_null
    draws = draws_of(chains)
    weights, noise = np.array([draw.line for draw in draws]), _fitted_noise(posterior, chains)
    return Sample(family, len(chains), draws, weights, noise, convergence, factor)


def _fitted_noise(posterior: LinePosterior[Any], chains: Sequence[Chain]) -> FittedNoise:
    """The median f, the drift of median strength, and the outliers' mean weights."""
    draws, probabilities = draws_of(chains), mean_by_epoch(chains)[::-1]
    noise = np.array([draw.noise for draw in draws])
    strengths = [structure_function(point, posterior.periods[-1]) for point in noise[::10]]
    middle = noise[::10][np.argsort(strengths)[len(strengths) // 2]]
    model = replace(
        posterior.model,
        error_scale=math.exp(np.median(noise[:, LOG_SCALE])),
        drift=posterior.prior.process(middle[LOG_RMS:]),
        inflation=1 / (probabilities @ (1 / INFLATIONS)),
    )
    shared = 1 - float(np.mean([draw.unshared for draw in draws]))
    return FittedNoise(model, probabilities[:, 0] < 0.5, shared)
