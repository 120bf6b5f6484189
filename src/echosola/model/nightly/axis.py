"""The pixels of one region, and where the source's lines fall among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from echosola.model.nightly.line_lists import Region
from echosola.numerics.arrays import Array
from echosola.series.emission_lines import LIGHT_SPEED, LINES, observed_wavelength

# A broad line is in range if the pixels reach this many km/s on each side of it.
LINE_MARGIN = 2500.0
# A polynomial gets one degree for each such step in ln λ: more than the whole width of most lines.
_PER_DEGREE = 0.06


@dataclass(frozen=True, eq=False)
class Axis:
    """Observed wavelengths in Å, in the `medium` 'air' or 'vacuum' if that is known."""

    region: Region
    wavelength: Array
    redshift: float
    medium: str | None

    def observed(self, listed: float) -> float:
        return observed_wavelength(listed, self.redshift, self.medium)

    def velocity(self, listed: float) -> Array:
        """Of each pixel, in km/s from a line of that rest wavelength."""
        return LIGHT_SPEED * (self.wavelength / self.observed(listed) - 1)

    def covers(self, listed: float, margin: float = 0.0) -> bool:
        """Whether the pixels reach `margin` km/s past a line on each side. It may be negative."""
        first, last = LIGHT_SPEED * (self.wavelength[[0, -1]] / self.observed(listed) - 1)
        return bool(first <= -margin and margin <= last)

    @cached_property
    def lines(self) -> tuple[str, ...]:
        """The broad lines that are in range, the strongest first."""
        return tuple(name for name in self.region.lines if self.covers(LINES[name], LINE_MARGIN))

    @cached_property
    def widths(self) -> Array:
        """Of the pixels, in Å."""
        return np.gradient(self.wavelength)

    @cached_property
    def step(self) -> float:
        """A typical pixel's width in km/s."""
        return float(LIGHT_SPEED * np.median(self.widths / self.wavelength))

    @cached_property
    def span(self) -> float:
        """In ln λ."""
        return float(np.log(self.wavelength[-1] / self.wavelength[0]))

    @cached_property
    def polynomials(self) -> Array:
        """Legendre's, of ln λ over the region, as (degree + 1, pixels)."""
        x = 2 * np.log(self.wavelength / self.wavelength[0]) / self.span - 1
        return np.polynomial.legendre.legvander(x, max(round(self.span / _PER_DEGREE), 2)).T
