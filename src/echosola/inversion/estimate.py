"""What both methods return for a set of targets, and for the fit to the line."""

from dataclasses import dataclass

import numpy as np

from echosola.numerics.arrays import Array, Frozen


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
        By how many σ each epoch departs from what all the others predict.
    chi_squared, degrees_of_freedom : float
        Of the residuals, against the quoted errors and the continuum's uncertainty.
    """

    time: Array
    flux: Array
    error: Array
    predicted: Array
    band: Array
    surprise: Array
    chi_squared: float
    degrees_of_freedom: float

    @property
    def residual(self) -> Array:
        """The fluxes less the prediction."""
        return self.flux - self.predicted
