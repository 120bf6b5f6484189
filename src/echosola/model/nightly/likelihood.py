"""The likelihood of one region of a campaign's spectra, after Horne's PrepSpec.

    spectrum t = gₜ(λ) × Kₜ ⋆ [M(λ) + Σⱼ aₜⱼ Vⱼ(λ)] + noise,    ln gₜ = level + tilt × ln(λ/λ₀).

M is the mean spectrum, free at every pixel. The Vⱼ are the smooth functions of `variations`, and Kₜ
is the night's shift and blur. Since nothing that varies is narrow, the narrow lines fix gₜ and Kₜ.

M has other sharp features: starlight, whose amount changes with the seeing; absorption, which
changes with the continuum; and residuals of the sky. These must not set the scale. So the equations
for gₜ and Kₜ use the derivatives of the narrow emission lines alone. They stay unbiased, as with an
instrumental variable.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from echosola.model.nightly.instrument import KERNEL_PARAMETERS, Instrument
from echosola.numerics.arrays import Array

# An epoch's parameters: those of g, those of the kernel, and then the coefficients a.
LEVEL, TILT = 0, 1
KERNEL = slice(2, CALIBRATION := 2 + KERNEL_PARAMETERS)
SOURCE = slice(CALIBRATION, None)
_CHUNK = 400_000  # elements of the Jacobian at a time, so that they stay in the cache


@dataclass(frozen=True, eq=False)
class NightlyModel:
    """The model at one set of parameters. Fluxes are calibrated ones: the observed, over g.

    Attributes
    ----------
    lever : (pixels,)
        ln(λ/λ₀), where λ₀ is the wavelength at which `LEVEL` holds.
    mean : (pixels,)
        M.
    functions : (functions, pixels)
        The Vⱼ.
    parameters : (epochs, CALIBRATION + functions)
    """

    instrument: Instrument
    lever: Array
    mean: Array
    functions: Array
    parameters: Array

    @cached_property
    def gain(self) -> Array:
        """g, as (epochs, pixels)."""
        return np.exp(self.parameters[:, [LEVEL]] + self.parameters[:, [TILT]] * self.lever)

    @cached_property
    def kernels(self) -> Array:
        return self.instrument.kernels(self.parameters[:, KERNEL])

    @cached_property
    def source(self) -> Array:
        """M + Σ aV."""
        return self.mean + self.parameters[:, SOURCE] @ self.functions

    @cached_property
    def predicted(self) -> Array:
        return self.instrument.observed(self.source, self.kernels)

    def normal_equations(
        self, residual: Array, weight: Array, narrow: Array, constant: Array
    ) -> tuple[Array, Array]:
        """JᵀWJ and JᵀWr of each epoch, for calibrated residuals r with the weights W.

        `narrow` holds the narrow emission lines of M. `constant` holds M's own amount of each
        signal: with it, an error of scale reaches their fluxes.
        """
        (epochs, size), pixels = self.parameters.shape, self.mean.size
        products = np.empty((epochs, size + 1, size + 1))
        signals = constant + self.parameters[:, SOURCE][:, : constant.size]
        step = max(_CHUNK // (size * pixels), 1)
        for start in range(0, epochs, step):
            own, root = slice(start, start + step), np.sqrt(weight[start : start + step])
            rows = np.empty((len(root), size + 1, pixels))
            of_narrow = self.instrument.derivatives(narrow, self.parameters[own, KERNEL])
            rows[:, LEVEL] = of_narrow[:, 0] + signals[own] @ self.functions[: constant.size]
            rows[:, TILT] = self.lever * self.predicted[own]
            rows[:, KERNEL], rows[:, CALIBRATION:size] = of_narrow[:, 1:], self.functions
            rows[:, size] = residual[own]
            rows *= root[:, None]
            products[own] = rows @ rows.transpose(0, 2, 1)
        return products[:, :size, :size], products[:, :size, size]
