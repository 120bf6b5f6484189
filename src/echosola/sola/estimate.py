"""SOLA's estimates and their errors (Pijpers & Wanders 1994, Eqs. 6, 13, 18), and the fit to the
line.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from echosola.base.frozen import Frozen
from echosola.model.data import Data
from echosola.model.likelihood import LineModel
from echosola.model.merging import Cells
from echosola.numerics.arrays import Array
from echosola.numerics.cholesky import Block, Whitened


def combine(coefficients: Array, flux: Array) -> Array:
    """Eq. 6: the estimate Σ cᵢ L(tᵢ) for each target."""
    return coefficients @ flux


def line_covariance(coefficients: Array, error: Array) -> Array:
    """Eq. 13: cᵀ E_L c between every two targets, for independent errors."""
    spread = coefficients * error
    return spread @ spread.T


def mean_lag_with_error(moments: Array, covariance: Array, min_lag: float) -> tuple[float, float]:
    """∫τΨ/∫Ψ from the two moments of `moment_targets`; NaN unless ∫Ψ is 3σ from zero."""
    integral, first = moments.tolist()
    if integral**2 <= 9 * covariance[0, 0]:
        return math.nan, math.nan
    gradient = np.array([-first / integral, 1]) / integral
    return min_lag + first / integral, math.sqrt(max(gradient @ covariance @ gradient, 0))


def residual_map(psi_map: Array, psi: Array, profile: Array) -> Array:
    """Eq. 18: Q(v, τ) = Ψ(v, τ) − Ψ(τ) Φ(v)/Φ, as (lags, velocities)."""
    return psi_map - np.outer(psi, profile / np.nansum(profile))


@dataclass(frozen=True)
class Estimate:
    """Estimates of ∫TΨ dτ in the user's units, with one row for each target."""

    value: Array
    coefficients: Array  # (targets, epochs)
    kernels: Array  # (targets, nodes)
    covariance: Array
    variance_parts: dict[str, Array]

    @property
    def error(self) -> Array:
        return np.sqrt(self.covariance.diagonal())


@dataclass(frozen=True, eq=False)
class LineFit(Frozen):
    """How well Ψ predicts the line, at the line epochs that were used.

    Attributes
    ----------
    time, flux, error : (epochs,)
        The data, with their quoted errors.
    predicted, band : (epochs,)
        The continuum's model convolved with Ψ, plus the fitted backgrounds; and its 1σ error.
    surprise : (epochs,)
        The leave-one-out residual: by how many σ each epoch departs from what the others predict.
    chi_squared, degrees_of_freedom : float
        Of the residuals, against the quoted errors and the continuum's uncertainty.
    drift : (epochs,) or None
        The line's likeliest changes that don't follow the continuum. The whole model is
        ``predicted + drift``. None for classic, and in files of echosola 0.1.
    """

    time: Array
    flux: Array
    error: Array
    predicted: Array
    band: Array
    surprise: Array
    chi_squared: float
    degrees_of_freedom: float
    drift: Array | None = None

    @property
    def with_drift(self) -> Array:
        """The whole model of the line."""
        return self.predicted if self.drift is None else self.predicted + self.drift

    @property
    def residual(self) -> Array:
        """The fluxes less the prediction."""
        return self.flux - self.predicted


def line_fit(
    data: Data,
    model: LineModel,
    psi: Array,
    echoed: list[Block],
    prediction_variance: Callable[[Array], Array],
    parameters: float,
    surprise: Array,
) -> LineFit:
    """The fit of an estimate `psi` with so many effective `parameters`, whose Ψ⋆Σ⋆Ψ is `echoed`.

    `prediction_variance` gives the variance of ∫Ψ base dτ at each epoch, for base functions.
    """
    # The backgrounds take up their part of the residual, and of any change of Ψ.
    unexplained = model.flux - model.predict(psi)
    drift = model.likeliest_drift(unexplained, echoed)
    columns = np.column_stack([unexplained, drift, model.echo.base])
    whiten = replace(model, drift=None).noise(echoed).whiten
    columns -= model.cancel @ np.linalg.lstsq(whiten(model.cancel), whiten(columns))[0]
    residual, drift, base = columns[:, 0], columns[:, 1], columns[:, 2:]
    unknown = np.concatenate([block.within.diagonal() for block in echoed])
    quoted = LineModel(model.echo, model.flux, model.error, model.cancel).noise(echoed)
    fit = LineFit(
        data.line.time,
        data.line.flux,
        data.line.error,
        data.line.flux - data.line_unit * residual,
        data.line_unit * np.sqrt(np.maximum(prediction_variance(base) + unknown, 0)),
        surprise,
        float((Whitened(quoted, model.cancel, residual[:, None]).columns ** 2).sum()),
        len(data.line) - model.cancel.shape[1] - parameters,
        data.line_unit * drift,
    )
    return fit if data.cells is None else _on_each_epoch(fit, data.whole, data.cells)


def _on_each_epoch(fit: LineFit, whole: Data, cells: Cells) -> LineFit:
    """The fit at every epoch, from that to merged ones. χ² gains the scatter within the cells."""
    line, outlier_weights = whole.line, whole.alone.outlier_weights
    predicted, band, drift = (
        np.interp(line.time, fit.time, values)
        for values in (fit.predicted, fit.band, fit.with_drift - fit.predicted)
    )
    residual = line.flux - predicted
    within = float((((residual - cells.mean(residual)[cells.index]) / line.error) ** 2).sum())
    goodness = fit.chi_squared + within, fit.degrees_of_freedom + len(line) - fit.time.size
    return LineFit(
        line.time,
        line.flux,
        line.error,
        predicted,
        band,
        outlier_weights.loo_residual,
        *goodness,
        drift,
    )
