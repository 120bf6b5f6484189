"""The solver of subtractive optimally localised averages, SOLA (Pijpers & Wanders 1994).

It minimises ∫(K − T)² dτ + μ cᵀEc (Eq. 7), subject to ∫K dτ = ∫T dτ (Eq. 5) and to
cᵀg = 0 for each column g that is to be cancelled. The base functions span no more dimensions than
there are lag nodes, so one eigendecomposition of that size serves every target and every μ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from echosola.numerics.arrays import Array, Mask
from echosola.numerics.cholesky import Noise, Whitened


def modes_of(white_base: Array) -> tuple[Array, Array]:
    """Eq. 10: the eigenvalues and eigenvectors that make A diagonal, at eigenvalue + μ.

    `white_base` holds the base functions in units of the noise, as (epochs, nodes).
    """
    strength, modes, _ = lapack.dsyevd(white_base.T @ white_base)
    return np.maximum(strength, 0), modes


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
        self.strength, self.modes = modes_of(self.white.columns)
        self.flat = self.root @ self.modes  # a constant function, in the modes

    def ignoring(self, epochs: Mask) -> "Solver":
        """The same problem, with the coefficients of some epochs held at zero."""
        base, weights, cancel = self._problem
        # A pattern that lives on those epochs alone would make the constraints dependent.
        basis, strength, _ = np.linalg.svd(cancel * ~epochs[:, None], full_matrices=False)
        blind = np.flatnonzero(epochs) == np.arange(epochs.size)[:, None]
        return Solver(base, weights, self.noise, np.hstack([basis[:, strength > 1e-8], blind]))

    def solve(self, targets: Array, mu: float) -> "Solution":
        """Eq. 9: solve A c = v, for `targets` of (targets, nodes). In the modes, A is diagonal."""
        wanted = self.projected(targets)
        amounts = wanted / (self.strength + mu) + self.normalising(wanted, mu)
        return Solution(self, amounts, amounts * self.strength - wanted)

    def echoes(self, flux: Array, mu: float) -> Array:
        """The echo of the estimate of Ψ from each column of `flux`, without cancelled patterns."""
        base, weights, _ = self._problem
        return base @ (self.solve(np.eye(weights.size), mu).coefficients @ flux)

    def projected(self, targets: Array) -> Array:
        """Eq. 11: the targets in the modes, which is all that v holds of them."""
        return (targets * self.root) @ self.modes

    def normalising(self, wanted: Array, mu: float) -> Array:
        """Eq. 5: what the Lagrange multiplier adds to each kernel, so that ∫K dτ = ∫T dτ."""
        damped = self.flat / (self.strength + mu)
        multiplier = mu * (wanted @ damped) / (damped @ (self.strength * self.flat))
        return multiplier[:, None] * damped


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
        """The second term of Eq. 7: cᵀEc between every two targets."""
        return (self.amounts * self.solver.strength) @ self.amounts.T

    @property
    def mismatch(self) -> Array:
        """The first term of Eq. 7: ∫(K − T)(K − T)′ dτ between every two targets."""
        return self.miss @ self.miss.T
