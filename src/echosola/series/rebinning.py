"""Flux-conserving changes of a spectral grid."""

import numpy as np

from echosola.numerics.arrays import Array


def edges_around(centres: Array) -> Array:
    """Bounds halfway between rising centres."""
    middle = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middle[0]], middle, [2 * centres[-1] - middle[-1]]])


def shares(old: Array, new: Array) -> Array:
    """The share of each old bin that falls in each new one, as (old, new), from their edges.

    Variances are shared out in the same way. That is exact for any sum of whole old bins, and
    errs on the large side for a new bin that cuts old ones.
    """
    return np.diff(np.clip((new - old[:-1, None]) / np.diff(old)[:, None], 0, 1), axis=1)


def equal_shares(edges: Array, weight: Array, bins: int) -> Array:
    """The edges of `bins` bins that hold equal parts of `weight`."""
    floor = 1e-6 * (weight.max() or 1.0)  # keeps the sum rising
    total = np.concatenate([[0], np.cumsum(weight + floor)])
    return np.interp(np.linspace(0, total[-1], bins + 1), total, edges)


def resampled(centres: Array, density: Array, error: Array, edges: Array) -> tuple[Array, Array]:
    """The mean flux density and its error between `edges`; NaN where under 90% is covered."""
    old, known = edges_around(centres), np.isfinite(density)

    def integral(values: Array) -> Array:
        total = np.concatenate([[0], np.cumsum(np.where(known, values, 0) * np.diff(old))])
        return np.diff(np.interp(edges, old, total))

    covered = integral(np.ones(centres.size))
    covered = np.where(covered > 0.9 * np.diff(edges), covered, np.nan)
    return integral(density) / covered, np.sqrt(np.abs(integral(error**2 * np.diff(old)))) / covered
