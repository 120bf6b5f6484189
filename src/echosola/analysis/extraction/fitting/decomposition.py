"""Split a region's mean spectrum into continuum, narrow lines, broad lines and iron."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from echosola.analysis.extraction.fitting.first_guess import MAD_OF_NORMAL, SIGNIFICANT
from echosola.analysis.extraction.fitting.walk import likeliest_size, walk_modes
from echosola.model.nightly.mean_spectrum import Components, MeanModel
from echosola.numerics.arrays import Array, Indices, Mask
from echosola.numerics.least_squares import least_squares

# Three Gaussians describe real narrow lines to about this fraction; and the rest of the model the
# rest of a spectrum to no better than this.
_NARROW_MISFIT, _LEAST_MISFIT = 0.02, 0.002
# In km/s. Starlight leaves residuals that are correlated over about this much.
_STELLAR_LINE = 1200.0
_STEPS = 5, 10, 10, 20  # between updates of the weights
_START_OFFSETS = np.array([-1.6, -0.8, 0.0, 0.8, 1.6])  # of a width, in σ of its prior


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The best parameters of a `MeanModel`, their covariance, and the components that they give.

    `slopes` holds the spectrum's derivatives there, as (parameters, pixels).
    """

    model: MeanModel
    parameters: Array
    covariance: Array
    components: Components
    slopes: Array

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

    @cached_property
    def narrow_window(self) -> Array:
        """1 across those lines, falling smoothly to 0 where they fade."""
        lines = self.constant_lines
        return 1 - np.exp(-((lines / (0.01 * lines.max())) ** 2)) if lines.any() else lines

    def narrow_fluxes(self) -> dict[str, float]:
        """Of those lines, the strongest last. A doublet's is that of its stronger line."""
        fluxes = zip(
            self.model.narrow_lines,
            self.parameters[self.model.narrow_flux].tolist(),
            self.narrow_seen,
            strict=True,
        )
        seen = {
            line.name: flux for line, flux, is_seen in fluxes if is_seen and self.has_narrow_lines
        }
        return dict(sorted(seen.items(), key=lambda item: item[1]))

    def narrow_peak_and_fwhm(self) -> tuple[float, float]:
        """Of the narrow lines' profile, in km/s."""
        velocity = (
            np.linspace(-8, 8, 3201) * self.narrow_sigma
            + self.parameters[self.model.narrow_shape[0, 0]]
        )
        values = self.model.narrow_profile(self.parameters, velocity)
        return float(velocity[values.argmax()]), float(np.ptp(velocity[values > values.max() / 2]))

    def _line_slopes(self, name: str) -> tuple[Indices, Array]:
        """A broad line's parameters, and its profile's derivatives in them."""
        own = np.append(self.model.broad_shape[name], self.model.broad_flux[name])
        return own, self.slopes[own]

    def line_draws(self, name: str, count: int) -> Array:
        """Changes of a broad line's profile that its uncertainty allows, as (count, pixels)."""
        own, slopes = self._line_slopes(name)
        normals = np.random.default_rng(0).standard_normal((count, own.size))
        return normals @ np.linalg.cholesky(self.covariance[np.ix_(own, own)]).T @ slopes

    def line_flux(self, name: str) -> tuple[float, float]:
        """A broad line's whole flux, and its error."""
        (own, slopes), widths = self._line_slopes(name), self.model.axis.widths
        variance = (slopes @ widths) @ self.covariance[np.ix_(own, own)] @ (slopes @ widths)
        return float(self.components.broad[name] @ widths), float(np.sqrt(variance))

    def is_seen(self, name: str) -> bool:
        """Whether a broad line's flux is 3σ above zero."""
        flux, error = self.line_flux(name)
        return flux > 3 * error


def decomposed(model: MeanModel, mean: Array, weight: Array) -> Decomposition:
    """The posterior's mode, for a mean spectrum with these inverse variances."""
    point = np.linalg.solve(model.root, _start(model, mean, weight) - model.mean)
    for steps in _STEPS:
        problem = partial(_chi_squared, model, mean, _Noise(model, mean, weight, point))
        point = least_squares(problem, point, steps=steps, tolerance=0.05)
    covariance = model.root @ np.linalg.solve(problem(point)[1]()[0], model.root.T)
    parameters = model.mean + model.root @ point
    return Decomposition(model, parameters, covariance, *model.evaluate(parameters))


def _chi_squared(
    model: MeanModel, mean: Array, noise: "_Noise", point: Array
) -> tuple[float, Callable[[], tuple[Array, Array]]]:
    parts, slopes = model.evaluate(model.mean + model.root @ point)
    residual = noise.whitened(mean - parts.total)

    def derivatives() -> tuple[Array, Array]:
        white = noise.whitened(slopes)
        curvature = model.root.T @ (white @ white.T) @ model.root + np.eye(point.size)
        return curvature, model.root.T @ (white @ residual) - point

    return float(residual @ residual + point @ point), derivatives


class _Noise:
    """The mean spectrum's errors, and what its model can't describe, which is mostly starlight.

    That has structure on all scales. Its lines are taken for more white noise, and the rest for a
    random walk. Deep absorption lines get little weight.
    """

    def __init__(self, model: MeanModel, mean: Array, weight: Array, point: Array) -> None:
        from scipy.ndimage import median_filter

        parts, slopes = model.evaluate(model.mean + model.root @ point)
        known, residual, axis = weight > 0, mean - parts.total, model.axis
        size = min(max(round(_STELLAR_LINE / axis.step), 1), max(known.sum() // 20, 1))
        starts = np.arange(0, known.sum(), size)
        sums = np.add.reduceat(residual[known], starts) / np.sqrt(
            np.diff(starts, append=known.sum())
        )
        sums = np.diff(sums, 2) / math.sqrt(6)  # leaves out the walk
        misfit = (np.median(np.abs(sums)) / MAD_OF_NORMAL) ** 2 - np.median(1 / weight[known])
        misfit = max(misfit, _LEAST_MISFIT**2)
        own = weight / (1 + weight * (misfit + (_NARROW_MISFIT * parts.narrow.sum(axis=0)) ** 2))
        ripple = residual - median_filter(residual, 8 * size + 1, mode="nearest")
        self._root = np.sqrt(own / np.sqrt(1 + own * ripple**2 / 9))
        walk, design = walk_modes(axis) * self._root, model.root.T @ slopes * self._root
        walk *= likeliest_size(walk, [design], [residual * self._root + point @ design])
        powers, vectors = np.linalg.eigh(walk @ walk.T)
        self._modes = vectors.T @ walk
        self._shrinking = 1 / (np.sqrt(1 + powers.clip(0)) + 1 + powers.clip(0))

    def whitened(self, rows: Array) -> Array:
        rows = rows * self._root
        return rows - (rows @ self._modes.T * self._shrinking) @ self._modes


def _start(model: MeanModel, mean: Array, weight: Array) -> Array:
    """The best of a few widths, for the broad lines and then the narrow, with fitted fluxes."""
    best, root = model.mean, np.sqrt(weight)
    for width in (model.broad_width, model.narrow_shape[0, 1]):
        trials = [best + offset * model.root[:, width] for offset in _START_OFFSETS]
        fits = [_with_fitted_fluxes(model, trial, mean, root) for trial in trials]
        best = min(fits, key=lambda fit: fit[0])[1]
    return best


def _with_fitted_fluxes(
    model: MeanModel, parameters: Array, mean: Array, root: Array
) -> tuple[float, Array]:
    parts, slopes = model.evaluate(parameters)
    linear = np.concatenate([model.continuum[:3], model.narrow_flux])
    logarithmic: list[int | Indices] = [*model.broad_flux.values(), model.blend_flux]
    design = np.vstack([slopes[linear], *parts.broad.values(), parts.blends.sum(axis=0)]) * root
    factors = np.linalg.lstsq(design.T, mean * root)[0]
    factors[linear.size :] = np.clip(factors[linear.size :], 0.1, 100)
    fitted = parameters.copy()
    fitted[linear] = factors[: linear.size]
    for own, factor in zip(logarithmic, factors[linear.size :], strict=True):
        fitted[own] += np.log(factor)
    return float(np.abs(mean * root - factors @ design).sum()), fitted
