"""The figures of simulations and plans."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from echosola.plots import style
from echosola.plots.kinds import Kind
from echosola.plots.style import PLAIN, Pen
from echosola.series.rebinning import edges_around
from echosola.simulation.cadence import CadencePlan, slowest_cadence
from echosola.simulation.extension import ExtensionPlan
from echosola.simulation.plan import Plan
from echosola.simulation.simulate import Simulation


def simulation_figure(made: Simulation) -> Figure:
    figure = style.new_figure(3.8)
    panels = figure.subplot_mosaic("cp;lp", width_ratios=(2.2, 1))
    panels["c"].sharex(panels["l"])
    style.light_curve(panels["c"], made.continuum, "Continuum")
    style.light_curve(panels["l"], made.line, "Line")
    panels["l"].set_xlabel("Time (d)")
    if made.spectra is None or made.psi_map is None:
        panels["p"].plot(made.lag, made.psi, color=style.BLUE)
        panels["p"].set(xlabel="Lag τ (d)", ylabel="True Ψ(τ)  (d⁻¹)")
    else:
        brightest = float(np.quantile(made.psi_map, 0.995))
        mesh = panels["p"].pcolormesh(
            made.spectra.velocity, made.lag, made.psi_map, vmax=brightest, rasterized=True
        )
        figure.colorbar(mesh, ax=panels["p"], aspect=40)
        panels["p"].set(xlabel="Velocity (km s⁻¹)", ylabel="Lag τ (d)", title="True Ψ(v, τ)")
    figure.suptitle(f"Simulated campaign, true mean lag {made.mean_lag:.3g} d")
    return figure


def draw_plan(axes: Axes, plan: Plan, pen: Pen) -> None:
    style.zero_line(axes)
    if pen.label is None:
        lines = axes.plot(plan.lag, plan.estimates[:8].T, color=style.GREY, lw=0.5, alpha=0.7)
        lines[0].set_label("simulations")
    name = pen.main("true Ψ ± expected error")
    style.band(axes, plan.lag, plan.psi, plan.error, pen.ink(style.BLUE), label=name)
    style.headroom(axes, 0, 0, (plan.psi + 2 * plan.error).max(), 0.15)
    axes.set(xmargin=0, xlabel="Lag τ (d)", ylabel="Ψ(τ)  (d⁻¹)")
    style.legend(axes, loc="upper center", ncols=2)


def _plan_title(plan: Plan) -> str:
    return (
        f"{plan.epochs} epochs: resolution {plan.resolution[1]:.3g} d, S/N "
        f"{plan.signal_to_noise[1]:.1f},\ndetected {plan.detection_chance:.0%} of the time"
    )


def draw_cadences(axes: Axes, plan: CadencePlan, pen: Pen = PLAIN) -> None:
    """The slowest cadence that reaches the goal, for each level of noise."""
    border = [slowest_cadence(plan.cadences, row, plan.resolution) for row in plan.reached]
    name = pen.main(f"slowest cadence for {plan.resolution:g} d")
    axes.plot(border, 100 * plan.noises, "o-", color=pen.ink("0.1"), ms=3, label=name)
    if plan.epochs is not None:
        name = pen.aside(f"your noise: {plan.epochs} epochs")
        axes.plot(plan.cadence, 100 * plan.noise, "*", color=pen.ink(style.RED), ms=13, label=name)
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")
    axes.set(xlabel="Cadence (d)", ylabel="Photometric error (%)")
    style.legend(axes)


def cadence_figure(plan: CadencePlan) -> Figure:
    figure = style.new_figure(3.7, style.COLUMN)
    axes, percent = figure.subplots(), 100 * plan.noises
    x, y = (np.exp(edges_around(np.log(values))) for values in (plan.cadences, percent))
    goal, reached = plan.resolution, np.minimum(plan.reached, 1e9)
    colours: dict[str, Any] = {"cmap": "RdBu_r", "norm": LogNorm(goal / 4, goal * 4), "alpha": 0.55}
    mesh = axes.pcolormesh(x, y, reached, rasterized=True, **colours)
    bar = figure.colorbar(mesh, location="top", extend="both", aspect=30)
    bar.set_ticks(
        (goal * 2.0 ** np.arange(-2, 3)).tolist(),
        labels=[f"{goal * 2**n:.3g}" for n in range(-2, 3)],
    )
    bar.minorticks_off()
    bar.set_label(f"FWHM (d) reached with Ψ's peak at S/N {plan.signal_to_noise:g}")
    for (row, column), value in np.ndenumerate(plan.reached):
        above: dict[str, Any] = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center"}
        label = f"{value:.3g}" if np.isfinite(value) else "none"
        axes.annotate(label, (plan.cadences[column], percent[row]), size=7, **above)
    draw_cadences(axes, plan)
    axes.legend().remove()
    figure.legend(loc="outside lower center")
    return figure


_GAINS = {
    "psi_error": "Error of Ψ (d⁻¹)",
    "integral_error": "Error of Φ",
    "lag_error": "Error of the mean lag (d)",
}


def draw_gain(axes: Axes, plan: ExtensionPlan, pen: Pen, name: str = "psi_error") -> None:
    (low, middle, high), colour = getattr(plan, name).T, pen.ink(style.BLUE)
    axes.fill_between(plan.days, low, high, color=colour, alpha=0.25, lw=0)
    (line,) = axes.plot(plan.days, middle, "o-", color=colour, ms=3, label=pen.main())
    line.sticky_edges.y.append(0)
    axes.update_datalim([(plan.days[0], 0)])
    axes.set(xlabel="Days added", ylabel=_GAINS[name])
    style.legend(axes)


def extension_figure(plan: ExtensionPlan) -> Figure:
    figure = style.new_figure(2.6)
    for axes, name in zip(figure.subplots(1, 3), _GAINS, strict=True):
        draw_gain(axes, plan, PLAIN, name)
    figure.suptitle(f"Expected errors at Δ = {plan.width:g} d: median, and 16th to 84th percentile")
    return figure


PLAN = {"plan": Kind(draw_plan, title=_plan_title)}
CADENCE = {"plan": Kind(draw_cadences, cadence_figure)}
EXTENSION = {"plan": Kind(draw_gain, extension_figure)}
