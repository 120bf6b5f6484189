"""The virial product and the black hole's mass."""

import math
from dataclasses import dataclass

from echosola.base.errors import number, positive
from echosola.series.spectra import checked_redshift

VIRIAL_FACTOR = 4.47  # for the dispersion of the rms spectrum: Woo et al. 2015, arXiv:1412.7225
# c × 1 day × (1 km/s)² / GM☉, in solar masses
SOLAR_MASSES = 299792458 * 86400 * 1e6 / 1.3271244e20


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
