"""The interpolated cross-correlation by Fourier transforms, for very many epochs.

Times are rounded to cells of one lag step. That smooths r by a step, and moves no lag.
"""

import math

import numpy as np
from scipy import fft

from echosola.numerics.arrays import Array
from echosola.numerics.correlation.direct import FEWEST_PAIRS

# Of the interpolated light curve in one cell. More would hardly change the cell's mean.
MOST_SAMPLES = 8


def correlate_by_fft(
    time: Array,
    flux: Array,
    other_time: Array,
    other_flux: Array,
    first_lag: float,
    step: float,
    r: Array,
) -> None:
    """Fill `r` as `correlate_directly` does, from sums over cells of one `step`."""
    cell = ((time - time[0]) / step + 0.5).astype(np.intp)
    size = fft.next_fast_len(int(cell[-1]) + r.size, real=True)
    own = [np.bincount(cell, weights, size) for weights in (None, flux, flux * flux)]
    samples = min(math.ceil(step * other_time.size / np.ptp(other_time)), MOST_SAMPLES)
    places = (np.arange(size * samples) + 0.5) / samples - 0.5
    moments = time[0] + first_lag + step * places
    inside = (other_time[0] <= moments) & (moments <= other_time[-1])
    seen = inside * np.interp(moments, other_time, other_flux)
    mean = np.full(samples, 1 / samples)
    other = [part.reshape(size, samples) @ mean for part in (inside, seen, seen * seen)]
    first, second = fft.rfft(own).conj(), fft.rfft(other)
    products = first[[0, 1, 2, 0, 0, 1]] * second[[0, 0, 0, 1, 2, 1]]
    n, sx, sxx, sy, syy, sxy = fft.irfft(products, size)[:, : r.size]
    spread, other_spread = n * sxx - sx * sx, n * syy - sy * sy
    known = (n >= FEWEST_PAIRS) & (np.minimum(spread, other_spread) > 1e-10 * n * n)
    r[:] = np.nan
    r[known] = ((n * sxy - sx * sy)[known] / np.sqrt((spread * other_spread)[known])).clip(-1, 1)
