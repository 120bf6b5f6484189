"""The posterior of the line's noise under one pilot: its outliers, shared errors and drift."""

import math
from dataclasses import dataclass, replace

import numpy as np

from echosola.model.likelihood import FittedNoise, LineModel
from echosola.model.line_noise import SHARED_PRIOR, SHARED_SCALES, shared_probabilities
from echosola.model.outliers import MOST_REWEIGHTINGS, OutlierWeights, drawn_inflation
from echosola.numerics.arrays import Array
from echosola.sola.noise.drift import DriftPosterior, drift_posterior
from echosola.sola.noise.fit import NoiseFit


@dataclass(frozen=True)
class NoisePosterior:
    """The noise's posterior, as independent parts.

    `fit` has the middle values. `shared` holds the probability of each of `SHARED_SCALES`.
    """

    fit: NoiseFit
    outlier_weights: OutlierWeights
    shared: Array
    drift: DriftPosterior

    @property
    def summary(self) -> FittedNoise:
        return FittedNoise(self.fit.model, self.outlier_weights.outlying, 1 - float(self.shared[0]))

    def draws(self, count: int, rng: np.random.Generator) -> list[LineModel]:
        """Models of the noise, by Latin hypercube sampling of each part's posterior."""
        model, quantiles = self.fit.model, (np.arange(count) + 0.5) / count
        own = rng.permuted(np.tile(quantiles[:, None], model.flux.size), axis=0)
        shared = SHARED_SCALES[self.shared[:-1].cumsum().searchsorted(rng.permutation(quantiles))]
        return [
            replace(
                model,
                error_scale=error_scale,
                drift=drift,
                inflation=drawn_inflation(self.outlier_weights.probabilities, own[index]),
                shared_scale=float(shared[index]),
            )
            for index, (error_scale, drift) in enumerate(map(self.drift.at, quantiles))
        ]


def noise_posterior(fit: NoiseFit, outlier_weights: OutlierWeights) -> NoisePosterior:
    """Fit the drift and the rest of the noise in turn. `outlier_weights` are those in `fit`."""
    fit, outlier_weights, shared = _reweighted(fit, outlier_weights)
    for _ in range(3):
        drift, before = drift_posterior(fit), outlier_weights
        error_scale, middle = drift.at(0.5)
        fit, outlier_weights, shared = _reweighted(
            fit.changed(error_scale=error_scale, drift=middle), before
        )
        if abs(math.log(fit.model.error_scale / error_scale)) < 1 / math.sqrt(len(fit.model.flux)):
            break
    factor = fit.model.error_scale / error_scale
    drift = replace(drift, error_scales=factor * drift.error_scales)
    return NoisePosterior(fit, outlier_weights, shared, drift)


def _reweighted(
    fit: NoiseFit, outlier_weights: OutlierWeights
) -> tuple[NoiseFit, OutlierWeights, Array]:
    """Update the outliers' weights, the shared errors and f, until they no longer change."""
    for _ in range(MOST_REWEIGHTINGS):
        model, before, shared = fit.model, outlier_weights, _shared_probabilities(fit)
        quoted = (model.error_scale * model.error) ** 2
        before = replace(before, inflation=model.variance / quoted)
        outlier_weights = before.updated(*fit.evidence.leave_one_out(fit.mu), quoted)
        scale = math.sqrt(shared @ SHARED_SCALES**2)
        if outlier_weights.is_near(before) and abs(scale - model.shared_scale) < SHARED_SCALES[1]:
            break
        fit = fit.changed(
            inflation=outlier_weights.inflation, shared_scale=scale
        ).near_best_error_scale()
    return fit, outlier_weights, shared


def _shared_probabilities(fit: NoiseFit) -> Array:
    if fit.model.shared is None:
        return SHARED_PRIOR
    (score,), (precision,) = fit.evidence.scores(fit.mu, fit.model.shared[:, None])
    without = 1 / max(1 - precision * fit.model.shared_scale**2, 1e-9)
    return shared_probabilities(without * precision, without * score)
