"""From a continuum's flux density to λL_λ."""

import math
from typing import Any

import numpy as np

from echosola.base.errors import InputError, choice, option

R_V = 3.1


def extinction_curve(wavelength: float) -> float:
    """A(λ)/E(B − V) at a wavelength in Å, by Cardelli, Clayton & Mathis 1989 (ApJ 345, 245)."""
    x = min(1e4 / wavelength, 10.0)
    if x < 1.1:
        a, b = 0.574 * x**1.61, -0.527 * x**1.61
    elif x < 3.3:
        powers = (x - 1.82) ** np.arange(8)
        a = powers @ [1, 0.17699, -0.50447, -0.02427, 0.72085, 0.01979, -0.77530, 0.32999]
        b = powers @ [0, 1.41338, 2.28305, 1.07233, -5.38434, -0.62251, 5.30260, -2.09002]
    elif x <= 8:
        far = max(x - 5.9, 0)
        a = (
            1.752
            - 0.316 * x
            - 0.104 / ((x - 4.67) ** 2 + 0.341)
            - 0.04473 * far**2
            - 0.009779 * far**3
        )
        b = (
            -3.090
            + 1.825 * x
            + 1.206 / ((x - 4.62) ** 2 + 0.263)
            + 0.2130 * far**2
            + 0.1207 * far**3
        )
    else:
        powers = (x - 8) ** np.arange(4)
        a, b = powers @ [-1.073, -0.628, 0.137, -0.070], powers @ [13.670, 4.257, -0.420, 0.374]
    return float(R_V * a + b)


def checked_cosmology(given: Any) -> Any:
    """An Astropy cosmology, from itself or from its name."""
    if hasattr(given, "luminosity_distance"):
        return given
    from astropy.cosmology import realizations

    if not isinstance(given, str):
        raise InputError(
            f"{option('cosmology')} is {given!r}. Give an Astropy cosmology or its name."
        )
    return getattr(realizations, choice("cosmology", given, realizations.available))


def per_flux_density(wavelength: float, megaparsecs: float, extinction: float) -> float:
    """λL_λ in erg/s for 1 erg/s/cm²/Å at an observed wavelength, behind dust of that E(B − V)."""
    from astropy import units

    area = 4 * math.pi * (megaparsecs * units.Mpc.to(units.cm)) ** 2
    return float(area * wavelength * 10 ** (0.4 * extinction * extinction_curve(wavelength)))
