"""The noise and the estimate in each velocity channel.

Every channel shares the integrated line's coefficients, and so its kernels. Its errors are its own:
its pixels' noise, and its share of whatever disturbs the line as a whole.
"""

from dataclasses import dataclass

import numpy as np

from echosola.inversion.gp import GaussianProcessProblem
from echosola.inversion.setup import Problem
from echosola.numerics.arrays import Array, Mask

PRIOR_EPOCHS = 20.0  # the weight of the other channels in each one's error scale


@dataclass(frozen=True)
class Channels:
    """Fluxes and their variances, as (epochs, channels)."""

    flux: Array
    variance: Array


def coefficients_without(problem: Problem, masked: Mask, targets: Array) -> Array:
    """The coefficients of a solve that may not use the `masked` epochs."""
    solutions = [s.ignoring(masked).solve(targets, problem.solver_mu) for s in problem.solvers]
    coefficients = np.mean([solution.coefficients for solution in solutions], axis=0)
    return np.where(masked, 0, coefficients) / problem.continuum_unit


class ChannelErrors:
    """The variances of linear estimates in each channel, for the gp method."""

    def __init__(self, problem: GaussianProcessProblem, channels: Channels) -> None:
        self._problem, self._channels = problem, channels
        fit, unit = problem.noise_fit, problem.continuum_unit
        self.variance = channels.variance * self._pixel_scales()
        # What the line's fitted noise holds beyond its pixels', such as errors of calibration.
        fitted = fit.model.variance * problem.line_unit**2
        self._common = np.maximum(fitted - self.variance.sum(axis=1), 0)
        weights = problem.grid.weights
        on_nodes = fit.evidence.solver.solve(np.diag(1 / weights), fit.mu).coefficients / unit
        self.psi_on_nodes: Array = on_nodes @ channels.flux
        self._spread_of_nodes = on_nodes**2

    def common_variance(self, coefficients: Array) -> Array:
        """Of the integrated line, from noise that every channel has in proportion to its share."""
        problem = self._problem
        variance = coefficients**2 @ self._common
        if drift := problem.noise_fit.model.drift:
            variance += problem.line_unit**2 * drift.combination_variance(
                problem.echo.time, coefficients
            )
        return variance

    def echo_variance(self, kernel_covariance: Array, psi: Array) -> Array:
        """From the continuum's uncertainty, for responses `psi` of (nodes, channels)."""
        weighted = psi * self._problem.grid.weights[:, None]
        first, second = np.triu_indices(len(weighted))
        pairs = kernel_covariance[:, first, second] * np.where(first == second, 1, 2)
        total = self._problem.continuum_unit**2 * pairs @ (weighted[first] * weighted[second])
        return np.maximum(total, 0)

    def structure(self, psi: Array, variance: Array) -> Array:
        """Each channel's prior variance of Ψ over the integrated line's, from their power."""
        grid, whole = self._problem.grid, self.psi_on_nodes.sum(axis=1)

        def power(values: Array) -> Array:
            about = values - grid.weights @ values / grid.length
            return grid.weights @ about**2

        noise = (grid.weights @ self._spread_of_nodes) @ variance
        return np.maximum(power(psi) - noise, 0) / max(float(power(whole)), 1e-300)

    def _pixel_scales(self) -> Array:
        """Squared factors on the quoted errors, from what no echo or common noise explains."""
        problem, channels = self._problem, self._channels
        fit, solver = problem.noise_fit, problem.noise_fit.evidence.solver
        epochs = len(channels.flux)
        count = min(int((solver.strength > fit.mu / 3).sum()), epochs // 3)
        strong = (problem.echo.base * solver.root) @ solver.modes[:, solver.root.size - count :]
        patterns = np.column_stack([fit.model.cancel, strong, fit.model.flux])
        weight = 1 / fit.model.error
        basis = np.linalg.qr(patterns * weight[:, None])[0]
        residual = channels.flux * weight[:, None]
        residual -= basis @ (basis.T @ residual)
        expected = ((1 - (basis**2).sum(axis=1)) * weight**2) @ channels.variance
        # Regressing on the integrated line also removes each channel's own part of its noise.
        own = channels.variance.sum(axis=0) / channels.variance.sum()
        expected *= np.maximum(1 - own / max(fit.model.error_scale, 1) ** 2, 0.2)
        freedom = max(epochs - basis.shape[1], 0)
        scales = np.einsum("ev,ev->v", residual, residual) / np.maximum(expected, 1e-300)
        usual = float(np.median(scales[expected > 0])) if freedom > 2 else 1.0
        return (freedom * scales + PRIOR_EPOCHS * usual) / (freedom + PRIOR_EPOCHS)
