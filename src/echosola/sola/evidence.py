"""SOLA read as a posterior.

A SOLA estimate is the posterior mean of ∫TΨ dτ under a white prior on Ψ of variance 1/μ, with flat
priors on a constant Ψ and on the cancelled patterns. That gives μ a likelihood, and Ψ a posterior.

The likelihood of μ is the restricted one of Patterson & Thompson (1971).
"""

import numpy as np

from echosola.numerics.arrays import Array, symmetric_root
from echosola.sola.solver import Solver


class Evidence:
    """The posterior of Ψ and the likelihood of μ, for the line's fluxes and a factorised solver."""

    def __init__(self, solver: Solver, flux: Array) -> None:
        self.solver = solver
        self._data = solver.white.more(flux[:, None])[:, 0]
        self._projections = self._data @ solver.white.columns @ solver.modes
        self.freedom = flux.size - solver.white.cancelled.shape[1] - 1

    def terms(self, mus: Array) -> tuple[Array, Array]:
        """For each μ, the χ² and the log-determinant in −2 ln of the restricted likelihood."""
        solver = self.solver
        free = mus[:, None] / (solver.strength + mus[:, None])
        precision = free @ (solver.strength * solver.flat**2)
        score = free @ (solver.flat * self._projections)
        explained = free @ self._projections**2 / mus + score**2 / precision
        log_det = solver.white.log_det - np.log(free).sum(axis=1) + np.log(precision)
        total = self._data @ self._data
        return np.maximum(total - explained, 1e-14 * total + 1e-300), log_det

    def mean(self, mu: float) -> Array:
        """The posterior mean of Ψ on the nodes."""
        return self.solver.modes @ self._covariance(mu) @ self._projections / self.solver.root

    def draws(self, mu: float, normals: Array) -> Array:
        """Ψ from its posterior, one for each row of standard `normals`."""
        modes = self.solver.modes
        root = modes @ symmetric_root(self._covariance(mu)) @ modes.T
        return self.mean(mu) + normals @ root / self.solver.root

    def effective_parameters(self, mu: float) -> float:
        """How many numbers the data fix in Ψ: the trace of the hat matrix."""
        return float(self._covariance(mu).diagonal() @ self.solver.strength)

    def prediction_variance(self, mu: float, base: Array) -> Array:
        """The variance of ∫Ψ base dτ at each epoch, from that of Ψ."""
        in_modes = (base * self.solver.root) @ self.solver.modes
        return ((in_modes @ self._covariance(mu)) * in_modes).sum(axis=1)

    def significance(self, mu: float, patterns: Array) -> Array:
        """By how many σ the line holds each column of `patterns`, beyond what Ψ can explain."""
        score, precision = self.scores(mu, patterns)
        return score / np.sqrt(precision)

    def scores(self, mu: float, patterns: Array) -> tuple[Array, Array]:
        """gᵀP L and gᵀP g for each column g of `patterns`, with the P of `leave_one_out`."""
        white = self.solver.white.more(patterns)
        unexplained = self._unexplained(mu, white)
        precision = np.maximum((white * unexplained).sum(axis=0), 1e-12 * (white**2).sum(axis=0))
        return self._data @ unexplained, precision + 1e-300

    def loo_residuals(self, mu: float) -> Array:
        """By how many σ each epoch departs from what all the others predict."""
        score, precision = self.leave_one_out(mu)
        return score / np.sqrt(precision)

    def error_scale_derivatives(self, mu: float, variance: Array) -> tuple[float, float]:
        """Slope and mean curvature of −2 ln L in ln f, at f = 1, if E holds f² `variance`."""
        score, precision = self.leave_one_out(mu)
        white = self.solver.white.more((variance * score)[:, None])
        curvature = 4 * float((white * self._unexplained(mu, white)).sum())
        return 2 * float(variance @ (precision - score**2)), curvature

    def leave_one_out(self, mu: float) -> tuple[Array, Array]:
        """P L and the diagonal of P, the line's precision with Ψ and backgrounds left free."""
        solver, nodes = self.solver, self.solver.root.size
        unexplained = self._unexplained(mu, self._data[:, None])
        white = np.concatenate([solver.white.columns, solver.white.cancelled, unexplained], axis=1)
        columns = solver.noise.whiten_transposed(white)
        in_modes = columns[:, :nodes] @ solver.modes
        fitted = ((in_modes @ self._covariance(mu)) * in_modes).sum(axis=1)
        fitted += (columns[:, nodes:-1] ** 2).sum(axis=1)
        total = solver.noise.inverse_diagonal()
        return columns[:, -1], np.maximum(total - fitted, 1e-9 * total)

    def _unexplained(self, mu: float, white: Array) -> Array:
        design, modes = self.solver.white.columns, self.solver.modes
        return white - design @ (modes @ (self._covariance(mu) @ (modes.T @ (design.T @ white))))

    def _covariance(self, mu: float) -> Array:
        """The posterior covariance of Ψ, in the modes."""
        strength, flat = self.solver.strength, self.solver.flat
        loose = mu * flat / (strength + mu)
        return np.diag(1 / (strength + mu)) + np.outer(loose, loose) / (loose @ (strength * flat))
