"""Slow changes that the redder bands share, and the driver has not.

Were each band's drift independent, five bands that look free of it would count as five proofs.
"""

import numpy as np
from scipy.linalg import lapack

from echosola.model.bands.data import Bands
from echosola.numerics.arrays import Array
from echosola.posterior.bands import loops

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
        """Take on the bands' own noise, as `drift_filters` gives it."""
        self._white = loops.whitened_columns(steps, self._bands.ends, self._bands.modes)
        self._grams = np.array(
            [self._white[rows].T @ self._white[rows] for rows in self._bands.rows]
        )
        self._factorise()

    @property
    def flux(self) -> Array:
        return self.size * self.loading[self._bands.band] * (self._bands.modes @ self.amounts)

    @property
    def white(self) -> Array:
        return self.size * self._loadings * (self._white @ self.amounts)

    def cost(self, left: Array) -> float:
        """χ² of what the echoes have `left`, with the amounts marginalised."""
        explained = (left * self._loadings) @ self._white @ self._axes
        return float(left @ left - explained**2 @ (1 / (self.size**-2 + self._strengths)))

    def draw(self, left: Array) -> None:
        """The size, with the amounts marginalised; then those; and then the loadings."""
        rng, (least, most) = self._rng, SIZES
        pulls = (left * self._loadings) @ self._white @ self._axes
        sizes = np.append(self.size, least * (most / least) ** rng.random(CANDIDATES))
        precisions = 1 + sizes[:, None] ** 2 * self._strengths
        gains = sizes**2 * (pulls**2 / precisions).sum(axis=1) - np.log(precisions).sum(axis=1)
        chosen = (gains / 2 + rng.gumbel(size=sizes.size)).argmax()
        self.size, precision = sizes.item(chosen), precisions[chosen]
        normals = rng.standard_normal(pulls.size)
        self.amounts = self._axes @ ((self.size * pulls + normals * np.sqrt(precision)) / precision)

        curve, starts = self.size * (self._white @ self.amounts), self._bands.ends[:-1]
        precision = np.add.reduceat(curve**2, starts) + LOADING_SPREAD**-2
        pulls = np.add.reduceat(curve * left, starts) + self._bands.redness / LOADING_SPREAD**2
        self.loading = (pulls + rng.standard_normal(pulls.size) * np.sqrt(precision)) / precision
        self.loading[0] = 0
        self._factorise()

    def _factorise(self) -> None:
        self._loadings = self.loading[self._bands.band]
        gram = self._grams.T @ self.loading**2
        strengths, self._axes, _ = lapack.dsyevd(gram)
        self._strengths = np.maximum(strengths, 0)
