"""Lags that grow as a power of the wavelength: τ(λ) = τ₀ [(λ/λ₀)^β − 1]."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from echosola.numerics.arrays import Array, Mask

# β of a thin disc, whose temperature falls as r^(−3/4) (Shakura & Sunyaev 1973).
THIN_DISC = 4 / 3
# The flat prior of β, far wider than any disc model gives.
BETAS = np.linspace(-3, 6, 361)
# Fixed, so that the weights are a smooth function of the data.
REWEIGHTINGS = 30
# β counts as measured if χ² is this much higher, 2σ, at both ends of `BETAS`.
FALLEN = 4.0


@dataclass(frozen=True)
class PowerLaw:
    """The fit at β = 4/3, and `beta` if left free. What the lags can't give is NaN."""

    tau0: float
    tau0_error: float
    beta: float
    beta_error: float
    chi_squared: float
    degrees_of_freedom: int
    excess: Array
    excess_error: Array


def fit_power_law(ratios: Array, lag: Array, covariance: Array, fitted: Mask) -> PowerLaw:
    """Fit the law by least squares, for wavelengths given as `ratios` to λ₀.

    Only differences among the `fitted` bands count, so λ₀'s own band may be left out. Where
    the lags scatter about a law by more than their errors, its errors grow to match.
    """
    rows, nothing = np.flatnonzero(fitted), np.full(lag.size, np.nan)
    if np.unique(ratios[rows]).size < 2:
        return PowerLaw(math.nan, math.nan, math.nan, math.nan, math.nan, 0, nothing, nothing)
    contrasts = np.eye(lag.size)[rows[1:]] - np.eye(lag.size)[rows[0]]
    precision = contrasts.T @ np.linalg.solve(contrasts @ covariance @ contrasts.T, contrasts)

    def misfit(shapes: Array) -> Array:
        return lag @ precision @ lag - (shapes @ precision @ lag) ** 2 / norm(shapes)

    def norm(shapes: Array) -> Array:
        return ((shapes @ precision) * shapes).sum(axis=-1)

    shape, freedom = ratios**THIN_DISC - 1, rows.size - 2
    weights, chi_squared = np.zeros(lag.size), max(float(misfit(shape)), 0.0)
    weights[rows] = _slope_weights(shape[rows], covariance[np.ix_(rows, rows)])
    error = math.sqrt(max(1, chi_squared / max(freedom, 1)) * weights @ covariance @ weights)
    departure = np.eye(lag.size) - np.outer(shape, weights)
    level = np.zeros(lag.size)
    if not fitted[ratios == 1].any():  # the law then passes through the others, on average
        level = fitted / (np.diag(covariance) + 1e-300)
    departure -= level @ departure / (level.sum() or 1)
    excess_error = np.sqrt(np.maximum(np.diag(departure @ covariance @ departure.T), 0))

    beta = math.nan, math.nan
    if np.unique(ratios[rows]).size > 2:
        logs = np.log(ratios)
        deviances = misfit(logs * exprel(BETAS[:, None] * logs))
        beta = _measured(deviances / max(1, deviances.min() / max(freedom - 1, 1)))
    tau0 = float(weights @ lag)
    return PowerLaw(tau0, error, *beta, chi_squared, freedom, departure @ lag, excess_error)


def _slope_weights(shape: Array, covariance: Array) -> Array:
    """The weights that give the slope of the lags against `shape`, by iterative reweighting.

    The whole inverse would bias the slope low, since a part of the covariance is in proportion to
    the lags as they fell (Peelle's puzzle); and for many bands it is noisy.
    """
    design, one = np.column_stack([np.ones(shape.size), shape]), np.eye(shape.size)
    centring = one - 1 / shape.size
    variance = np.diag(centring @ covariance @ centring)
    least = 1e-9 * variance.mean()
    for _ in range(REWEIGHTINGS):
        fit = np.linalg.solve(design.T / variance @ design, design.T / variance)
        left = one - design @ fit
        seen, expected = np.diag(left @ covariance @ left.T), left**2 @ variance
        variance = variance * np.sqrt((np.abs(seen) + least) / (expected + least))
    return fit[1]


def _measured(deviances: Array) -> tuple[float, float]:
    """The median of β under a flat prior, and half of its central 68%."""
    deviances = deviances - deviances.min()
    if min(deviances[0], deviances[-1]) < FALLEN:
        return math.nan, math.nan
    probabilities = np.exp(-deviances / 2)
    below = (probabilities.cumsum() - probabilities / 2) / probabilities.sum()
    low, middle, high = np.interp([0.16, 0.5, 0.84], below, BETAS).tolist()
    return middle, (high - low) / 2
