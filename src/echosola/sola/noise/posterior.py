"""The posterior of the line's noise under one pilot: its outliers, shared errors and drift."""

import math
from dataclasses import dataclass, replace

import numpy as np

from echosola.model.likelihood import FittedNoise, LineModel
from echosola.model.line_noise import SHARED_PRIOR, SHARED_SCALES, shared_odds
from echosola.model.outliers import MOST_WEIGHINGS, Weighing, drawn_inflation
from echosola.numerics.arrays import Array
from echosola.sola.noise.drift import DriftPosterior, drift_posterior
from echosola.sola.noise.fit import NoiseFit


@dataclass(frozen=True)
class NoisePosterior:
    """`fit` has the middle values. `shared` holds the probability of each of `SHARED_SCALES`."""

    fit: NoiseFit
    weighing: Weighing
    shared: Array
    drift: DriftPosterior

    @property
    def summary(self) -> FittedNoise:
        return FittedNoise(self.fit.model, self.weighing.outlying, 1 - float(self.shared[0]))

    def draws(self, count: int, rng: np.random.Generator) -> list[LineModel]:
        """Models of the noise, spread evenly over the posterior of each of its parts."""
        model, quantiles = self.fit.model, (np.arange(count) + 0.5) / count
        own = rng.permuted(np.tile(quantiles[:, None], model.flux.size), axis=0)
        shared = SHARED_SCALES[self.shared[:-1].cumsum().searchsorted(rng.permutation(quantiles))]
        return [
            replace(
                model,
                error_scale=error_scale,
                drift=drift,
                inflation=drawn_inflation(self.weighing.chances, own[index]),
                shared_scale=float(shared[index]),
            )
            for index, (error_scale, drift) in enumerate(map(self.drift.at, quantiles))
        ]


def noise_posterior(fit: NoiseFit, weighing: Weighing) -> NoisePosterior:
    """`weighing` is that of the outliers in `fit`."""
    fit, weighing, shared = _weighed(fit, weighing)
    for _ in range(3):
        drift, before = drift_posterior(fit), weighing
        error_scale, middle = drift.at(0.5)
        fit, weighing, shared = _weighed(fit.changed(error_scale=error_scale, drift=middle), before)
        if abs(math.log(fit.model.error_scale / error_scale)) < 1 / math.sqrt(len(fit.model.flux)):
            break
    factor = fit.model.error_scale / error_scale
    drift = replace(drift, error_scales=factor * drift.error_scales)
    return NoisePosterior(fit, weighing, shared, drift)


def _weighed(fit: NoiseFit, weighing: Weighing) -> tuple[NoiseFit, Weighing, Array]:
    """Weigh the outliers and the shared errors, and refit f, until they hold still."""
    for _ in range(MOST_WEIGHINGS):
        model, before, shared = fit.model, weighing, _shared_chances(fit)
        quoted = (model.error_scale * model.error) ** 2
        before = replace(before, inflation=model.variance / quoted)
        weighing = before.again(*fit.evidence.leave_one_out(fit.mu), quoted)
        scale = math.sqrt(shared @ SHARED_SCALES**2)
        if weighing.is_near(before) and abs(scale - model.shared_scale) < SHARED_SCALES[1]:
            break
        fit = fit.changed(inflation=weighing.inflation, shared_scale=scale).near_best_error_scale()
    return fit, weighing, shared


def _shared_chances(fit: NoiseFit) -> Array:
    if fit.model.shared is None:
        return SHARED_PRIOR
    (pull,), (precision,) = fit.evidence.pulls(fit.mu, fit.model.shared[:, None])
    without = 1 / max(1 - precision * fit.model.shared_scale**2, 1e-9)
    return shared_odds(without * precision, without * pull)
