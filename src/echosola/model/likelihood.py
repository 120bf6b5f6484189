"""The exact likelihood of a response, given both light curves.

    L ~ N(Ψ⋆m + backgrounds, E),

where m is the continuum's posterior mean, and the backgrounds are marginalised.
E = f² E_L + Ψ⋆Σ⋆Ψ + K. The first term is the quoted errors with a fitted scale. The second is
the echo of the continuum's uncertainty, which depends on Ψ. The third, the drift, is red
noise that does not follow the continuum.
"""

import math
from dataclasses import dataclass

from echosola.model.echo import Echo
from echosola.model.process import ERROR_SCALE_PRIOR, Process
from echosola.numerics.arrays import Array
from echosola.numerics.noise import Block, BlockNoise, Whitened


@dataclass(frozen=True)
class LineModel:
    """A line light curve and its noise, with both light curves in units of their own rms."""

    echo: Echo
    flux: Array
    error: Array
    cancel: Array
    error_scale: float = 1.0
    drift: Process | None = None

    @property
    def variance(self) -> Array:
        return (self.error_scale * self.error) ** 2

    @property
    def drift_rms(self) -> float:
        return self.drift.amplitude if self.drift else 0.0

    def noise(self, echoed: list[Block], scale: float = 1.0) -> BlockNoise:
        """E, where Ψ⋆Σ⋆Ψ is `scale` times `echoed`."""
        if self.drift:
            pairs = zip(echoed, self.echo.correlation(self.drift), strict=True)
            echoed = [block.plus(drift, self.drift.amplitude**2 / scale) for block, drift in pairs]
        return BlockNoise(self.variance, echoed, scale)

    def predict(self, psi: Array) -> Array:
        return self.echo.base @ (psi * self.echo.grid.weights)

    def cost(self, psi: Array, echoed: list[Block], amplitude: float = 1.0) -> float:
        """The exact −2 ln L of `amplitude` times Ψ, log-determinant included."""
        residual = self.flux - amplitude * self.predict(psi)
        white = Whitened(self.noise(echoed, amplitude**2 + 1e-30), self.cancel, residual[:, None])
        return float((white.columns**2).sum()) + white.log_det + self.prior_cost

    @property
    def prior_cost(self) -> float:
        return (math.log(self.error_scale) / ERROR_SCALE_PRIOR) ** 2
