"""Figures 1 to 8 of the paper, drawn from our own results."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from echosola.paper import published
from echosola.paper.experiments import WIDTHS, Experiment, Reproduction
from echosola.plots import style
from echosola.plots.seasons import comparison_figure
from echosola.plots.transfer_function import draw_kernel


def _panels(
    rows: int, columns: int, height: float, labels: tuple[str, str, str], **shared: Any
) -> tuple[Figure, Any]:
    figure = style.new_figure(height)
    figure.suptitle(labels[0], fontsize=9)
    figure.supxlabel(labels[1], fontsize=9)
    figure.supylabel(labels[2], fontsize=9)
    return figure, figure.subplots(rows, columns, sharex=True, **shared)


def _name(number: int, run: Experiment) -> str:
    return f"SIM {number}: C {run.noise[0]:.0%}, L {run.noise[1]:.0%}"


def base_functions(done: Reproduction) -> Figure:
    curve, figure = done.years[1989].continuum, style.new_figure(4.2, 4.6)
    axes, time, flux = figure.subplots(), curve.time[:10], curve.flux[:10]
    shape, span = (flux - flux.mean()) / np.ptp(flux), time[-1] - time[0]
    for index, now in enumerate(time):
        known = now - time[: index + 1]
        colour = style.BLUE if known[0] >= span / 2 else style.GREY
        axes.plot(known, index + 1 + shape[: index + 1], "o-", color=colour, ms=2.5, lw=0.9)
        axes.plot([known[0], 1.1 * span], [index + 1 + shape[0]] * 2, "--", color=colour, lw=0.6)
    axes.axvline(span / 2, color="0.1", ls="-.", lw=0.9)
    axes.set(xlabel="Delay τ (d)", ylabel="Epoch i, plus C(tᵢ − τ)", yticks=range(1, 11))
    axes.set_title("Fig. 1: base functions; blue ones cover τ_max (dash-dotted)")
    return figure


def model(done: Reproduction) -> Figure:
    figure = style.new_figure(2.8, 4.6)
    axes = figure.subplots()
    axes.plot(done.model.lag, done.model.psi, color=style.BLUE)
    axes.set(
        xlabel="Lag τ (d)",
        ylabel="Ψ(τ)  (d⁻¹)",
        title="Fig. 2: the model transfer function",
        ylim=(0, None),
    )
    return figure


def light_curves(done: Reproduction) -> Figure:
    labels = "Fig. 3: the simulated light curves", "JD − 2400000 (d)", "Flux"
    figure, grid = _panels(4, 2, 6.4, labels, sharey=True)
    for row, run in zip(grid, done.experiments, strict=False):
        result = run.results[WIDTHS[0]]
        for axes, role, curve in zip(
            row, ("continuum", "line"), (result.continuum, result.line), strict=True
        ):
            style.points(axes, curve.time, curve.flux, curve.error)
            axes.set_title(f"{role}, {run.noise[0]:.0%} noise")
            axes.locator_params(axis="x", nbins=4)
    return figure


def recovered(done: Reproduction, number: int, width: int) -> Figure:
    labels = f"Fig. {number}: Ψ at Δ = {width} d; the model is dashed", "Lag τ (d)", "Ψ(τ)  (d⁻¹)"
    figure, grid = _panels(5, 2, 8.0, labels, sharey=True)
    for sim, (axes, run) in enumerate(zip(grid.flat, done.experiments, strict=True), 1):
        result = run.results[width]
        style.zero_line(axes)
        style.band(axes, result.lag, result.psi, result.error)
        axes.plot(done.model.lag, done.model.psi, "--", color="0.1", lw=0.9)
        axes.set(title=_name(sim, run), xlim=(0, result.max_lag))
    return figure


def kernels(done: Reproduction) -> Figure:
    labels = (
        "Fig. 6: the kernels of SIM 2 at Δ = 10 d; targets are dashed",
        "Lag τ (d)",
        "K(τ₀, τ)  (d⁻¹)",
    )
    figure, grid = _panels(4, 3, 6.4, labels, sharey=True)
    result = done.experiments[1].results[10]
    for axes, lag in zip(grid.flat, range(0, 60, 5), strict=True):
        draw_kernel(axes, result, int(np.abs(result.lag - lag).argmin()))
        axes.set_title(f"τ₀ = {lag} d")
    return figure


def kernels_at_peak(done: Reproduction) -> Figure:
    labels = (
        "Fig. 7: the kernels at τ₀ = 30 d, offset; targets are dashed",
        "Lag τ (d)",
        "K(30 d, τ)  (d⁻¹)",
    )
    figure, grid = _panels(1, 2, 8.0, labels, sharey=True)
    for axes, width in zip(grid, WIDTHS, strict=True):
        for sim, run in enumerate(done.experiments, 1):
            result, offset = run.results[width], 0.13 * (10 - sim)
            row = int(np.abs(result.lag - 30).argmin())
            draw_kernel(axes, result, row, offset)
            axes.text(1.5, offset + 0.05, f"SIM {sim}", fontsize=8)
            axes.text(
                58.5, offset + 0.05, f"FWHM {result.resolution[row]:.0f} d", fontsize=8, ha="right"
            )
        axes.set_title(f"Δ = {width} d")
    return figure


def years(done: Reproduction) -> Figure:
    named = {
        f"{year}: Φ = {result.integral:.3f} (paper {published.YEARS[year][0]:.3f})": result
        for year, result in done.years.items()
    }
    return comparison_figure(named, "Fig. 8: Hβ in NGC 5548, at Δ = 8 d", 2)


def correlations(done: Reproduction) -> Figure:
    labels = "The cross-correlations behind Table 2; stars are the paper's peaks", "Lag τ (d)", "r"
    figure, grid = _panels(2, 5, 3.6, labels, sharey=True)
    for sim, (axes, run) in enumerate(zip(grid.flat, done.experiments, strict=True), 1):
        height, lag, *_ = published.SIMULATIONS[sim - 1]
        axes.plot(run.lag, run.r, color=style.BLUE)
        axes.plot(lag, height, "*", color=style.RED)
        axes.set_title(f"SIM {sim}")
    return figure


DRAWERS: dict[str, Callable[[Reproduction], Figure]] = {
    "figure1": base_functions,
    "figure2": model,
    "figure3": light_curves,
    "figure4": partial(recovered, number=4, width=5),
    "figure5": partial(recovered, number=5, width=10),
    "figure6": kernels,
    "figure7": kernels_at_peak,
    "figure8": years,
    "correlations": correlations,
}
