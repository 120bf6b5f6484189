"""A series' pixels as the fit needs them: without jumps in wavelength, aligned, and by region."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from echosola.analysis.extraction.fitting.first_guess import Stack, stacked
from echosola.model.nightly.axis import LINE_MARGIN, Axis
from echosola.model.nightly.line_lists import REGIONS, Region
from echosola.numerics.arrays import Array, Indices
from echosola.series.emission_lines import observed_wavelength
from echosola.series.spectral_series import SpectralSeries

FEWEST_PIXELS = 30  # of a region, and of a spectrum in it
_MOST_INSERTED = 40  # masked pixels in one gap: more than any kernel's width
# A region ends where fewer than this fraction of its epochs have pixels.
_LEAST_COVERED = 0.2


@dataclass(frozen=True, eq=False)
class Patch:
    """One region of the epochs that have it. Fluxes are in units of its typical one, `unit`."""

    axis: Axis
    rows: Indices
    columns: slice
    flux: Array
    error: Array
    unit: float

    @cached_property
    def stack(self) -> Stack:
        return stacked(self.flux, self.error)


@dataclass(frozen=True, eq=False)
class Pixels:
    """`given` holds the columns that the series had. `shifts` are the pixels already taken out."""

    wavelength: Array
    flux: Array
    error: Array
    medium: str | None
    given: Indices
    shifts: Indices

    @classmethod
    def of(cls, series: SpectralSeries) -> "Pixels":
        """With masked pixels in each gap of the grid, such as that between two chips."""
        from scipy.ndimage import median_filter

        steps = np.diff(series.wavelength)
        counts = np.clip(
            np.round(steps / median_filter(steps, 9, mode="mirror")), 1, _MOST_INSERTED
        )
        given = np.append(0, np.cumsum(counts)).astype(int)
        flux, error = np.full((2, len(series), given[-1] + 1), np.nan)
        flux[:, given], error[:, given] = series.flux, series.error
        wavelength = np.interp(np.arange(given[-1] + 1), given, series.wavelength)
        return cls(wavelength, flux, error, series.medium, given, np.zeros(len(series), dtype=int))

    def aligned(self, shifts: Indices) -> "Pixels":
        """With each epoch moved so many whole pixels to the blue, which keeps its noise white."""
        columns = np.arange(self.wavelength.size) + shifts[:, None]
        inside = (columns >= 0) & (columns < self.wavelength.size)
        flux, error = (
            np.where(inside, np.take_along_axis(own, columns * inside, 1), np.nan)
            for own in (self.flux, self.error)
        )
        return replace(self, flux=flux, error=error, shifts=self.shifts + shifts)

    def patches(self, redshift: float) -> list[Patch]:
        """Of each region that two epochs or more have pixels in, from blue to red."""
        return [own for region in REGIONS if (own := self._patch(region, redshift))]

    def _patch(self, region: Region, redshift: float) -> Patch | None:
        ends = [
            observed_wavelength(end, redshift, self.medium) for end in (region.low, region.high)
        ]
        start, stop = np.searchsorted(self.wavelength, ends)
        known = ~np.isnan(self.flux[:, start:stop])
        rows = np.flatnonzero(known.sum(axis=1) >= FEWEST_PIXELS)
        covered = np.flatnonzero(known[rows].sum(axis=0) >= max(_LEAST_COVERED * rows.size, 2))
        if covered.size < FEWEST_PIXELS:
            return None
        rows = rows[known[rows][:, covered].sum(axis=1) >= FEWEST_PIXELS // 2]
        columns = slice(start + covered[0], start + covered[-1] + 1)
        axis = Axis(region, self.wavelength[columns], redshift, self.medium)
        if rows.size < 2 or axis.step * axis.wavelength.size < 2 * LINE_MARGIN:
            return None
        flux, error = self.flux[rows, columns], self.error[rows, columns]
        # The errors stand in for a continuum that has been subtracted.
        unit = float(max(np.nanmedian(flux), np.nanmedian(error)))
        return Patch(axis, rows, columns, flux / unit, error / unit, unit)
