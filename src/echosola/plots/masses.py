"""The figure of a black hole's mass."""

import math

from matplotlib.axes import Axes

from echosola.analysis.masses.virial import Mass
from echosola.plots import style
from echosola.plots.kinds import Kind
from echosola.plots.style import Pen


def draw_mass(axes: Axes, result: Mass, pen: Pen) -> None:
    """The mass against the lag, so that several can be laid over each other."""
    point, colour = (result.rest_lag, math.log10(result.mass)), pen.ink(style.BLUE)
    own, total = (e / result.mass / math.log(10) for e in (result.mass_error, result.total_error))
    axes.errorbar(*point, own, fmt="o", ms=6, lw=2.5, color=colour, label=pen.main("lag and width"))
    axes.errorbar(*point, total, lw=1.2, capsize=4, color=colour, label=pen.aside("with f's error"))
    whole = result.object_error_dex
    axes.errorbar(
        *point, whole, lw=0.5, capsize=2, color=colour, label=pen.aside("and its scatter")
    )
    axes.update_datalim([(0, point[1] - 1.5 * whole), (2 * point[0], point[1] + 1.5 * whole)])
    axes.set(xlabel="Rest-frame lag (d)", ylabel="log₁₀ (M / M☉)")
    style.legend(axes, loc="upper left")


FIGURES = {"mass": Kind(draw_mass, title=lambda result: f"f = {result.virial_factor:g}")}
