"""What every model of the continuum offers."""

from typing import Protocol

from echosola.numerics.arrays import Array


class ContinuumModel(Protocol):
    """The continuum at any time. Both methods keep the shape of `moments`."""

    def flux(self, moments: Array) -> Array:
        """The best estimate."""

    def error(self, moments: Array) -> Array:
        """Its 1σ error."""
