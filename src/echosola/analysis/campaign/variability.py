"""The statistics of a light curve that papers tabulate."""

import math
from dataclasses import dataclass

import numpy as np

from echosola.numerics.arrays import Array
from echosola.series.sampling import cadence


@dataclass(frozen=True)
class Variability:
    """What is not defined, such as F_var of fluxes that vary less than their errors, is NaN.

    Attributes
    ----------
    epochs, cadence : int, float
        Their number, and the median days between visits.
    mean_flux, rms_flux : float
        The plain mean and standard deviation.
    f_var, f_var_error : float
        The rms with the noise taken out, over the mean (Rodríguez-Pascual et al. 1997); and its
        error from the noise (Vaughan et al. 2003, Eq. B2).
    flux_ratio : float
        R_max, the highest flux over the lowest.
    """

    epochs: int
    cadence: float = math.nan
    mean_flux: float = math.nan
    rms_flux: float = math.nan
    f_var: float = math.nan
    f_var_error: float = math.nan
    flux_ratio: float = math.nan


def variability(time: Array, flux: Array, error: Array) -> Variability:
    count = time.size
    if count < 2:
        return Variability(count, mean_flux=float(flux[0]) if count else math.nan)
    mean, rms, noise = float(flux.mean()), float(flux.std(ddof=1)), float(np.mean(error**2))
    f_var = f_var_error = math.nan
    if mean > 0 and rms**2 > noise:
        f_var, relative = math.sqrt(rms**2 - noise) / mean, noise / mean**2
        f_var_error = math.sqrt(((relative / f_var) ** 2 / 2 + relative) / count)
    ratio = float(flux.max() / flux.min()) if flux.min() > 0 else math.nan
    return Variability(count, cadence(time), mean, rms, f_var, f_var_error, ratio)
