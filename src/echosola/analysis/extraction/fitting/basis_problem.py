"""Learn the varying profiles, and the colour of the varying continuum.

The spectra are first reduced to a few: their regressions on the principal light curves, those
combinations of the signals that vary above their errors. The basis must span these. Their
coefficients are eliminated by variable projection (Golub & Pereyra 1973), with Kaufman's Jacobian.
Alternating between profiles and light curves would crawl where two lines blend.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from echosola.analysis.extraction.fitting.first_guess import SIGNIFICANT
from echosola.analysis.extraction.fitting.walk import likeliest_size, walk_modes
from echosola.model.nightly.variations import Basis, Variations
from echosola.numerics.arrays import Array
from echosola.numerics.least_squares import least_squares

_LEAST_PRECISION = 1e-4
_STEPS = 4  # in each round of the whole fit


@dataclass(frozen=True, eq=False)
class PrincipalCurves:
    """`curves` is (curves, epochs), each of unit variance under the epochs' `weight`.

    `reliability` is the fraction of each one's variance that is not noise.
    """

    curves: Array
    weight: Array
    reliability: Array


def epoch_weights(covariance: Array) -> Array:
    """Weights that add up to 1, from the covariances of the epochs' signals."""
    variance = np.einsum("tkk->tk", covariance)
    weight = 1 / (variance / np.median(variance, axis=0)).mean(axis=1)
    return weight / weight.sum()


def principal_curves(signals: Array, covariance: Array) -> PrincipalCurves:
    """From the signals, as (epochs, signals), and each epoch's covariance of them."""
    from scipy.linalg import eigh

    weight = epoch_weights(covariance)
    centred, noise = signals - weight @ signals, np.tensordot(weight, covariance, 1)
    ratios, vectors = eigh((weight * centred.T) @ centred, noise)
    # The largest ratio that noise alone gives, by Marchenko and Pastur's law.
    kept = ratios > (1 + np.sqrt(signals.shape[1] * (weight @ weight))) ** 2
    curves = (centred @ vectors[:, kept] / np.sqrt(ratios[kept])).T
    return PrincipalCurves(curves, weight, 1 - 1 / ratios[kept])


@dataclass(frozen=True, eq=False)
class BasisProblem:
    """To find the family's basis that, with the `others`, best spans the `spectra`.

    `root` is that of each pixel's weight. `precision` is that of the prior of each function's
    coefficient: the others' first, and then the basis's.
    """

    family: Variations
    spectra: Array
    root: Array
    others: Array
    precision: Array

    def with_walk(self, point: Array) -> "BasisProblem":
        """With a random walk among the `others`, as large as the spectra bear out at this point."""
        basis, white, modes = (
            self.family.basis(point),
            self.spectra * self.root,
            walk_modes(self.family.axis),
        )
        design = self._design(basis)[0]
        amounts = self.coefficients(point)[len(self.others) + self.family.moved].T
        slopes = [own[:, None] * basis.slopes * self.root for own in amounts]
        # No coefficient can be larger than the spectra; a flat prior would only cost precision.
        design /= np.sqrt(self.precision + _LEAST_PRECISION)[:, None]
        spectra = [spectrum + point @ own for spectrum, own in zip(white, slopes, strict=True)]
        size = likeliest_size(
            modes * self.root, [np.vstack([design, own]) for own in slopes], spectra
        )
        return replace(
            self,
            others=np.vstack([size * modes, self.others]),
            precision=np.append(np.ones(len(modes)), self.precision),
        )

    def solved(self, start: Array) -> Array:
        return least_squares(self._chi_squared, start, steps=_STEPS, tolerance=0.1)

    def coefficients(self, point: Array) -> Array:
        """Of the spectra on the others and then the basis, as (functions, spectra)."""
        design, inverse = self._design(self.family.basis(point))
        return inverse @ (design @ (self.spectra * self.root).T)

    def deviance(self, point: Array) -> float:
        """−2 ln of the evidence at a mode, by Laplace's approximation."""
        value, derivatives = self._chi_squared(point)
        inverse = self._design(self.family.basis(point))[1]
        return (
            value
            + np.linalg.slogdet(derivatives()[0])[1]
            - len(self.spectra) * np.linalg.slogdet(inverse)[1]
        )

    def uncertainty(self, point: Array) -> tuple[Array, Array]:
        """The parameters' covariance; and how much of each one's change the basis's coefficients
        take back, as (parameters, functions)."""
        basis = self.family.basis(point)
        design, inverse = self._design(basis)
        taken_back = (basis.slopes * self.root) @ design.T @ inverse
        return np.linalg.inv(self._chi_squared(point)[1]()[0]), taken_back[:, len(self.others) :]

    def _design(self, basis: Basis) -> tuple[Array, Array]:
        design = np.vstack([self.others, basis.functions]) * self.root
        return design, np.linalg.inv(design @ design.T + np.diag(self.precision))

    def _chi_squared(self, point: Array) -> tuple[float, Callable[[], tuple[Array, Array]]]:
        basis, white = self.family.basis(point), self.spectra * self.root
        design, inverse = self._design(basis)
        coefficients = inverse @ (design @ white.T)
        residual = white - coefficients.T @ design

        def derivatives() -> tuple[Array, Array]:
            slopes, amounts = (
                basis.slopes * self.root,
                coefficients[len(self.others) + self.family.moved],
            )
            overlap = slopes @ design.T
            curvature = (slopes @ slopes.T - overlap @ inverse @ overlap.T) * (amounts @ amounts.T)
            return curvature + np.eye(point.size), ((slopes @ residual.T) * amounts).sum(
                axis=1
            ) - point

        penalty = self.precision @ (coefficients**2).sum(axis=1) + point @ point
        return float((residual**2).sum() + penalty), derivatives


def best_modes(problem: BasisProblem, stretched: Array) -> list[Array]:
    """The likelier of two modes, and then the other unless the data reject it.

    A shelf beside a line may be its wing, or part of the walk. So one search starts from
    `stretched`, which was fitted with no walk, and one from the mean profiles.
    """
    modes = []
    for point in (stretched, np.zeros(stretched.size)):
        for _ in range(3):
            point = (own := problem.with_walk(point)).solved(point)
        modes.append((own.deviance(point), point))
    modes.sort(key=lambda mode: mode[0])
    return [point for deviance, point in modes if not deviance > modes[0][0] + SIGNIFICANT**2]
