"""Each velocity channel's part of the errors of the gp method."""

import numpy as np

from echosola.analysis.maps.shape_drift import shape_drift
from echosola.model.profiles.modes import Profiles
from echosola.numerics.arrays import Array, Mask
from echosola.sola.estimate import Estimate
from echosola.sola.gp import GaussianProcessProblem

# Each channel's error scale is shrunk to the median of all, which counts as this many epochs. So a
# short campaign does not give each channel a noisy scale of its own.
PRIOR_EPOCHS = 20.0


class ChannelErrors:
    """The errors of each channel. `variance` is the quoted one, rescaled: (epochs, channels)."""

    def __init__(self, problem: GaussianProcessProblem, profiles: Profiles) -> None:
        self._problem, self._drift = problem, shape_drift(problem, profiles)
        flux, variance, masked = profiles.flux, profiles.error**2, profiles.masked
        fit, unit = problem.noise_fit, problem.continuum_unit
        self.variance = variance * self._pixel_scales(flux, variance, masked)
        # What the line's fitted noise holds beyond its pixels', such as errors of calibration.
        fitted = fit.model.variance * problem.line_unit**2
        self._common = np.maximum(fitted - self.variance.sum(axis=1), 0)
        weights = problem.grid.weights
        on_nodes = fit.evidence.solver.solve(np.diag(1 / weights), fit.mu).coefficients / unit
        self._on_nodes: Array = on_nodes @ flux
        self._node_noise = weights @ on_nodes**2

    def beyond_pixels(
        self, estimate: Estimate, q_coefficients: Array, fraction: Array
    ) -> tuple[Array, Array]:
        """For Ψ and for Q, each target's variance in each channel, other than from its pixels.

        `q_coefficients` are those of each target less its share of Φ, and `fraction` is each
        channel's Φ(v)/Φ.
        """
        kernel_covariance = self._problem.echo.kernel_covariance(estimate.coefficients)
        unknown = estimate.variance_parts["mismatch"] + estimate.variance_parts["pilot"]
        psi, noise = self._on_nodes, self._node_noise @ self.variance
        q = psi - np.outer(psi.sum(axis=1), fraction)
        q_noise = noise * (1 - 2 * fraction) + noise.sum() * fraction**2
        of_psi, of_q = (
            self._echo_variance(kernel_covariance, own)
            + np.outer(unknown, self._structure(own, own_noise))
            for own, own_noise in ((psi, noise), (q, q_noise))
        )
        if drift := self._drift:
            of_psi += drift.variances(estimate.coefficients, drift.loading)
            of_q += drift.variances(
                q_coefficients, drift.loading - np.outer(fraction, drift.loading.sum(axis=0))
            )
        return of_psi + np.outer(self._common_variance(estimate.coefficients), fraction**2), of_q

    def _common_variance(self, coefficients: Array) -> Array:
        """Of the integrated line, from noise that every channel has in proportion to its share."""
        problem = self._problem
        variance = coefficients**2 @ self._common
        if drift := problem.noise_fit.model.drift:
            variance += problem.line_unit**2 * drift.combination_variance(
                problem.echo.time, coefficients
            )
        return variance

    def _echo_variance(self, kernel_covariance: Array, psi: Array) -> Array:
        """From the continuum's uncertainty, for responses `psi` of (nodes, channels)."""
        weighted = psi * self._problem.grid.weights[:, None]
        first, second = np.triu_indices(len(weighted))
        pairs = kernel_covariance[:, first, second] * np.where(first == second, 1, 2)
        total = self._problem.continuum_unit**2 * pairs @ (weighted[first] * weighted[second])
        return np.maximum(total, 0)

    def _structure(self, psi: Array, noise: Array) -> Array:
        """Each channel's prior variance of Ψ over the integrated line's, from their power."""
        grid, whole = self._problem.grid, self._on_nodes.sum(axis=1)

        def power(values: Array) -> Array:
            about = values - grid.weights @ values / grid.length
            return grid.weights @ about**2

        return np.maximum(power(psi) - noise, 0) / max(float(power(whole)), 1e-300)

    def _pixel_scales(self, flux: Array, variance: Array, masked: Mask) -> Array:
        """Squared factors on the quoted errors, from what no echo or common noise explains."""
        problem = self._problem
        fit, solver = problem.noise_fit, problem.noise_fit.evidence.solver
        epochs = len(flux)
        count = min(int((solver.strength > fit.mu / 3).sum()), epochs // 3)
        strong = (problem.echo.base * solver.root) @ solver.modes[:, solver.root.size - count :]
        patterns = np.column_stack([fit.model.cancel, strong, fit.model.flux])
        weight = 1 / fit.model.error
        basis = np.linalg.qr(patterns * weight[:, None])[0]
        residual = flux * weight[:, None]
        residual -= basis @ (basis.T @ residual)
        if masked.any():
            residual, variance = residual * ~masked, variance * ~masked
        expected = ((1 - (basis**2).sum(axis=1)) * weight**2) @ variance
        # Regressing on the integrated line also removes each channel's own part of its noise.
        own = variance.sum(axis=0) / variance.sum()
        expected *= np.maximum(1 - own / max(fit.model.error_scale, 1) ** 2, 0.2)
        freedom = max(epochs - basis.shape[1], 0)
        scales = np.einsum("ev,ev->v", residual, residual) / np.maximum(expected, 1e-300)
        usual = float(np.median(scales[expected > 0])) if freedom > 2 else 1.0
        return (freedom * scales + PRIOR_EPOCHS * usual) / (freedom + PRIOR_EPOCHS)
