"""The SOLA solver (Eqs. 4–11).

It minimises ∫(K − T)² dτ + μ cᵀEc, where K = Σ cᵢ baseᵢ, subject to ∫K dτ = ∫T dτ (Eq. 5) and to
cᵀg = 0 for each column g that is to be cancelled. The base functions span no more dimensions than
there are lag nodes, so one eigendecomposition of that size serves every target and every μ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from echosola.numerics.arrays import Array, Mask
from echosola.numerics.noise import Noise


class Whitened:
    """Columns in units of the noise, with the cancelled directions projected out."""

    def __init__(self, noise: Noise, cancel: Array, columns: Array) -> None:
        count = cancel.shape[1]
        white = noise.whiten(np.concatenate([cancel, columns], axis=1))
        self._noise, self.cancelled, self.log_det = noise, white[:, :count], noise.log_det
        if count:
            factor = lapack.dpotrf(self.cancelled.T @ self.cancelled)[0]
            self.cancelled = self.cancelled @ lapack.dtrtri(factor)[0]
            self.log_det += 2 * float(np.log(factor.diagonal()).sum())
        self.columns = self._project(white[:, count:])

    def more(self, columns: Array) -> Array:
        """Treat further columns in the same way."""
        return self._project(self._noise.whiten(columns))

    def _project(self, white: Array) -> Array:
        return white - self.cancelled @ (self.cancelled.T @ white)


class Solver:
    """One factorised inversion problem.

    Parameters
    ----------
    base : (epochs, nodes)
        The base functions C(tᵢ − τ).
    weights : (nodes,)
        Quadrature weights in lag.
    noise
        The matrix E.
    cancel : (epochs, constraints), optional
        Independent patterns in the line to which every estimate must be blind.
    """

    def __init__(
        self, base: Array, weights: Array, noise: Noise, cancel: Array | None = None
    ) -> None:
        self.noise, self.root = noise, np.sqrt(weights)
        cancel = np.empty((len(base), 0)) if cancel is None else cancel
        self._problem = base, weights, cancel
        self.white = Whitened(noise, cancel, base * self.root)
        strength, self.modes, _ = lapack.dsyevd(self.white.columns.T @ self.white.columns)
        self.strength: Array = np.maximum(strength, 0)
        self.flat = self.root @ self.modes  # a constant function, in the modes

    def ignoring(self, epochs: Mask) -> "Solver":
        """The same problem, with the coefficients of some epochs held at zero."""
        base, weights, cancel = self._problem
        # A pattern that lives on those epochs alone would make the constraints dependent.
        basis, strength, _ = np.linalg.svd(cancel * ~epochs[:, None], full_matrices=False)
        blind = np.flatnonzero(epochs) == np.arange(epochs.size)[:, None]
        return Solver(base, weights, self.noise, np.hstack([basis[:, strength > 1e-8], blind]))

    def solve(self, targets: Array, mu: float) -> "Solution":
        """The best kernels for `targets`, an array of (targets, nodes)."""
        wanted = (targets * self.root) @ self.modes
        damped = self.flat / (self.strength + mu)
        multiplier = mu * (wanted @ damped) / (damped @ (self.strength * self.flat))
        amounts = wanted / (self.strength + mu) + multiplier[:, None] * damped
        return Solution(self, amounts, amounts * self.strength - wanted)


@dataclass(frozen=True)
class Solution:
    """Kernels, as amounts of the solver's modes. Each array has one row for each target."""

    solver: Solver
    amounts: Array
    miss: Array  # K − T, in the modes

    @cached_property
    def coefficients(self) -> Array:
        """The cᵢ of Eq. 4, as (targets, epochs)."""
        solver = self.solver
        by_node = solver.noise.whiten_transposed(solver.white.columns)
        return (self.amounts @ solver.modes.T) @ by_node.T

    @property
    def kernels(self) -> Array:
        solver = self.solver
        return (self.amounts * solver.strength) @ solver.modes.T / solver.root

    @property
    def noise_covariance(self) -> Array:
        """cᵀEc between every two targets."""
        return (self.amounts * self.solver.strength) @ self.amounts.T

    @property
    def mismatch(self) -> Array:
        """∫(K − T)(K − T)′ dτ between every two targets."""
        return self.miss @ self.miss.T
