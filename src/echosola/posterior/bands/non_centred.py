"""The linear map that moves the driver along with a change of the responses or of its process.

It keeps what the bands see of the driver, and where they see nothing, the driver's white noise: a
partially non-centred update (Papaspiliopoulos, Roberts & Sköld 2007). It is a circular filter, so
the driver's net rise is treated apart.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from echosola.model.bands.data import Bands
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled

Complex = NDArray[np.complex128]


class Spectrum(NamedTuple):
    """A driver without its `rise`, and the `response` of its frequencies to data and prior."""

    amounts: Complex
    rise: float
    response: Complex


class NonCentredMap:
    """The map for one set of bands. `prior` is always that of `driver.innovations`."""

    def __init__(self, bands: Bands) -> None:
        self._period = bands.nodes - 1
        phases = np.outer(np.arange(bands.grid.intervals + 1), np.fft.rfftfreq(self._period))
        self._waves = np.exp(2j * np.pi * phases).view(float)
        self._ramp = np.arange(self._period) / self._period

    def spectrum(self, driver: Array, weights: Array, prior: Array, density: Array) -> Spectrum:
        """A driver's Fourier transform, and its filter under the responses `weights`.

        `density` is each band's weight, for one node that it covers.
        """
        rise = driver.item(-1) - driver.item(0)
        response = _response(weights @ self._waves, self._waves, prior, density, self._period)
        return Spectrum(np.fft.rfft(driver[:-1] - rise * self._ramp), rise, response)

    def transformed(
        self, now: Spectrum, weights: Array, prior: Array, density: Array
    ) -> tuple[Array, Spectrum, float]:
        """The driver for new responses and prior, its spectrum, and ln of the Jacobian."""
        response = _response(weights @ self._waves, self._waves, prior, density, self._period)
        amounts, rise, log_jacobian = _filtered(*now, response, self._period)
        driver = _with_rise(np.fft.irfft(amounts, self._period), rise)
        return driver, Spectrum(amounts, rise, response), log_jacobian


@compiled
def _response(each: Array, waves: Array, prior: Array, density: Array, period: int) -> Complex:
    """The root of the precision at each frequency, with the phase of the bands' mean echo.

    `each` band's transform and the `waves` hold real and imaginary parts in turn.
    """
    response = np.empty(period // 2 + 1, np.complex128)
    for k in range(response.size):
        x = y = 0.0
        for lag in range(3):
            x, y = x + prior[2, lag] * waves[lag, 2 * k], y + prior[2, lag] * waves[lag, 2 * k + 1]
        precision, x, y = x * x + y * y, 0.0, 0.0
        for band in range(density.size):
            real, imaginary = each[band, 2 * k], each[band, 2 * k + 1]
            power = density[band] * (real * real + imaginary * imaginary)
            precision, x, y = precision + power, x + power * real, y + power * imaginary
        if k == 0 or 2 * k == period:  # these have no phase
            x, y = 1.0, 0.0
        size = math.sqrt(precision / (x * x + y * y))
        response[k] = complex(size * x, size * y)
    return response


@compiled
def _filtered(
    amounts: Complex, rise: float, before: Complex, after: Complex, period: int
) -> tuple[Complex, float, float]:
    result, level = np.empty_like(amounts), before[0].real / after[0].real
    log_jacobian = math.log(level)
    for k in range(amounts.size):
        gain = before[k] * after[k].conjugate() * (1 / (after[k].real ** 2 + after[k].imag ** 2))
        result[k] = amounts[k] * gain
        multiplicity = 0.5 if k == 0 or 2 * k == period else 1.0
        log_jacobian += multiplicity * math.log(gain.real**2 + gain.imag**2)
    return result, rise * level, log_jacobian


@compiled
def _with_rise(around: Array, rise: float) -> Array:
    driver = np.empty(around.size + 1)
    for k in range(around.size):
        driver[k] = around[k] + rise / around.size * k
    driver[-1] = around[0] + rise
    return driver
