"""What kernels should resemble, and how narrow that may be (Pijpers & Wanders 1994)."""

import math

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array

FWHM_PER_WIDTH = 2 * math.sqrt(math.log(2))


def gaussian_targets(grid: LagGrid, lags: Array, width: float | Array) -> Array:
    """Eq. 8: T ∝ exp(−((τ − τ₀)/Δ)²) with ∫T dτ = 1, for each τ₀ in `lags`, as (lags, nodes)."""
    return grid.gaussians(lags, width)


def moment_targets(grid: LagGrid) -> Array:
    """§4.5: the flat target that gives Φ = ∫Ψ dτ; and that of ∫(τ − min_lag)Ψ dτ."""
    return np.stack([np.ones(grid.nodes.size), grid.nodes - grid.min_lag])


def minimum_width(spacing: float, half_window: int = 2) -> float:
    """Eq. 12: Δ_min, from the mean spacing of the epochs and the window's N_s."""
    return (2 * half_window + 1) * spacing / FWHM_PER_WIDTH
