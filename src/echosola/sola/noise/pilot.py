"""The pilot Ψ, which says how much of the continuum's uncertainty reaches each line epoch.

Iterating from a flat Ψ diverges across seasonal gaps: a Ψ that looks into the gaps can fit
anything while its own noise is left out of E. So the pilot is chosen by the exact likelihood.
"""

import math
from dataclasses import replace

import numpy as np

from echosola.model.likelihood import LineModel
from echosola.model.outliers import OutlierWeights
from echosola.numerics.arrays import Array
from echosola.numerics.cholesky import Block, Whitened
from echosola.numerics.newton import each, minimise
from echosola.sola.noise.fit import NoiseFit
from echosola.sola.noise.posterior import NoisePosterior, noise_posterior

# Gaussians across the range. The pilot only sets E, so a tenth of the range is fine enough.
PILOT_CENTRES = 11
# The best few minima of the rough fit, within this deviance of the best, get an exact fit.
CONTENDERS, CONTENDER_MARGIN = 3, 12.0
# In deviance. The linear estimate is noisier than one Gaussian, so it may be somewhat less likely.
TOLERATED_LOSS = 10.0


def fit_with_pilot(
    model: LineModel, outlier_weights: OutlierWeights
) -> tuple[NoisePosterior, Array | None]:
    """Fit the noise around the likeliest single Gaussian, then around the Ψ that this gives.

    Also return the Gaussian, if the exact likelihood rejects that Ψ in its favour.
    """
    gaussian, model = _likeliest_gaussian(model)
    fit = NoiseFit(model, model.echo.covariance(gaussian)).near_best_error_scale()
    if not (updated := _updated(fit, gaussian)):
        # Without its drift, the line may have misled the update.
        noise = noise_posterior(fit, outlier_weights)
        if not (updated := _updated(noise.fit, gaussian)):
            return noise, gaussian
    return noise_posterior(updated.near_best_error_scale(), outlier_weights), None


def _updated(fit: NoiseFit, gaussian: Array) -> NoiseFit | None:
    """The fit with the posterior mean as its pilot, unless the exact likelihood rejects that."""
    update = fit.evidence.mean(fit.mu)
    echoed = fit.model.echo.covariance(update)
    loss = fit.model.deviance(update, echoed) - fit.model.deviance(gaussian, fit.echoed)
    return NoiseFit(fit.model, echoed) if loss < TOLERATED_LOSS else None


def _rough_fit(model: LineModel, shape: Array, echoed: list[Block]) -> tuple[float, float, float]:
    """The deviance of a shape of Ψ from one factorisation, with its amplitude and that one's error.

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


def _likeliest_gaussian(model: LineModel) -> tuple[Array, LineModel]:
    grid = model.echo.grid
    centres = np.linspace(grid.min_lag, grid.max_lag, PILOT_CENTRES)
    shapes = grid.gaussians(centres, math.sqrt(2) * (centres[1] - centres[0]))
    deviances, amplitudes, _ = np.array(
        [_rough_fit(model, shape, model.echo.covariance(shape)) for shape in shapes]
    ).T
    padded = np.concatenate([[np.inf], deviances, [np.inf]])
    dips = np.flatnonzero((deviances <= padded[:-2]) & (deviances <= padded[2:]))
    dips = dips[np.argsort(deviances[dips])][:CONTENDERS]
    dips = dips[deviances[dips] < deviances[dips[0]] + CONTENDER_MARGIN]
    if dips.size == 1:
        return amplitudes[dips[0]] * shapes[dips[0]], model
    fits = [_exact_fit(model, amplitudes[dip] * shapes[dip]) for dip in dips]
    return min(fits, key=lambda fit: fit[0])[1:]


def _exact_fit(model: LineModel, psi: Array) -> tuple[float, Array, LineModel]:
    """The deviance, Ψ and model at the best amplitude and error scale for one shape."""
    echoed = model.echo.covariance(psi)

    def rescaled(point: Array) -> LineModel:
        return replace(model, error_scale=model.error_scale * math.exp(min(point[1], 25)))

    point, deviance = minimise(
        each(lambda point: rescaled(point).deviance(psi, echoed, math.exp(min(point[0], 25)))),
        [0, 0],
        tolerance=2.0,
    )
    return deviance, math.exp(point[0]) * psi, rescaled(point)
