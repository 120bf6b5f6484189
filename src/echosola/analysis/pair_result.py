"""What the results of one pair of light curves share."""

from typing import Any

from echosola.base.result import Result
from echosola.series.light_curve import LightCurve


class PairResult(Result):
    """A result whose `provenance` holds a continuum and a line."""

    @property
    def continuum(self) -> LightCurve | None:
        """The first light curve, as it was given."""
        return self.provenance.inputs["continuum"] if self.provenance else None

    @property
    def line(self) -> LightCurve | None:
        """The second light curve, as it was given."""
        return [*self.provenance.inputs.values()][1] if self.provenance else None

    @property
    def options(self) -> dict[str, Any] | None:
        """The keywords that were given, and the defaults of the rest."""
        return self.provenance.options if self.provenance else None
