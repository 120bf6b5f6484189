"""The line's noise under one pilot Ψ, fitted with Ψ itself left free."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from echosola.model.likelihood import LineModel
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.noise import Block
from echosola.sola.evidence import Evidence
from echosola.sola.solver import Solver

# Ψ's prior variance, in units of Φ²/range, is 1 for a spike and falls as Ψ gets smoother. Without
# a prior of its own, poor data would set it to zero and claim a flat Ψ with no mismatch error.
USUAL_PRIOR_VARIANCE, PRIOR_VARIANCE_SPREAD = 0.75, 1.5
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
    def cost(self) -> float:
        return self._marginal[0] + self.model.prior_cost

    @property
    def mu(self) -> float:
        return self._marginal[1]

    @cached_property
    def _marginal(self) -> tuple[float, float]:
        mus = self.model.echo.grid.length / USUAL_PRIOR_VARIANCE * np.exp(_LOG_STEPS)
        chi_squared, log_det = self.evidence.terms(mus)
        cost = chi_squared + log_det + (_LOG_STEPS / PRIOR_VARIANCE_SPREAD) ** 2
        weight = np.exp((cost.min() - cost) / 2)
        total = weight.sum()
        return float(cost.min() - 2 * np.log(total)), math.exp(weight @ np.log(mus) / total)

    def changed(self, **noise: Any) -> "NoiseFit":
        return NoiseFit(replace(self.model, **noise), self.echoed)

    @cached_property
    def best_error_scale(self) -> tuple[float, float]:
        """f after one step of scoring, and what that step should take off the cost."""
        scale = self.model.error_scale
        slope, curvature = self.evidence.error_scale_derivatives(self.mu, self.model.variance)
        slope += 2 * math.log(scale) / ERROR_SCALE_PRIOR**2
        curvature += 2 / ERROR_SCALE_PRIOR**2
        # The step that would be exact if the errors were the only noise.
        ratio = 1 / max(1 + 2 * slope / curvature, 1e-2)
        return scale * math.sqrt(ratio), slope**2 / (2 * curvature)

    def near_best_error_scale(self, within: float = 1.0) -> "NoiseFit":
        """Refit f, until no more than `within` is left to gain."""
        fit = self
        for _ in range(30):
            scale, gain = fit.best_error_scale
            if gain < within:
                break
            fit = fit.changed(error_scale=scale)
        return fit
