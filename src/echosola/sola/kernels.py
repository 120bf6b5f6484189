"""Averaging kernels, and how far they are from their targets (Pijpers & Wanders 1994, §2, §3)."""

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array


def averaging_kernels(coefficients: Array, base: Array) -> Array:
    """Eq. 4: K(τ₀, τ) = Σ cᵢ(τ₀) C(tᵢ − τ), as (targets, nodes)."""
    return coefficients @ base


def mismatch(grid: LagGrid, kernels: Array, targets: Array) -> Array:
    """Eq. 14: χ = ∫(K − T)² dτ for each kernel, with lags in units of the range."""
    return grid.length * (kernels - targets) ** 2 @ grid.weights


def systematic_limit(psi_range: float, chi: Array) -> Array:
    """Eq. 15: E_upp = ½ (Ψ_max − Ψ_min) √χ."""
    return psi_range / 2 * np.sqrt(chi)


def fwhm(grid: LagGrid, kernels: Array) -> Array:
    """The full width at half maximum of each kernel's highest peak.

    Where an end of the range cuts the peak, the width is measured to that end.
    """
    rows, index = np.arange(len(kernels)), np.arange(grid.nodes.size)
    top = kernels.argmax(axis=1)
    above_half = kernels - kernels[rows, top][:, None] / 2
    low = above_half < 0

    def crossing(outside: Array, inward: int) -> Array:
        node = np.clip(outside, 0, index[-1]).astype(np.intp)
        below, above = (
            above_half[rows, node],
            above_half[rows, np.clip(node + inward, 0, index[-1])],
        )
        found = (node == outside) & (below < above)
        return node + inward * found * below / np.where(found, below - above, 1)

    left = np.where(low & (index < top[:, None]), index, -1).max(axis=1)
    right = np.where(low & (index > top[:, None]), index, index.size).min(axis=1)
    return (crossing(right, -1) - crossing(left, 1)) * grid.step
