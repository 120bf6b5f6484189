"""The pilot Ψ, which says how much of the continuum's uncertainty reaches each line epoch.

Iterating from a flat Ψ diverges across seasonal gaps: a Ψ that looks into the gaps can fit
anything while its own noise is left out of E. So the pilot is chosen by the exact likelihood.
"""

import math
from dataclasses import replace

import numpy as np

from echosola.model.likelihood import LineModel
from echosola.model.outliers import Weighing
from echosola.numerics.arrays import Array
from echosola.numerics.newton import each, minimise
from echosola.numerics.noise import Block, Whitened
from echosola.sola.noise.fit import NoiseFit
from echosola.sola.noise.posterior import NoisePosterior, noise_posterior

BUMPS = 11
CONTENDERS, CONTENDER_MARGIN = 3, 12.0
TOLERATED_LOSS = 10.0  # in −2 ln L, for an update of the pilot


def fit_with_pilot(model: LineModel, weighing: Weighing) -> tuple[NoisePosterior, Array | None]:
    """Fit the noise around the likeliest bump, then around the Ψ that this gives.

    Also return the bump, if the exact likelihood rejects that Ψ in its favour.
    """
    bump, model = _likeliest_bump(model)
    fit = NoiseFit(model, model.echo.covariance(bump)).near_best_error_scale()
    if not (updated := _updated(fit, bump)):
        # Without its drift, the line may have misled the update.
        noise = noise_posterior(fit, weighing)
        if not (updated := _updated(noise.fit, bump)):
            return noise, bump
    return noise_posterior(updated.near_best_error_scale(), weighing), None


def _updated(fit: NoiseFit, bump: Array) -> NoiseFit | None:
    update = fit.evidence.mean(fit.mu)
    echoed = fit.model.echo.covariance(update)
    loss = fit.model.cost(update, echoed) - fit.model.cost(bump, fit.echoed)
    return NoiseFit(fit.model, echoed) if loss < TOLERATED_LOSS else None


def _rough_fit(model: LineModel, shape: Array, echoed: list[Block]) -> tuple[float, float, float]:
    """The cost of a shape of Ψ from one factorisation, with its amplitude and that one's error.

    E takes the amplitude that would explain all of the line's variance, and a free overall scale.
    """
    predicted = model.predict(shape)
    unknown = sum(float(block.within.trace()) for block in echoed) / predicted.size
    noise = model.noise(echoed, 1 / (predicted.var() + unknown))
    white = Whitened(noise, model.cancel, np.column_stack([predicted, model.flux]))
    (norm, overlap), (_, total) = (white.columns.T @ white.columns).tolist()
    norm += 1e-6  # a continuum that barely varies would allow any amplitude
    freedom = predicted.size - model.cancel.shape[1]
    scale = max(total - overlap**2 / norm, 1e-12 * total) / freedom
    return freedom * math.log(scale) + white.log_det, overlap / norm, math.sqrt(scale / norm)


def _likeliest_bump(model: LineModel) -> tuple[Array, LineModel]:
    grid = model.echo.grid
    centres = np.linspace(grid.min_lag, grid.max_lag, BUMPS)
    shapes = grid.gaussians(centres, math.sqrt(2) * (centres[1] - centres[0]))
    costs, amplitudes, _ = np.array(
        [_rough_fit(model, shape, model.echo.covariance(shape)) for shape in shapes]
    ).T
    padded = np.concatenate([[np.inf], costs, [np.inf]])
    dips = np.flatnonzero((costs <= padded[:-2]) & (costs <= padded[2:]))
    dips = dips[np.argsort(costs[dips])][:CONTENDERS]
    dips = dips[costs[dips] < costs[dips[0]] + CONTENDER_MARGIN]
    if dips.size == 1:
        return amplitudes[dips[0]] * shapes[dips[0]], model
    fits = [_exact_fit(model, amplitudes[dip] * shapes[dip]) for dip in dips]
    return min(fits, key=lambda fit: fit[0])[1:]


def _exact_fit(model: LineModel, psi: Array) -> tuple[float, Array, LineModel]:
    """The best amplitude and error scale for one shape, and their cost."""
    echoed = model.echo.covariance(psi)

    def rescaled(point: Array) -> LineModel:
        return replace(model, error_scale=model.error_scale * math.exp(min(point[1], 25)))

    point, cost = minimise(
        each(lambda point: rescaled(point).cost(psi, echoed, math.exp(min(point[0], 25)))),
        [0, 0],
        tolerance=2.0,
    )
    return cost, math.exp(point[0]) * psi, rescaled(point)
