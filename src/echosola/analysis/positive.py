"""The posterior of a positive response, as the inversion and the lag both take it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.posterior.line.sampler import Sample, sample
from echosola.posterior.line.state import LineShare
from echosola.sola.gp import GaussianProcessProblem, sampled_grid
from echosola.sola.targets import gaussian_targets

NEGATIVE_SIGMA = 3.5


def positive_sample(
    problem: GaussianProcessProblem, seed: int, within: LineShare | None = None
) -> Sample:
    """Over the problem's range, on nodes as fine as the coarser cadence, within reason.

    The free-form fit gives the noise from which the chains start.
    """
    data, fitted = problem.data, problem.noise_fit.model
    echo = data.model(sampled_grid(problem.continuum, problem.line, problem.grid)).echo
    return sample(replace(fitted, echo=echo), seed, within)


def sample_warnings(problem: GaussianProcessProblem, drawn: Sample) -> Iterator[Notice]:
    if not drawn.converged:
        yield Warn.NOT_CONVERGED(
            f"The chains did not converge: they are worth {drawn.effective_draws:.0f} independent "
            f"draws, with R̂ = {drawn.r_hat:.3g}."
        )
    grid = problem.grid
    if grid.max_lag <= 0:
        return
    # Before zero lag there is no response of either sign, only red noise that gp took for one.
    lags = np.linspace(max(grid.min_lag, 0), grid.max_lag, 41)
    free = problem.estimate(gaussian_targets(grid, lags, problem.default_width()))
    if (sigmas := free.value / free.error).min() < -NEGATIVE_SIGMA:
        yield Warn.NOT_POSITIVE(
            f"The data reject a positive response: left free, Ψ is negative near "
            f"{lags[sigmas.argmin()]:.3g} d by {-sigmas.min():.1f}σ."
        )
