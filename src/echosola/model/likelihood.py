"""The exact likelihood of a response, given both light curves (after Zu, Kochanek & Peterson 2011).

    L ~ N(Ψ⋆m + backgrounds, E),

where m is the continuum's posterior mean, and the backgrounds are marginalised.
E = f² Λ E_L + Ψ⋆Σ⋆Ψ + K + s² ggᵀ. The first term is the quoted errors, with a scale f and the
inflation Λ of outliers. The second is the echo of the continuum's uncertainty, which depends on Ψ.
The third, the drift, is red noise that does not follow the continuum. The last is the errors that
the line shares with the continuum, in the pattern g.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from echosola.model.echo import Echo
from echosola.model.process import ERROR_SCALE_PRIOR, Process
from echosola.numerics.arrays import Array, Mask
from echosola.numerics.cholesky import Block, BlockNoise, Whitened, product


class Likelihood(Protocol):
    """What a sampler needs to know of the data.

    `log_likelihood` is exact but for a constant, which must not depend on its arguments. It changes
    nothing, so that several threads may call it at once.
    """

    def log_likelihood(self, weights: Array, noise: Array, inflation: Array) -> float:
        """ln L of a response Ψ dτ, the noise parameters, and outliers' factors on variances."""


@dataclass(frozen=True)
class LineModel:
    """A line light curve and its noise, with both light curves in units of their own rms.

    Attributes
    ----------
    flux, error : (epochs,)
    cancel : (epochs, patterns)
        The backgrounds, which are marginalised.
    error_scale, inflation
        f and Λ.
    drift : Process or None
        Of K.
    shared, shared_scale
        g and s.
    """

    echo: Echo
    flux: Array
    error: Array
    cancel: Array
    error_scale: float = 1.0
    drift: Process | None = None
    inflation: Array | float = 1.0
    shared: Array | None = None
    shared_scale: float = 0.0

    @property
    def variance(self) -> Array:
        """Of each epoch's own error: the diagonal f² Λ E_L."""
        return (self.error_scale * self.error) ** 2 * self.inflation

    @property
    def drift_rms(self) -> float:
        """The drift's rms about its mean over the epochs: for a slow one, below its amplitude."""
        if self.drift is None:
            return 0.0
        mean = np.full((1, self.flux.size), 1 / self.flux.size)
        hidden = float(self.drift.combination_variance(self.echo.time, mean)[0])
        return math.sqrt(max(self.drift.amplitude**2 - hidden, 0))

    def noise(self, echoed: list[Block], scale: float = 1.0) -> BlockNoise:
        """E, where Ψ⋆Σ⋆Ψ is `scale` times `echoed`."""
        if self.drift:
            pairs = zip(echoed, self.echo.correlation(self.drift), strict=True)
            echoed = [block.plus(drift, self.drift.amplitude**2 / scale) for block, drift in pairs]
        if self.shared is not None and self.shared_scale:
            pairs = zip(echoed, self.echo.outer(self.shared), strict=True)
            echoed = [block.plus(other, self.shared_scale**2 / scale) for block, other in pairs]
        return BlockNoise(self.variance, echoed, scale)

    def variances_of(self, coefficients: Array) -> tuple[Array, Array]:
        """The variance of each row's combination of fluxes: from the errors, and from the drift."""
        errors = coefficients**2 @ self.variance
        if self.shared is not None:
            errors += (self.shared_scale * coefficients @ self.shared) ** 2
        if self.drift is None:
            return errors, np.zeros(errors.size)
        return errors, self.drift.combination_variance(self.echo.time, coefficients)

    def predict(self, psi: Array) -> Array:
        """Ψ⋆m at the line epochs (Eqs. 1 to 3 of Pijpers & Wanders 1994), without backgrounds."""
        return self.echo.base @ (psi * self.echo.grid.weights)

    def likeliest_drift(self, residual: Array, echoed: list[Block]) -> Array:
        """K E⁻¹ r: the drift's posterior mean at each epoch."""
        if self.drift is None:
            return np.zeros(residual.size)
        noise = self.noise(echoed)
        score = noise.whiten_transposed(Whitened(noise, self.cancel, residual[:, None]).columns)
        return self.drift.amplitude**2 * product(self.echo.correlation(self.drift), score[:, 0])

    def deviance(self, psi: Array, echoed: list[Block], amplitude: float = 1.0) -> float:
        """−2 ln L of `amplitude` times Ψ, log-determinant included, plus `prior_penalty`."""
        residual = self.flux - amplitude * self.predict(psi)
        white = Whitened(self.noise(echoed, amplitude**2 + 1e-30), self.cancel, residual[:, None])
        return float((white.columns**2).sum()) + white.log_det + self.prior_penalty

    @property
    def prior_penalty(self) -> float:
        """−2 ln of the prior on f, but for a constant."""
        return (math.log(self.error_scale) / ERROR_SCALE_PRIOR) ** 2


@dataclass(frozen=True)
class FittedNoise:
    """What an estimator has found of the line's noise.

    `model` holds the posterior's middle values, `outlying` marks the likely outliers, and
    `shared_probability` is that of any errors shared with the continuum.
    """

    model: LineModel
    outlying: Mask
    shared_probability: float
