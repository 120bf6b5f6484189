"""What the fit starts from: rough scales, a mean spectrum, the redshift, and whole-pixel shifts."""

from dataclasses import dataclass

import numpy as np

from echosola.model.nightly.axis import Axis
from echosola.model.nightly.line_lists import NARROW_LINES
from echosola.numerics.arrays import Array, Indices, bridged, median_of_known
from echosola.series.emission_lines import LIGHT_SPEED

# In km/s: how far the given redshift may be off; and one night's wavelengths from the others'.
REDSHIFT_REACH, SHIFT_REACH = 4500.0, 1500.0
_NARROW_SIGMA = 250.0  # km/s: of a typical narrow line, as observed
# In σ. A search over a hundred independent places seldom reaches this by chance.
SIGNIFICANT = 5.0
MAD_OF_NORMAL = 0.6745


def is_significant(chi_squared: float | Array, freedom: int) -> bool:
    """Whether a χ² is as unlikely as `SIGNIFICANT` σ."""
    from scipy.special import chdtri, ndtr

    return bool(chi_squared > chdtri(freedom, ndtr(-SIGNIFICANT)))


@dataclass(frozen=True, eq=False)
class Stack:
    """Spectra over their `gain` are near the `mean`, which has no gaps, and has the `weight`."""

    gain: Array
    mean: Array
    weight: Array


def stacked(flux: Array, error: Array) -> Stack:
    """The mean of a region's spectra, each scaled by its continuum, without outliers."""
    template = bridged(median_of_known(flux, 0))
    for _ in range(2):
        gain = median_of_known(flux / np.where(template > 0, template, np.nan), 1)
        gain = np.where(gain > 1e-3, gain, 1.0)
        template = bridged(median_of_known(flux / gain[:, None], 0))
    residual, sigma = flux / gain[:, None] - template, error / gain[:, None]
    # The source's own changes and the seeing's widen the scatter, most of all in the lines.
    scatter = np.maximum(median_of_known(np.abs(residual) / sigma, 0) / MAD_OF_NORMAL, 1)
    weight = np.where(np.abs(residual) < SIGNIFICANT * sigma * scatter, sigma**-2, 0)
    total = weight.sum(axis=0)
    shift = np.nansum(weight * residual, axis=0) / np.where(total > 0, total, np.nan)
    return Stack(gain, bridged(template + shift), total)


def _band_pass(spectra: Array, axis: Axis) -> Array:
    """What is about as wide as a narrow line: a Mexican-hat filter along the last axis."""
    from scipy.ndimage import gaussian_filter1d

    sigma = max(_NARROW_SIGMA / axis.step, 0.8)
    fine, coarse = (gaussian_filter1d(spectra, s, mode="nearest") for s in (sigma, 1.6 * sigma))
    return fine - coarse


def narrow_line_scores(axis: Axis, stack: Stack, velocities: Array) -> tuple[Array, Array]:
    """A matched filter for the usual narrow lines, at each offset from the axis's redshift.

    It returns Σ s·y/σ² and Σ s²/σ², for their expected strengths s. These add over regions. The
    noise σ is the filtered spectrum's own scatter, which holds the starlight and iron too.
    """
    filtered, known = _band_pass(stack.mean, axis), stack.weight > 0
    scatter = max(np.median(np.abs(filtered[known])) / MAD_OF_NORMAL, 1e-9)
    precision = np.minimum(stack.weight / np.median(stack.weight[known]), 1) / scatter**2
    score, information = np.zeros((2, velocities.size))
    for line in NARROW_LINES:
        for listed, strength in (
            (line.wavelength, line.strength),
            (line.partner, line.strength / 3),
        ):
            if listed and strength:
                at = axis.observed(listed) * (1 + velocities / LIGHT_SPEED)
                score += strength * np.interp(at, axis.wavelength, filtered * precision, 0, 0)
                information += strength**2 * np.interp(at, axis.wavelength, precision, 0, 0)
    return score, information


def whole_pixel_shifts(axis: Axis, flux: Array, error: Array, stack: Stack) -> Indices:
    """How far each spectrum's narrow lines lie to the red of the mean's, by cross-correlation."""
    from scipy.ndimage import median_filter

    near = np.zeros(stack.mean.size, dtype=bool)
    for line in NARROW_LINES:
        for listed in filter(None, (line.wavelength, line.partner) if line.strength else ()):
            near |= np.abs(axis.velocity(listed)) < 4 * max(_NARROW_SIGMA, axis.step)
    template = np.where(near, _band_pass(stack.mean, axis), 0)
    scaled = np.where(np.isnan(flux), stack.mean, flux / stack.gain[:, None])
    filtered = _band_pass(median_filter(scaled, (1, 3)), axis)  # the median removes cosmic rays
    reach = int(SHIFT_REACH / axis.step) + 1
    offsets = np.arange(-reach, reach + 1)
    padded, columns = np.pad(filtered, ((0, 0), (reach, reach))), np.flatnonzero(near)
    overlap = np.array([padded[:, columns + reach + own] @ template[near] for own in offsets]).T
    # Of the overlap, if a spectrum held noise alone.
    noise = median_of_known(error, 1) / stack.gain * np.linalg.norm(_band_pass(template, axis))
    best = overlap.max(axis=1)
    is_clear = (best > SIGNIFICANT * noise) & (best - overlap[:, reach] > noise)
    return np.where(is_clear, offsets[overlap.argmax(axis=1)], 0)
