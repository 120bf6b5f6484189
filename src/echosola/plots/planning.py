"""The figures of simulations and plans."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from echosola.plots import style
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
        panels["p"].pcolormesh(
            made.spectra.velocity, made.lag, made.psi_map, vmax=brightest, rasterized=True
        )
        panels["p"].set(xlabel="Velocity (km/s)", ylabel="Lag τ (d)", title="True Ψ(v, τ)")
    figure.suptitle(f"Simulated campaign, true mean lag {made.mean_lag:.3g} d", fontsize=9)
    return figure


def plan_figure(plan: Plan) -> Figure:
    figure = style.new_figure(3.6, 5.4)
    axes = figure.subplots()
    style.zero_line(axes)
    lines = axes.plot(plan.lag, plan.estimates[:8].T, color=style.GREY, lw=0.5, alpha=0.7)
    lines[0].set_label("simulated campaigns")
    style.band(axes, plan.lag, plan.psi, plan.error, label="true Ψ ± expected error")
    low, high = axes.get_ylim()
    axes.set(
        xlim=(0, plan.max_lag),
        ylim=(low, high + 0.15 * (high - low)),
        xlabel="Lag τ (d)",
        ylabel="Ψ(τ)  (d⁻¹)",
    )
    axes.legend(loc="upper center", ncols=2)
    axes.set_title(
        f"{plan.epochs} epochs: resolution {plan.resolution[1]:.3g} d, S/N "
        f"{plan.signal_to_noise[1]:.1f}, detected {plan.detection_chance:.0%} of the time"
    )
    return figure


def cadence_figure(plan: CadencePlan) -> Figure:
    figure = style.new_figure(4.0, 5.4)
    axes, percent = figure.subplots(), 100 * plan.noises
    x, y = (np.exp(edges_around(np.log(values))) for values in (plan.cadences, percent))
    norm = LogNorm(plan.resolution / 4, plan.resolution * 4)
    axes.pcolormesh(
        x, y, np.minimum(plan.reached, 1e9), cmap="RdBu_r", norm=norm, alpha=0.55, rasterized=True
    )
    for row, column in np.ndindex(plan.reached.shape):
        value = plan.reached[row, column]
        label = f"{value:.3g}" if np.isfinite(value) else "none"
        axes.annotate(
            label,
            (plan.cadences[column], percent[row]),
            (0, 17),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )
    border = [slowest_cadence(plan.cadences, row, plan.resolution) for row in plan.reached]
    axes.plot(
        border, percent, "o-", color="0.1", ms=3, label=f"slowest cadence for {plan.resolution:g} d"
    )
    if plan.epochs is not None:
        axes.plot(
            plan.cadence,
            100 * plan.noise,
            "*",
            color=style.RED,
            ms=13,
            label=f"your noise: {plan.epochs} epochs",
        )
    style.log_axis(axes, "x")
    style.log_axis(axes, "y")
    axes.set(xlabel="Cadence (d)", ylabel="Photometric error (%)")
    axes.set_title(f"Resolution (FWHM, d) reached with Ψ's peak at S/N {plan.signal_to_noise:g}")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def extension_figure(plan: ExtensionPlan) -> Figure:
    figure = style.new_figure(2.6)
    labels = {
        "psi_error": "Error of Ψ (d⁻¹)",
        "integral_error": "Error of Φ",
        "lag_error": "Error of the mean lag (d)",
    }
    for axes, (name, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        low, middle, high = getattr(plan, name).T
        axes.fill_between(plan.days, low, high, color=style.BLUE, alpha=0.25, lw=0)
        axes.plot(plan.days, middle, "o-", color=style.BLUE, ms=3)
        axes.set(xlabel="Days added", ylabel=label, ylim=(0, 1.1 * axes.get_ylim()[1]))
    figure.suptitle(
        f"Expected errors at Δ = {plan.width:g} d: median, and 16th to 84th percentile", fontsize=9
    )
    return figure
