"""From a region's fit to light curves, line profiles and calibrated spectra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from echosola.analysis.extraction.fitting.regions import Fitted
from echosola.analysis.masses.line_widths import BOOTSTRAPS
from echosola.model.nightly.likelihood import LEVEL, SOURCE
from echosola.model.nightly.variations import CONTINUUM
from echosola.numerics.arrays import Array, Indices

# A line's profiles are cut where this fraction of its flux is left on each side.
_CUT_OFF = 0.001
# Finer pixels are added up in groups. They would only slow the widths and the maps down.
_MOST_VELOCITIES = 400


@dataclass(frozen=True, eq=False)
class Curve:
    """A light curve at some `rows` of the series, and the error of its constant, `level_error`."""

    rows: Indices
    flux: Array
    error: Array
    shared_error: Array
    level_error: float


@dataclass(frozen=True, eq=False)
class Profiles:
    """A line's flux in each pixel: measured, with its `error`, and `fitted`.

    The draws are of the deblending's errors in the fitted mean and rms spectra.
    """

    rows: Indices
    wavelength: Array
    flux: Array
    error: Array
    fitted: Array
    mean_draws: Array
    rms_draws: Array


class Products:
    """Of one region, in the flux unit of the series. `factor` rescales the fit's fluxes."""

    def __init__(self, region: Fitted, factor: float) -> None:
        self.region, self.unit = region, factor * region.patch.unit
        self.axis, self._fit, self._mean = region.patch.axis, region.fit, region.mean
        self._coefficients = region.fit.model.parameters[:, SOURCE]

    @cached_property
    def spectra(self) -> tuple[Array, Array]:
        """Fluxes and errors, all with the usual night's shift and blur, and without cosmic rays.

        The model's change is added to the data, so that no pixel is resampled or smoothed.
        """
        fit, lost = self._fit, self._fit.masked | self._fit.weights.outlying
        flux = fit.residual + fit.as_usual(fit.model.source)
        error = np.where(lost, np.nan, fit.weight) ** -0.5
        return self.unit * np.where(lost, np.nan, flux), self.unit * error

    def continuum(self, listed: float) -> Curve:
        """The flux density at a rest wavelength, with starlight and without lines or iron."""
        pixel = int(np.abs(self.axis.velocity(listed)).argmin())
        own, at = self._mean.model.continuum, self.axis.polynomials[:, pixel]
        error = np.sqrt(at @ self._mean.covariance[np.ix_(own, own)] @ at)
        level = self._mean.components.continuum[pixel]
        return self._curve(self._fit.parts[CONTINUUM][:, pixel], level, error, slice(None))

    def line(self, name: str) -> Curve:
        """A broad line's whole flux, at the epochs that have any of its pixels."""
        return self._curve(
            self._fit.parts[name] @ self.axis.widths, *self._mean.line_flux(name), self._rows(name)
        )

    def _curve(
        self, reading: Array, level: float, level_error: float, rows: Indices | slice
    ) -> Curve:
        """Of `level` plus the coefficients' sum with the weights `reading`."""
        covariance = self._fit.covariance[rows]
        variance = covariance[:, SOURCE, SOURCE] @ reading @ reading
        # A higher level, g, means a lower flux. The shared part is signed as the scale, 1/g.
        per_level = -(covariance[:, LEVEL, SOURCE] @ reading) / covariance[:, LEVEL, LEVEL]
        columns = (
            level + self._coefficients[rows] @ reading,
            np.sqrt(variance),
            per_level * self.region.shared[rows],
        )
        flux, error, shared = self.unit * np.array(columns)
        return Curve(self.region.patch.rows[rows], flux, error, shared, self.unit * level_error)

    def _extent(self, name: str) -> slice:
        """The pixels that hold the line's mean profile, and its varying one."""
        varying = self._fit.parts[name][1 + self.axis.lines.index(name)]
        both = sum(own / own.sum() for own in (varying, self._mean.components.broad[name])) / 2
        start, stop = np.searchsorted(np.cumsum(both), [_CUT_OFF, 1 - _CUT_OFF])
        return slice(max(start - 1, 0), stop + 2)

    def _rows(self, name: str) -> Indices:
        return np.flatnonzero(np.isfinite(self.spectra[0][:, self._extent(name)]).any(axis=1))

    def profiles(self, name: str, time: Array) -> Profiles:
        """The spectra less everything but this line. `time` is that of the whole series."""
        fit, parts, rows, own = (
            self._fit,
            self._mean.components,
            self._rows(name),
            self._extent(name),
        )
        # Under the narrow lines, what the decomposition leaves is their misfit.
        constant = (
            parts.total
            - parts.broad[name]
            + fit.first.narrow_window * (fit.usual_mean - parts.total)
        )
        varying = fit.as_usual(self._coefficients @ (fit.model.functions - fit.parts[name]))
        flux: Array = (self.spectra[0] - self.unit * (constant + varying))[rows, own]
        fitted = parts.broad[name] + fit.as_usual(self._coefficients[rows] @ fit.parts[name])
        draws = self._mean.line_draws(name, BOOTSTRAPS), fit.rms_draws(name, BOOTSTRAPS)
        widths = self.axis.widths[own]
        starts = np.arange(0, widths.size, -(-widths.size // _MOST_VELOCITIES))

        def summed(values: Array) -> Array:
            return np.add.reduceat(values * widths, starts, axis=-1)

        wavelength = summed(self.axis.wavelength[own]) / summed(np.ones(widths.size))
        error = np.sqrt(summed(self.spectra[1][rows, own] ** 2 * widths))
        flux = summed(flux)
        kept = np.lexsort(
            (np.nansum(flux, axis=1), time[self.region.patch.rows[rows]])
        )  # as in Spectra
        kept = kept[np.isfinite(flux[kept]).any(axis=1)]
        models = (self.unit * summed(values[:, own]) for values in (fitted[kept], *draws))
        return Profiles(
            self.region.patch.rows[rows[kept]], wavelength, flux[kept], error[kept], *models
        )

    def components(self) -> dict[str, Array]:
        """Of the mean spectrum."""
        parts, multiplets = self._mean.components, self._mean.model.multiplets
        own = {
            "continuum": parts.continuum,
            "narrow": parts.narrow.sum(axis=0),
            "iron": parts.blends[:multiplets].sum(axis=0),
            "minor": parts.blends[multiplets:].sum(axis=0),
            **parts.broad,
        }
        return {name: self.unit * values for name, values in own.items()}
