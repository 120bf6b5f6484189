"""An extraction against time: each night's calibration, and the light curves."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echosola.analysis.extraction.result import Extraction
from echosola.plots import style
from echosola.plots.extraction import spectra
from echosola.plots.kinds import Kind
from echosola.plots.light_curves import draw_light_curve
from echosola.plots.style import Pen
from echosola.series.emission_lines import TYPESET
from echosola.series.weightless import weighted_part

_PANELS = {
    "tilt": "Tilt",
    "shift": "Shift (Å)",
    "blur": "Blur (Å)",
    "error_scale": "Scatter / errors",
}


def nights_figure(result: Extraction) -> Figure:
    figure = style.new_figure(6.0)
    first, *others = figure.subplots(1 + len(_PANELS), sharex=True)
    draw_scale(first, result, style.PLAIN)
    first.set(xlabel="", title="Bad nights are ringed" * bool(result.bad.any()))
    for axes, (name, label) in zip(others, _PANELS.items(), strict=True):
        axes.plot(result.time, getattr(result, name), "o", color="0.15", ms=2.2, mew=0)
        axes.set_ylabel(label)
    for axes, name in zip((first, *others), ("scale", *_PANELS), strict=True):
        bad = result.time[result.bad], getattr(result, name)[result.bad]
        axes.plot(*bad, "o", mfc="none", color=style.RED, ms=6, mew=0.6)
    others[-1].set_xlabel(style.time_axis_label(result.series.time_origin))
    figure.align_ylabels()
    return figure


def draw_scale(axes: Axes, result: Extraction, pen: Pen) -> None:
    style.points(
        axes, result.time, result.scale, result.scale_error, color=pen.ink("0.15"), label=pen.main()
    )
    axes.set(xlabel=style.time_axis_label(result.series.time_origin), ylabel="Scale")
    style.legend(axes)


def curves_figure(result: Extraction) -> Figure:
    curves = {result.continuum.name: result.continuum} | {
        TYPESET[name]: own for name, own in result.lines.items()
    }
    figure = style.new_figure(0.9 + 1.05 * len(curves))
    panels = figure.subplots(len(curves), sharex=True)
    for axes, (label, curve) in zip(panels, curves.items(), strict=True):
        shown = weighted_part(curve)
        style.points(axes, shown.time, shown.flux, shown.error)
        axes.set_ylabel(label)
    if result.series.unit:
        of_lines = next(iter(result.lines.values())).unit
        panels[0].set_title(
            f"Continuum in {style.unit(result.series.unit, 40)}; "
            f"lines in {style.unit(of_lines, 40)}"
        )
    panels[-1].set_xlabel(style.time_axis_label(result.series.time_origin))
    figure.align_ylabels()
    return figure


def draw_first_line(axes: Axes, result: Extraction, pen: Pen) -> None:
    draw_light_curve(axes, next(iter(result.lines.values())), pen)


FIGURES = {
    "spectra": Kind(spectra.draw_rms, spectra.spectra_figure),
    "components": Kind(spectra.draw_components, spectra.components_figure),
    "residuals": Kind(spectra.draw_residuals, spectra.residuals_figure),
    "nights": Kind(draw_scale, nights_figure),
    "curves": Kind(draw_first_line, curves_figure),
}
