"""A search for a line's echo in a band, against the idea of a prompt echo and drift alone.

Such a band always follows the continuum, so 'unrelated' would be no test at all.

The statistic is a Bayes factor, calibrated by a parametric bootstrap (Protassov et al. 2002).
"""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import logsumexp

from echosola.model.detection.bootstrap import Detection, calibrated
from echosola.model.detection.templates import gamma_templates
from echosola.model.lag_prior import LagPrior
from echosola.model.likelihood import LineModel
from echosola.model.line_noise import DriftPrior
from echosola.numerics.arrays import Array
from echosola.numerics.cholesky import BlockNoise, Whitened

# Drifts that stand for their prior: places in its ranges of rms, and of timescale and smoothness.
_RMS, _KINDS = np.linspace(0, 0.9, 10), ((0.25, 0.7), (0.7, 0.4))
# Templates of like lag share one Ψ⋆Σ⋆Ψ, since one for each would need hundreds of factorisations.
_GROUPS = 4


def detect_line(
    model: LineModel,
    prompt: Array,
    line: tuple[LagPrior, float, float],
    rng: np.random.Generator,
    draws: int,
) -> Detection:
    """Test a band for a line's echo, against simulated bands with no line.

    `prompt` holds the weights of a prompt response with the whole band's area. Its size, lag and
    width are left free. `line` is the prior of the line's lag, and the mean and σ of its area.
    """
    search = _Search(model, prompt, line)
    own, nulls = search.log_bayes_factors(model.flux[:, None])
    probabilities = np.exp(nulls[:, 0] - nulls.max())

    def simulated(count: int) -> Array:
        counts = rng.multinomial(count, probabilities / probabilities.sum())
        fluxes = [
            noise.colour(rng.standard_normal((model.flux.size, some)))
            for noise, some in zip(search.noises, counts, strict=True)
            if some
        ]
        return search.log_bayes_factors(np.hstack(fluxes))[0]

    return calibrated(own.item(), simulated, draws, model.flux.size)


class _Search:
    """The whitened templates of a line, under each drift of a coarse grid over its prior."""

    def __init__(
        self, model: LineModel, prompt: Array, line: tuple[LagPrior, float, float]
    ) -> None:
        grid, base, (lags, self._area, self._spread) = model.echo.grid, model.echo.base, line
        shapes, probabilities = gamma_templates(grid, lags)
        slope = np.gradient(prompt)
        shared = [model.shared] if model.shared is not None and model.shared.any() else []
        free = [model.cancel, base @ prompt, base @ slope, base @ np.gradient(slope), *shared]
        cancel = np.linalg.qr(np.column_stack(free))[0]
        prior = DriftPrior.of(model.echo.time)
        points = (prior.low + (prior.high - prior.low) * (a, *b) for a, b in product(_RMS, _KINDS))
        models = [replace(model, drift=prior.process(point), shared=None) for point in points]

        def noises(weights: Array) -> list[BlockNoise]:
            echoed = model.echo.covariance(weights / grid.weights)
            return [own.noise(echoed) for own in models]

        self.noises = noises(prompt)
        self._nulls = [Whitened(noise, cancel, base[:, :0]) for noise in self.noises]
        # A line also echoes what was not seen of the continuum, much as do others of a like lag.
        self._lines = [
            (Whitened(noise, cancel, base @ shapes[group].T), probabilities[group] / len(models))
            for group in np.array_split(np.argsort(shapes @ grid.nodes), _GROUPS)
            for noise in noises(
                prompt * (1 - self._area / prompt.sum()) + self._area * shapes[group].mean(0)
            )
        ]

    def log_bayes_factors(self, fluxes: Array) -> tuple[Array, Array]:
        """For each column, ln of the Bayes factor for a line; and each drift's ln L with none."""
        # The overall size of the noise is left free, or a slight error in it would decide.
        freedom, prior = len(fluxes) - self._nulls[0].cancelled.shape[1], self._spread**-2
        squares = [(white.more(fluxes) ** 2).sum(axis=0) for white in self._nulls]
        nulls = -(freedom * np.log(squares) + [[white.log_det] for white in self._nulls]) / 2
        lines = []
        for white, probabilities in self._lines:
            left, norms = white.more(fluxes), (white.columns**2).sum(axis=0)[:, None]
            pulls = np.maximum(white.columns.T @ left + prior * self._area, 0)
            total = (left**2).sum(axis=0) + prior * self._area**2 - pulls**2 / (norms + prior)
            each = -(freedom * np.log(np.maximum(total, 1e-300)) + np.log1p(norms / prior)) / 2
            best = each.max(axis=0)
            lines.append(best + np.log(probabilities @ np.exp(each - best)) - white.log_det / 2)
        return logsumexp(lines, axis=0) - logsumexp(nulls, axis=0, b=1 / len(nulls)), nulls
