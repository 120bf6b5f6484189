"""The line's noise under one pilot Ψ, by restricted maximum likelihood with Ψ itself left free."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from echosola.model.likelihood import LineModel
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.arrays import Array
from echosola.numerics.cholesky import Block
from echosola.sola.evidence import Evidence
from echosola.sola.solver import Solver

# Ψ's prior variance, in units of Φ²/range, is 1 for a spike and falls as Ψ gets smoother. Without
# a prior of its own, poor data would set it to zero and claim a flat Ψ with no mismatch error.
USUAL_PRIOR_VARIANCE, PRIOR_VARIANCE_SPREAD = 0.75, 1.5
# The quadrature in ln μ: out to nearly 5σ of its prior.
_LOG_STEPS = np.linspace(-7, 7, 29)


def solver_for(model: LineModel, echoed: list[Block]) -> Solver:
    """SOLA under the model's E, with `echoed` as its Ψ⋆Σ⋆Ψ."""
    return Solver(model.echo.base, model.echo.grid.weights, model.noise(echoed), model.cancel)


@dataclass(frozen=True)
class NoiseFit:
    """A line model with one pilot, and its restricted likelihood with μ integrated out."""

    model: LineModel
    echoed: list[Block]

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(solver_for(self.model, self.echoed), self.model.flux)

    @property
    def deviance(self) -> float:
        """−2 ln of the restricted likelihood times the prior on f."""
        return self._marginal[0] + self.model.prior_penalty

    @property
    def mu(self) -> float:
        """The posterior's geometric mean of μ."""
        return self._marginal[1]

    @cached_property
    def _marginal(self) -> tuple[float, float]:
        mus = self.model.echo.grid.length / USUAL_PRIOR_VARIANCE * np.exp(_LOG_STEPS)
        chi_squared, log_det = self.evidence.terms(mus)
        deviance = chi_squared + log_det + (_LOG_STEPS / PRIOR_VARIANCE_SPREAD) ** 2
        weight = np.exp((deviance.min() - deviance) / 2)
        total = weight.sum()
        return float(deviance.min() - 2 * np.log(total)), math.exp(weight @ np.log(mus) / total)

    def estimates(self, targets: Array) -> tuple[Array, Array]:
        """∫TΨ dτ for each target and its variance, under this one pilot."""
        solution = self.evidence.solver.solve(targets, self.mu)
        variance = solution.noise_covariance.diagonal() + solution.mismatch.diagonal() / self.mu
        return (targets * self.model.echo.grid.weights) @ self.evidence.mean(self.mu), variance

    def changed(self, **noise: Any) -> "NoiseFit":
        """The same pilot, with some fields of the model's noise replaced."""
        return NoiseFit(replace(self.model, **noise), self.echoed)

    @cached_property
    def best_error_scale(self) -> tuple[float, float]:
        """f after one step of Fisher scoring, and what that step should take off the deviance."""
        scale = self.model.error_scale
        slope, curvature = self.evidence.error_scale_derivatives(self.mu, self.model.variance)
        slope += 2 * math.log(scale) / ERROR_SCALE_PRIOR**2
        curvature += 2 / ERROR_SCALE_PRIOR**2
        # The step that would be exact if the errors were the only noise.
        ratio = 1 / max(1 + 2 * slope / curvature, 1e-2)
        return scale * math.sqrt(ratio), slope**2 / (2 * curvature)

    def near_best_error_scale(self, within: float = 1.0) -> "NoiseFit":
        """Refit f, until the deviance is `within` that much of its least."""
        fit = self
        for _ in range(30):
            scale, improvement = fit.best_error_scale
            if improvement < within:
                break
            fit = fit.changed(error_scale=scale)
        return fit
