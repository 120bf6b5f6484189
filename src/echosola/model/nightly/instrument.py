"""What a night does to a spectrum's features: it shifts and blurs them.

The kernel is a Gaussian with two Hermite terms, for a lopsided or a flat-topped line-spread
function (as in Fausnaugh 2017, PASP 129, 024007). It is applied by Fourier transforms, in pixels.
"""

import numpy as np

from echosola.numerics.arrays import Array

# A night's four numbers: its shift in pixels, its kernel's variance in pixels², and the two terms.
SHIFT, BLUR, SKEW, KURTOSIS = range(KERNEL_PARAMETERS := 4)
# A negative variance sharpens, and amplifies noise. This is the logarithm of its largest gain.
_MOST_SHARPENING = 0.7


class Instrument:
    """For spectra of so many `pixels`, whose narrow lines have a σ of `sigma` pixels."""

    def __init__(self, pixels: int, sigma: float) -> None:
        from scipy.fft import next_fast_len

        self.pixels, self._size = pixels, next_fast_len(pixels + 16 + round(8 * sigma), real=True)
        self._omega = 2 * np.pi * np.fft.rfftfreq(self._size)
        self._sigma, self._ramp = sigma, np.linspace(0, 1, pixels)

    def _slopes(self, parameters: Array) -> Array:
        """The derivatives of each kernel's logarithm, as (epochs, 4, frequencies).

        The Hermite terms have the width that the narrow lines have on that night.
        """
        z = np.outer(np.sqrt(self._sigma**2 + parameters[:, BLUR].clip(0)), self._omega)
        hermite = z**3 * np.exp(-(z**2) / 4)
        return np.stack(
            np.broadcast_arrays(
                -1j * self._omega, -(self._omega**2) / 2, 1j * hermite, z * hermite
            ),
            1,
        )

    def kernels(self, parameters: Array) -> Array:
        """The transforms of the kernels, from parameters of shape (epochs, 4)."""
        terms = parameters[..., None] * self._slopes(parameters)
        blur = np.minimum(terms[:, BLUR].real, _MOST_SHARPENING)
        return np.exp(blur + terms[:, SHIFT]) * (1 + terms[:, SKEW] + terms[:, KURTOSIS])

    def convolved(self, spectra: Array, kernels: Array) -> Array:
        """Of spectra that are zero beyond their ends. Conjugate kernels give the transpose."""
        transform = np.fft.rfft(spectra, self._size) * kernels
        return np.fft.irfft(transform, self._size)[..., : self.pixels]

    def observed(self, spectra: Array, kernels: Array) -> Array:
        """Of whole spectra. The straight line between their ends is left as it is."""
        line = spectra[..., :1] + (spectra[..., -1:] - spectra[..., :1]) * self._ramp
        return line + self.convolved(spectra - line, kernels)

    def derivatives(self, narrow: Array, parameters: Array) -> Array:
        """Narrow lines as observed, and then their derivatives: (epochs, 5, pixels)."""
        kernels = self.kernels(parameters)[:, None]
        return self.convolved(narrow, np.hstack([kernels, kernels * self._slopes(parameters)]))
