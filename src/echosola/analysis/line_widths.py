"""The widths of a line's mean and rms spectra, with bootstrap errors (Peterson et al. 2004)."""

import math
from dataclasses import dataclass

import numpy as np

from echosola.numerics.arrays import Array
from echosola.series.spectra import Spectra, filled, noise_variance

# These give a width's error to 5%.
BOOTSTRAPS = 200
FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))


@dataclass(frozen=True)
class LineWidth:
    """The dispersion σ and the FWHM of a profile, in km/s. NaN where the profile has none."""

    dispersion: float
    dispersion_error: float
    fwhm: float
    fwhm_error: float


def intrinsic(width: float, error: float, kind: str, instrument_fwhm: float) -> tuple[float, float]:
    """A width of that kind and its error, less a Gaussian instrumental profile, in quadrature.

    NaN unless the line is wider than the instrument.
    """
    blur = instrument_fwhm / (FWHM_PER_SIGMA if kind == "dispersion" else 1)
    if not width > blur:
        return math.nan, math.nan
    own = width * math.sqrt(1 - (blur / width) ** 2)
    return own, error * (width / own)


def line_widths(spectra: Spectra, instrument_fwhm: float | None) -> dict[str, LineWidth]:
    """The widths of the mean and the rms spectrum, with errors from resampling the epochs.

    They come from the pixels as they were before any binning, less the instrument's resolution.
    """
    spectra, blur = spectra.unbinned or spectra, instrument_fwhm or 0.0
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
            *intrinsic(*_with_error(_dispersion(velocity, rows[:, has_data])), "dispersion", blur),
            *intrinsic(*_with_error(_fwhm(velocity, rows[:, has_data] / widths)), "fwhm", blur),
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
