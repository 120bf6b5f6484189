"""Split a region's mean spectrum into continuum, narrow lines, broad lines and iron."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from echosola.analysis.extraction.first_guess import SIGNIFICANT
from echosola.model.nightly.mean_spectrum import Components, MeanModel
from echosola.numerics.arrays import Array, Indices, Mask
from echosola.numerics.least_squares import least_squares

# Three Gaussians describe real narrow lines to about this fraction; and the rest of the model the
# rest of a spectrum to no better than this.
_NARROW_MISFIT, _LEAST_MISFIT = 0.02, 0.002
# In km/s. Starlight leaves residuals that are correlated over about this much.
_CORRELATED_OVER = 1200.0
_STEPS = 5, 8, 10, 10, 15  # between updates of the weights
_START_OFFSETS = np.array([-1.6, -0.8, 0.0, 0.8, 1.6])  # of a width, in σ of its prior


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The best parameters of a `MeanModel`, their covariance, and the components that they give."""

    model: MeanModel
    parameters: Array
    covariance: Array
    components: Components

    @cached_property
    def narrow_seen(self) -> Mask:
        """Which of the model's narrow lines are detected."""
        own = self.model.narrow_flux
        return self.parameters[own] > SIGNIFICANT * np.sqrt(np.diag(self.covariance)[own])

    @property
    def has_narrow_lines(self) -> bool:
        """Whether a forbidden line is seen, and is narrow beside the broad lines."""
        forbidden = np.array([line.is_forbidden for line in self.model.narrow_lines], dtype=bool)
        return bool((self.narrow_seen & forbidden).any()) and self.narrow_sigma < self.broad_sigma

    @property
    def narrow_sigma(self) -> float:
        """Of the narrow lines' core, in km/s."""
        return float(np.exp(self.parameters[self.model.narrow_shape[0, 1]]))

    @property
    def broad_sigma(self) -> float:
        """Of the core of the strongest broad line, in km/s."""
        return float(np.exp(self.parameters[self.model.broad_width]))

    @cached_property
    def constant_lines(self) -> Array:
        """The sum of the narrow lines that can calibrate the spectra. It may be zero."""
        return self.components.narrow[self.narrow_seen & self.has_narrow_lines].sum(axis=0)

    def narrow_fluxes(self) -> dict[str, float]:
        """Of those lines, the strongest last. A doublet's is that of its stronger line."""
        fluxes = zip(self.model.narrow_lines, self.parameters[self.model.narrow_flux].tolist(), self.narrow_seen, strict=True)
        seen = {line.name: flux for line, flux, is_seen in fluxes if is_seen and self.has_narrow_lines}
        return dict(sorted(seen.items(), key=lambda item: item[1]))

    def narrow_peak_and_fwhm(self) -> tuple[float, float]:
        """Of the narrow lines' profile, in km/s."""
        velocity = np.linspace(-8, 8, 3201) * self.narrow_sigma + self.parameters[self.model.narrow_shape[0, 0]]
        values = self.model.narrow_profile(self.parameters, velocity)
        return float(velocity[values.argmax()]), float(np.ptp(velocity[values > values.max() / 2]))

    def line_slopes(self, name: str) -> tuple[Indices, Array]:
        """A broad line's parameters, and its profile's derivatives in them."""
        own = np.append(self.model.broad_shape[name], self.model.broad_flux[name])
        return own, self.model.evaluate(self.parameters)[1][own]

    def line_flux(self, name: str) -> tuple[float, float]:
        """A broad line's whole flux, and its error."""
        (own, slopes), widths = self.line_slopes(name), self.model.axis.widths
        variance = (slopes @ widths) @ self.covariance[np.ix_(own, own)] @ (slopes @ widths)
        return float(self.components.broad[name] @ widths), float(np.sqrt(variance))

    def is_seen(self, name: str) -> bool:
        """Whether a broad line's flux is 3σ above zero."""
        flux, error = self.line_flux(name)
        return flux > 3 * error


def decomposed(model: MeanModel, mean: Array, weight: Array, start: Array | None = None) -> Decomposition:
    """The best fit, from the parameters `start` if they are known.

    The weights are lowered until the residuals bear them out.
    """
    parameters = _start(model, mean, weight) if start is None else start
    point = np.linalg.solve(model.root, parameters - model.mean)
    for steps in (*_STEPS, 0):
        parameters = model.mean + model.root @ point
        parts, slopes = model.evaluate(parameters)
        own = _weights(model, mean, weight, parts)
        white = model.root.T @ (slopes * np.sqrt(own))
        covariance = model.root @ np.linalg.solve(white @ white.T + np.eye(point.size), model.root.T)
        if steps:
            occam = _OccamFactor(model, parameters, parts, slopes * own * (covariance @ slopes))
            problem = partial(_chi_squared, model, mean, own, occam)
            point = least_squares(problem, point, steps=steps, tolerance=0.05)
    return Decomposition(model, parameters, covariance, parts)


class _OccamFactor:
    """The change of the posterior's log-determinant, to first order in the lines' fluxes.

    The brighter a line, the more ripples of starlight its free shape can fit. So the posterior's
    mode would lower the continuum to inflate iron and the wings. This term cancels that gain.
    `leverage` is each parameter's part of the hat matrix's diagonal, at the `parameters`.
    """

    def __init__(self, model: MeanModel, parameters: Array, parts: Components, leverage: Array) -> None:
        self._model, self._blends = model, parameters[model.blend_flux]
        self._per_blend = leverage[model.blend_flux].sum(axis=1).clip(0)
        self._per_flux = {
            name: leverage[own].sum(axis=0).clip(0) / (parts.broad[name] + 1e-3 * parts.broad[name].max())
            for name, own in model.broad_shape.items()
        }

    def __call__(self, parameters: Array, parts: Components, slopes: Array) -> tuple[float, Array]:
        """Half of its part of χ², and the gradient of that."""
        model, gradient = self._model, np.zeros(parameters.size)
        gradient[model.blend_flux] = self._per_blend * np.exp(parameters[model.blend_flux] - self._blends)
        value = gradient.sum()
        for name, per_flux in self._per_flux.items():
            own = np.append(model.broad_shape[name], model.broad_flux[name])
            gradient[own] = slopes[own] @ per_flux
            value += parts.broad[name] @ per_flux
        return float(value), gradient


def _chi_squared(
    model: MeanModel, mean: Array, weight: Array, occam: _OccamFactor, point: Array
) -> tuple[float, Callable[[], tuple[Array, Array]]]:
    parameters, root = model.mean + model.root @ point, np.sqrt(weight)
    parts, slopes = model.evaluate(parameters)
    residual, (penalty, gradient) = (mean - parts.total) * root, occam(parameters, parts, slopes)

    def derivatives() -> tuple[Array, Array]:
        white = slopes * root
        curvature = model.root.T @ (white @ white.T) @ model.root + np.eye(point.size)
        return curvature, model.root.T @ (white @ residual - gradient) - point

    return float(residual @ residual + point @ point + 2 * penalty), derivatives


def _weights(model: MeanModel, mean: Array, weight: Array, parts: Components) -> Array:
    """With what the model can't describe added to the noise, and with absorption lines left out."""
    known, residual = weight > 0, mean - parts.total
    size = max(round(_CORRELATED_OVER / model.axis.step), 1)
    starts = np.arange(0, known.sum(), min(size, max(known.sum() // 20, 1)))
    sums = np.add.reduceat(residual[known], starts) / np.sqrt(np.diff(starts, append=known.sum()))
    misfit = (np.median(np.abs(sums)) / 0.6745) ** 2 - np.median(1 / weight[known])
    added = max(misfit, _LEAST_MISFIT**2) + (_NARROW_MISFIT * parts.narrow.sum(axis=0)) ** 2
    own = weight / (1 + weight * added)
    return own / np.sqrt(1 + own * residual**2 / 9)


def _start(model: MeanModel, mean: Array, weight: Array) -> Array:
    """The best of a few widths, for the broad lines and then the narrow, with fitted fluxes."""
    best, root = model.mean, np.sqrt(weight)
    for width in (model.broad_width, model.narrow_shape[0, 1]):
        trials = [best + offset * model.root[:, width] for offset in _START_OFFSETS]
        fits = [_with_fitted_fluxes(model, trial, mean, root) for trial in trials]
        best = min(fits, key=lambda fit: fit[0])[1]
    return best


def _with_fitted_fluxes(model: MeanModel, parameters: Array, mean: Array, root: Array) -> tuple[float, Array]:
    parts, slopes = model.evaluate(parameters)
    linear = np.concatenate([model.continuum[:3], model.narrow_flux])
    logarithmic = [*model.broad_flux.values(), model.blend_flux]
    design = np.vstack([slopes[linear], *parts.broad.values(), parts.blends.sum(axis=0)]) * root
    factors = np.linalg.lstsq(design.T, mean * root)[0]
    factors[linear.size :] = np.clip(factors[linear.size :], 0.1, 100)
    fitted = parameters.copy()
    fitted[linear] = factors[: linear.size]
    for own, factor in zip(logarithmic, factors[linear.size :], strict=True):
        fitted[own] += np.log(factor)
    return float(np.abs(mean * root - factors @ design).sum()), fitted
