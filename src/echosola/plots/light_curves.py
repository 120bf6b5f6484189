"""One light curve, as it was read."""

from collections import Counter
from itertools import cycle

from matplotlib.figure import Figure

from echosola.plots import style
from echosola.series.light_curve import LightCurve

_COLOURS = (style.BLUE, style.ORANGE, style.GREEN, style.RED, "#CC79A7", "#56B4E9", "0.15")
_MOST_NAMED = 20


def light_curve_figure(curve: LightCurve) -> Figure:
    figure = style.new_figure(3.0)
    axes = figure.subplots()
    counts = Counter([] if curve.telescope is None else curve.telescope.tolist())
    if 1 < len(counts) <= _MOST_NAMED:
        looks = zip(counts.most_common(), cycle(_COLOURS), cycle("osD"))
        for (name, _), colour, marker in looks:
            own = curve.telescope == name
            arrays = curve.time[own], curve.flux[own], curve.error[own]
            style.points(
                axes, *arrays, color=colour, ecolor=colour, fmt=marker, ms=2, elinewidth=0.3
            )
        # Given with their handles, since Matplotlib would hide a name that starts with _.
        names = [style.text(name or "unnamed", 20) for name, _ in counts.most_common()]
        figure.legend(
            axes.lines, names, loc="outside right upper", markerscale=2, ncols=1 + len(names) // 13
        )
    else:
        style.points(axes, curve.time, curve.flux, curve.error)
    axes.set_title(style.text(curve.name))
    axes.set_xlabel(style.time_axis_label(curve.time_origin))
    axes.set_ylabel(f"Flux ({style.text(curve.unit, 30)})" if curve.unit else "Flux")
    return figure
