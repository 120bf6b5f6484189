"""Slow changes that the redder bands share, and the driver has not.

Were each band's drift independent, five bands that look free of it would count as five proofs.
"""

import math

import numpy as np
from scipy.linalg import lapack

from echosola.model.bands.data import Bands
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled
from echosola.posterior.bands import kernels

# In the reddest band's rms. Real bands have such changes, which can pass for a lag, so they stay.
SIZES = 0.05, 3.0
LOADING_SPREAD = 0.25  # of each band's, about its `redness`
CANDIDATES = 12  # sizes from the prior, among which the next is chosen


class SlowChanges:
    """Band b holds `size` × `loading[b]` × `Bands.modes` @ `amounts`; the bluest holds none.

    ln `size` is uniform. Vectors over epochs are whitened, but for `flux`.
    """

    def __init__(self, bands: Bands, rng: np.random.Generator) -> None:
        self._bands, self._rng = bands, rng
        self.size, self.loading = 0.1, bands.redness
        self.amounts = np.zeros(bands.modes.shape[1])

    def under(self, steps: Array) -> None:
        """Take on the bands' own noise, as `drift_filters` gives it, and the present loadings."""
        bands = self._bands
        self._white = kernels.whitened_columns(steps, bands.ends, bands.modes)
        loaded = self._white * self.loading[bands.band, None]
        strengths, self._axes, _ = lapack.dsyevd(loaded.T @ loaded)
        self._loaded, self._strengths = loaded, np.maximum(strengths, 0)

    @property
    def flux(self) -> Array:
        return self.loading[self._bands.band] * (self._bands.modes @ (self.size * self.amounts))

    @property
    def white(self) -> Array:
        return self._loaded @ (self.size * self.amounts)

    def deviance(self, left: Array) -> float:
        """χ² of what the echoes have `left`, with the amounts marginalised."""
        return _unexplained(left, left @ self._loaded @ self._axes, self._strengths, self.size)

    def draw(self, left: Array) -> None:
        """The size, with the amounts marginalised; and then those."""
        rng, pulls = self._rng, left @ self._loaded @ self._axes
        random = (
            rng.random(CANDIDATES),
            rng.gumbel(size=CANDIDATES + 1),
            rng.normal(size=len(pulls)),
        )
        self.size, amounts = _drawn(pulls, self._strengths, self.size, *random)
        self.amounts = self._axes @ amounts

    def draw_loadings(self, left: Array) -> None:
        """`under` must follow."""
        curve, starts = self._white @ (self.size * self.amounts), self._bands.ends[:-1]
        precision = np.add.reduceat(curve**2, starts) + LOADING_SPREAD**-2
        pulls = np.add.reduceat(curve * left, starts) + self._bands.redness / LOADING_SPREAD**2
        self.loading = (pulls + self._rng.normal(size=pulls.size) * np.sqrt(precision)) / precision
        self.loading[0] = 0


@compiled
def _unexplained(left: Array, pulls: Array, strengths: Array, size: float) -> float:
    total = 0.0
    for j in range(left.size):
        total += left[j] ** 2
    for k in range(pulls.size):
        total -= pulls[k] ** 2 / (size**-2 + strengths[k])
    return total


@compiled
def _drawn(
    pulls: Array, strengths: Array, size: float, uniform: Array, gumbel: Array, normals: Array
) -> tuple[float, Array]:
    """One of the present `size` and the candidates, by its likelihood; and the amounts."""
    best, chosen, amounts = -math.inf, size, np.empty(pulls.size)
    for index in range(gumbel.size):
        own = SIZES[0] * (SIZES[1] / SIZES[0]) ** uniform[index - 1] if index else size
        gain = 2 * gumbel[index]
        for k in range(pulls.size):
            precision = 1 + own**2 * strengths[k]
            gain += (own * pulls[k]) ** 2 / precision - math.log(precision)
        if gain > best:
            best, chosen = gain, own
    for k in range(pulls.size):
        precision = 1 + chosen**2 * strengths[k]
        amounts[k] = (chosen * pulls[k] + normals[k] * math.sqrt(precision)) / precision
    return chosen, amounts
