"""The size of a thin disc, and the spectra of disc and host."""

import math
from dataclasses import dataclass

import numpy as np

from echosola.numerics.arrays import Array

FLUX_WEIGHTED = 2.49  # X, which turns a wavelength into a temperature


@dataclass(frozen=True)
class DiscSize:
    """A disc's radius at the reference's rest wavelength, in light-days, beside a thin disc's.

    Attributes
    ----------
    size, size_error : float
        cτ₀, in the rest frame.
    predicted : float
        That of a thin disc, for this `x`.
    ratio, ratio_error : float
        `size` over `predicted`. The error is that of τ₀ alone.
    wavelength : float
        In Å, in the rest frame.
    mass, eddington_ratio, x, efficiency, kappa : float
        As given.
    """

    size: float
    size_error: float
    predicted: float
    ratio: float
    ratio_error: float
    wavelength: float
    mass: float
    eddington_ratio: float
    x: float
    efficiency: float
    kappa: float


def thin_disc_size(
    wavelength: float,
    mass: float,
    eddington_ratio: float,
    x: float,
    efficiency: float,
    kappa: float,
) -> float:
    """A thin disc's radius in light-days, for Å and solar masses (Fausnaugh et al. 2016)."""
    from astropy import constants as k
    from astropy import units

    pull = k.G * mass * k.M_sun
    eddington = 4 * math.pi * pull * k.m_p * k.c / k.sigma_T
    heating = pull / (8 * math.pi * k.sigma_sb) * eddington / (efficiency * k.c**2)
    coolness = x * k.k_B * wavelength * units.AA / (k.h * k.c)
    cube = (coolness**4 * heating * (3 + kappa) * eddington_ratio / k.c**3).to_value("d3")
    return float(np.cbrt(cube))


def host_fluxes(flux: Array, swing: Array) -> Array:
    """Each band's flux where the first, the bluest, is 1σ above zero; all are (draws, bands).

    The nucleus can't be fainter than that, so this is a lower limit on the host.
    """
    zero = -flux[:, 0] / swing[:, 0]
    dimmest = zero + np.std(flux[:, 0] + swing[:, 0] * np.median(zero)) / swing[:, 0]
    return flux + swing * dimmest[:, None]
