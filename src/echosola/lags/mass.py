"""Line widths, the virial product and the black hole's mass."""

import math
from dataclasses import dataclass

import numpy as np

from echosola.errors import number, positive
from echosola.numerics.arrays import Array
from echosola.series.spectra import Spectra, checked_redshift, filled, noise_variance

VIRIAL_FACTOR = 4.47  # for the dispersion of the rms spectrum: Woo et al. 2015, arXiv:1412.7225
BOOTSTRAPS = 200
# c × 1 day × (1 km/s)² / GM☉, in solar masses
SOLAR_MASSES = 299792458 * 86400 * 1e6 / 1.3271244e20


@dataclass(frozen=True)
class LineWidth:
    """The dispersion σ and the FWHM of a profile, in km/s. NaN where the profile has none."""

    dispersion: float
    dispersion_error: float
    fwhm: float
    fwhm_error: float


@dataclass(frozen=True)
class Mass:
    """In solar masses. The errors leave out that of `virial_factor`, which is far larger."""

    virial_product: float
    virial_product_error: float
    mass: float
    mass_error: float
    virial_factor: float
    rest_lag: float


def black_hole_mass(
    lag: float,
    lag_error: float,
    line_width: float,
    line_width_error: float,
    *,
    redshift: float = 0.0,
    virial_factor: float = VIRIAL_FACTOR,
) -> Mass:
    """M = f c τ ΔV² / G, from an observed lag in days and a line width in km/s.

    The default f, 4.47 (Woo et al. 2015), is for the line dispersion of the rms spectrum.

    Raises
    ------
    InputError
        If the lag or the width is not positive.
    """
    lag, width = positive("lag", lag), positive("line_width", line_width)
    factor = positive("virial_factor", virial_factor)
    errors = number("lag_error", lag_error, 0), number("line_width_error", line_width_error, 0)
    rest_lag = lag / (1 + (checked_redshift(redshift) or 0))
    product = SOLAR_MASSES * rest_lag * width**2
    error = product * math.hypot(errors[0] / lag, 2 * errors[1] / width)
    return Mass(product, error, factor * product, factor * error, factor, rest_lag)


def line_widths(spectra: Spectra) -> dict[str, LineWidth]:
    """Of the mean and the rms spectrum, with errors from redrawing the epochs.

    The instrument's resolution is not taken out.
    """
    (flux, error), epochs = filled(spectra), spectra.time.size
    draws = np.random.default_rng(1994).multinomial(epochs, np.full(epochs, 1 / epochs), BOOTSTRAPS)
    weights = np.vstack([np.ones(epochs), draws]) / epochs
    about = flux - flux.mean(axis=0)
    scatter = (weights @ about**2 - (weights @ about) ** 2) * epochs / max(epochs - 1, 1)
    excess = scatter - weights @ noise_variance(flux, error)
    # The signed root keeps noise in empty wings from adding up to a wide line.
    profiles = {"mean": weights @ flux, "rms": np.sign(excess) * np.sqrt(np.abs(excess))}
    has_data = ~spectra.masked.all(axis=0)
    velocity, widths = spectra.velocity[has_data], np.diff(spectra.edges)[has_data]
    return {
        name: LineWidth(
            *_with_error(_dispersion(velocity, rows[:, has_data])),
            *_with_error(_fwhm(velocity, rows[:, has_data] / widths)),
        )
        for name, rows in profiles.items()
    }


def _dispersion(velocity: Array, profiles: Array) -> Array:
    total = profiles.sum(axis=1)
    total = np.where(total > 0, total, np.nan)
    variance = profiles @ velocity**2 / total - (profiles @ velocity / total) ** 2
    return np.sqrt(np.where(variance > 0, variance, np.nan))


def _fwhm(velocity: Array, profiles: Array) -> Array:
    """Between the outermost crossings of half the maximum, so that two peaks count as one line."""
    result = np.full(len(profiles), np.nan)
    for row, profile in enumerate(profiles):
        half = profile.max() / 2
        above = np.flatnonzero(profile > half)
        if half > 0 and above[0] > 0 and above[-1] < profile.size - 1:
            blue, red = [above[0] - 1, above[0]], [above[-1] + 1, above[-1]]
            ends = [np.interp(half, profile[side], velocity[side]) for side in (blue, red)]
            result[row] = ends[1] - ends[0]
    return result


def _with_error(values: Array) -> tuple[float, float]:
    """The first value, and the spread of the others; NaN if many of them are."""
    draws = values[1:][np.isfinite(values[1:])]
    if draws.size < 0.8 * BOOTSTRAPS or np.isnan(values[0]):
        return math.nan, math.nan
    return float(values[0]), float(draws.std())
