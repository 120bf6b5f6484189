"""What a sampler needs to know of a family of responses."""

from typing import Protocol

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array

# The σ of ln Φ about 0. With both light curves in units of their rms, an echo has a Φ near 1.
LOG_AREA_SPREAD = 1.0


class Family(Protocol):
    """Positive responses on a grid of lags, with a prior.

    The parameters are an array, of a shape that the family chooses. They set Φ = ∫Ψ dτ too, in
    units of the light curves' rms. Under the prior, ln Φ must be Gaussian with `LOG_AREA_SPREAD`,
    and independent of the shape: the noise's move changes Φ, and counts on that. No method changes
    anything, so that several threads may share a family.
    """

    grid: LagGrid  # of the weights
    searched: LagGrid  # its part in which the mean lag can lie

    def weights(self, parameters: Array) -> Array:
        """Ψ dτ on the grid's nodes."""

    def log_prior(self, parameters: Array) -> float:
        """ln of the prior density, or −inf."""

    def scaled(self, parameters: Array, factor: float) -> Array:
        """The parameters of `factor` times the response."""

    def line(self, parameters: Array, weights: Array) -> Array:
        """The part of its `weights` whose lag is wanted. As a rule that is all of them."""

    def named(self, parameters: Array) -> dict[str, float]:
        """What users should see of the parameters, for a result's `samples`."""
