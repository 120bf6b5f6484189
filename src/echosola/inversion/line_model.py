"""The line as an echo plus noise, and the fit of that noise.

E = f² E_L + Ψ⋆Σ⋆Ψ + K. The first term is the quoted errors with a fitted scale. The second is
the echo of the continuum's uncertainty, for a pilot Ψ. The third, the drift, is red noise that
does not follow the continuum; it enters only where the data demand it.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from echosola.continuum.process import ERROR_SCALE_PRIOR, Process
from echosola.inversion.echo import Echo
from echosola.inversion.evidence import Evidence
from echosola.inversion.solver import Solver, Whitened
from echosola.numerics.arrays import Array
from echosola.numerics.noise import Block, BlockNoise

# Ψ's prior variance, in units of Φ²/range, is 1 for a spike and falls as Ψ gets smoother. Without
# a prior of its own, poor data would set it to zero and claim a flat Ψ with no mismatch error.
USUAL_PRIOR_VARIANCE, PRIOR_VARIANCE_SPREAD = 0.75, 1.5
_LOG_STEPS = np.linspace(-7, 7, 29)


@dataclass(frozen=True)
class LineModel:
    """A line light curve and its noise, with both light curves in units of their own rms."""

    echo: Echo
    flux: Array
    error: Array
    cancel: Array
    error_scale: float = 1.0
    drift: Process | None = None

    @property
    def variance(self) -> Array:
        return (self.error_scale * self.error) ** 2

    @property
    def drift_rms(self) -> float:
        return self.drift.amplitude if self.drift else 0.0

    def noise(self, echoed: list[Block], scale: float = 1.0) -> BlockNoise:
        """E, where Ψ⋆Σ⋆Ψ is `scale` times `echoed`."""
        if self.drift:
            pairs = zip(echoed, self.echo.correlation(self.drift), strict=True)
            echoed = [block.plus(drift, self.drift.amplitude**2 / scale) for block, drift in pairs]
        return BlockNoise(self.variance, echoed, scale)

    def solver(self, echoed: list[Block]) -> Solver:
        return Solver(self.echo.base, self.echo.grid.weights, self.noise(echoed), self.cancel)

    def predict(self, psi: Array) -> Array:
        return self.echo.base @ (psi * self.echo.grid.weights)

    def cost(self, psi: Array, echoed: list[Block], amplitude: float = 1.0) -> float:
        """The exact −2 ln L of `amplitude` times Ψ, log-determinant included."""
        residual = self.flux - amplitude * self.predict(psi)
        white = Whitened(self.noise(echoed, amplitude**2 + 1e-30), self.cancel, residual[:, None])
        return float((white.columns**2).sum()) + white.log_det + self.prior_cost

    @property
    def prior_cost(self) -> float:
        return (math.log(self.error_scale) / ERROR_SCALE_PRIOR) ** 2


@dataclass(frozen=True)
class NoiseFit:
    """A line model with one pilot, and its restricted likelihood with μ integrated out."""

    model: LineModel
    echoed: list[Block]
    prior_variance: float = USUAL_PRIOR_VARIANCE

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.model.solver(self.echoed), self.model.flux)

    @property
    def cost(self) -> float:
        return self._marginal[0] + self.model.prior_cost

    @property
    def mu(self) -> float:
        return self._marginal[1]

    @cached_property
    def _marginal(self) -> tuple[float, float]:
        mus = self.model.echo.grid.length / self.prior_variance * np.exp(_LOG_STEPS)
        chi_squared, log_det = self.evidence.terms(mus)
        cost = chi_squared + log_det + (_LOG_STEPS / PRIOR_VARIANCE_SPREAD) ** 2
        weight = np.exp((cost.min() - cost) / 2)
        total = weight.sum()
        return float(cost.min() - 2 * np.log(total)), math.exp(weight @ np.log(mus) / total)

    def with_best_error_scale(self) -> "NoiseFit":
        """Refit f by scoring, until it is within half of its own error of the best."""
        fit = self
        for _ in range(30):
            scale = fit.model.error_scale
            slope, curvature = fit.evidence.error_scale_derivatives(fit.mu, fit.model.variance)
            slope += 2 * math.log(scale) / ERROR_SCALE_PRIOR**2
            curvature += 2 / ERROR_SCALE_PRIOR**2
            if slope**2 / (2 * curvature) < 0.25:
                break
            # The step that would be exact if the errors were the only noise.
            ratio = 1 / max(1 + 2 * slope / curvature, 1e-2)
            fit = replace(fit, model=replace(fit.model, error_scale=scale * math.sqrt(ratio)))
            if slope**2 / (2 * curvature) < 4:
                break
        return fit
