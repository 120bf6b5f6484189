"""Learn the varying profiles, and the colour of the varying continuum.

The spectra are first reduced to a few: their regressions on the principal light curves, those
combinations of the signals that vary above their errors. The basis must span these. Their
coefficients are eliminated by variable projection (Golub & Pereyra 1973), with Kaufman's Jacobian.
Alternating between profiles and light curves would crawl where two lines blend.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from echosola.model.nightly.variations import Variations
from echosola.numerics.arrays import Array
from echosola.numerics.least_squares import least_squares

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


def fitted_basis(
    family: Variations, start: Array, spectra: Array, weight: Array, others: Array, precision: Array
) -> Array:
    """Parameters of the family whose basis, with the `others`, best spans the `spectra`.

    `weight` is by pixel. `precision` is that of the prior of each function's coefficient: the
    others' first, and then the basis's.
    """
    root = np.sqrt(weight)
    problem = partial(_chi_squared, family, spectra * root, root, others, precision)
    return least_squares(problem, start, steps=_STEPS, tolerance=0.1)


def _chi_squared(
    family: Variations, white: Array, root: Array, others: Array, precision: Array, point: Array
) -> tuple[float, Callable[[], tuple[Array, Array]]]:
    basis = family.basis(point)
    design = np.vstack([others, basis.functions]) * root
    if not np.isfinite(design).all():
        return np.inf, lambda: (point, point)
    inverse = np.linalg.inv(design @ design.T + np.diag(precision))
    coefficients = inverse @ (design @ white.T)
    residual = white - coefficients.T @ design

    def derivatives() -> tuple[Array, Array]:
        slopes, amounts = basis.slopes * root, coefficients[len(others) + family.moved]
        overlap = slopes @ design.T
        curvature = (slopes @ slopes.T - overlap @ inverse @ overlap.T) * (amounts @ amounts.T)
        return curvature + np.eye(point.size), ((slopes @ residual.T) * amounts).sum(axis=1) - point

    penalty = precision @ (coefficients**2).sum(axis=1) + point @ point
    return float((residual**2).sum() + penalty), derivatives
