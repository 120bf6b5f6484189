"""How noise moves the widths of an rms spectrum.

python benchmarks/widths.py
"""

from collections.abc import Iterator

import numpy as np
from campaigns import Array, bump
from common import print_table

import echosola as es
from echosola.analysis.masses.line_widths import line_widths

VELOCITY, EPOCHS, TRIALS = np.linspace(-9000, 9000, 201), 50, 100
GAUSSIAN = bump(VELOCITY, 0, 1500)
# Each with the lag of the line's centre behind its wings, in epochs.
PROFILES = {
    "Gaussian": (GAUSSIAN, 0),
    "Two peaks": (bump(VELOCITY, 2000, 1000) + 0.8 * bump(VELOCITY, -2000, 1000), 0),
    "Broad wings": (0.7 * bump(VELOCITY, 0, 1000) + 0.3 * bump(VELOCITY, 0, 2500), 0),
    "Gaussian, with a late centre": (GAUSSIAN, 8),
}


def widths(rng: np.random.Generator, flux: Array, noise: float) -> Array:
    spectra = es.Spectra(np.arange(EPOCHS), VELOCITY, rng.normal(flux, noise), noise)
    found = line_widths(spectra, None)["rms"]
    return np.array([found.dispersion, found.fwhm])


def rows() -> Iterator[tuple[str, ...]]:
    rng = np.random.default_rng(0)
    for name, (profile, lag) in PROFILES.items():
        ratios = []
        for _ in range(TRIALS):
            delayed = np.arange(EPOCHS)[:, None] + lag * (1 - bump(VELOCITY, 0, 1000))
            curves = np.interp(delayed, np.arange(99), np.cumsum(rng.standard_normal(99)))
            flux = profile * (10 + (curves - curves.mean(axis=0)) / curves.std(axis=0))
            true = widths(rng, flux, 1e-7)
            ratios.append([widths(rng, flux, noise) / true for noise in (0.5, 1)])
        means, scatters = (own(ratios, axis=0).ravel() for own in (np.nanmean, np.nanstd))
        yield name, *(f"{a:.2f} ± {b:.2f}" for a, b in zip(means, scatters, strict=True))


if __name__ == "__main__":
    print_table("Profile|Peak twice a pixel's noise: σ|FWHM|Equal to it: σ|FWHM", rows())
