"""A quick test of whether spectra are on one scale: a narrow line's flux must not change."""

from collections.abc import Iterator, Sequence

import numpy as np

from echosola.analysis.extraction.fitting.first_guess import SIGNIFICANT, is_significant
from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array
from echosola.series.emission_lines import LIGHT_SPEED, observed_wavelength

# Each with its rest wavelength, and the km/s on each side that hold it. The first found is used.
_LINES = ("[O III]", 5006.84, 900.0), ("[S II]", 6723.6, 1100.0), ("[O II]", 3727.4, 1000.0)
_SIDE = 800.0  # km/s of continuum on each side
# Seeing alone changes a flux in a fixed window by a few per cent.
_TOLERATED = 0.04

Spectrum = tuple[Array, Array, Array]  # wavelengths, and fluxes and errors with NaN where masked


def off_scale(spectra: Sequence[Spectrum], redshift: float, medium: str | None) -> Iterator[Notice]:
    """Warn if the first narrow line that is seen scatters by more than noise and seeing explain."""
    for name, listed, half_width in _LINES:
        centre = observed_wavelength(listed, redshift, medium)
        measured = [own for spectrum in spectra if (own := _flux(spectrum, centre, half_width))]
        if len(measured) < 2:
            continue
        flux, error = np.transpose(measured)
        if np.median(flux / error) < SIGNIFICANT:
            continue
        ratio, error = flux / np.median(flux), error / np.median(flux)
        chi_squared = ((ratio - 1) ** 2 / (error**2 + _TOLERATED**2 / 4)).sum()
        excess = np.sqrt(
            max(np.average((ratio - 1) ** 2 - error**2, weights=1 / (error**2 + _TOLERATED**2)), 0)
        )
        if excess > _TOLERATED and is_significant(chi_squared, ratio.size - 1):
            yield Warn.SPECTRA_OFF_SCALE(
                f"its spectra are not on one scale: the flux of {name} runs from {ratio.min():.2f} "
                f"to {ratio.max():.2f} times its median."
            )
        return


def _flux(spectrum: Spectrum, centre: float, half_width: float) -> tuple[float, float] | None:
    """Above a straight continuum, with its error; None unless all of the line has pixels."""
    from scipy.ndimage import median_filter

    velocity = LIGHT_SPEED * (spectrum[0] / centre - 1)
    near = np.abs(velocity) < half_width + _SIDE
    velocity, flux, error = velocity[near], spectrum[1][near], spectrum[2][near]
    inside, known = np.abs(velocity) < half_width, np.isfinite(flux)
    sides = [known & ~inside & (sign * velocity > 0) for sign in (-1, 1)]
    if inside.sum() < 3 or not known[inside].all() or not all(side.any() for side in sides):
        return None
    step = float(np.median(np.diff(velocity)))
    # A cosmic ray is one high pixel. A line that is resolved at all has high neighbours.
    smooth = median_filter(np.where(known, flux, np.nanmedian(flux)), 3)
    level = np.mean([np.median(flux[side]) for side in sides])
    flux = np.where(flux - smooth > SIGNIFICANT * error + np.abs(smooth - level), smooth, flux)
    variance = (error[inside] ** 2).sum()
    variance += sum(
        (inside.sum() / 2 * 1.25 * error[side].mean()) ** 2 / side.sum() for side in sides
    )
    return step * float((flux[inside] - level).sum()), step * float(np.sqrt(variance))
