"""The figures of a velocity-delay map. Each takes the map, and the mass if one is known."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from echosola.analysis.maps.result import VelocityDelayMap
from echosola.analysis.mass import SOLAR_MASSES, Mass
from echosola.numerics.arrays import Array
from echosola.plots import style
from echosola.plots.transfer_function import title
from echosola.series.rebinning import edges_around

_VELOCITY = "Velocity (km/s)"


def _per_speed(result: VelocityDelayMap, values: Array) -> Array:
    """Per 1000 km/s, so that bins of unequal width compare."""
    return 1000 * values / np.diff(result.spectra.edges)


def _image(axes: Axes, result: VelocityDelayMap, values: Array, **colours: Any) -> Any:
    lag, rows = np.unique(result.lag, return_index=True)
    edges = edges_around(lag) if lag.size > 1 else lag + result.width * np.array([-0.5, 0.5])
    mesh = axes.pcolormesh(result.spectra.edges, edges, values[rows], rasterized=True, **colours)
    axes.set(
        xlim=result.spectra.edges[[0, -1]],
        ylim=(result.min_lag, result.max_lag),
        ylabel="Lag τ (d)",
    )
    return mesh


def _resolution_bar(axes: Axes, result: VelocityDelayMap, colour: str) -> None:
    fwhm, edges = float(np.median(result.total.resolution)), result.spectra.edges
    where = edges[0] + 0.04 * np.ptp(edges), result.max_lag - 0.6 * fwhm
    axes.errorbar(*where, yerr=fwhm / 2, color=colour, capsize=3)
    axes.annotate(
        f"FWHM {fwhm:.3g} d",
        where,
        (6, 0),
        textcoords="offset points",
        color=colour,
        va="center",
        fontsize=8,
    )


def _envelope(axes: Axes, result: VelocityDelayMap, mass: Mass | None, colour: str) -> None:
    """v² = GM/cτ: gas on circular orbits responds, on average, inside it."""
    if mass is not None:
        velocity = np.linspace(result.spectra.edges[0], result.spectra.edges[-1], 400)
        stretch = result.total.mean_lag / mass.rest_lag
        lag = stretch * mass.mass / (SOLAR_MASSES * np.maximum(velocity**2, 1))
        label = f"virial envelope, {mass.mass:.2g} M☉"
        axes.plot(
            velocity, lag, "--", color=colour, lw=0.9, label=label, scalex=False, scaley=False
        )


def map_figure(result: VelocityDelayMap, mass: Mass | None) -> Figure:
    figure, total = style.new_figure(5.6), result.total
    panels = figure.subplot_mosaic("mtc;pkk", width_ratios=(3, 1, 0.1), height_ratios=(3, 1))
    image, right, below = panels["m"], panels["t"], panels["p"]
    mesh = _image(image, result, _per_speed(result, result.psi), cmap="viridis")
    figure.colorbar(mesh, cax=panels["c"], label="Ψ(v, τ) per day and 1000 km/s")
    _resolution_bar(image, result, "white")
    _envelope(image, result, mass, "white")
    panels["k"].set_axis_off()
    if mass is not None:
        panels["k"].text(
            0, 0.5, f"Dashed: the virial envelope\nfor {mass.mass:.2g} M☉", va="center"
        )
    image.set_title(title(total))
    image.tick_params(labelbottom=False)

    order = np.argsort(total.lag)
    lag, psi, error = total.lag[order], total.psi[order], total.error[order]
    right.sharey(image)
    right.axvline(0, color=style.GREY, lw=0.6)
    right.fill_betweenx(lag, psi - error, psi + error, color=style.BLUE, alpha=0.25, lw=0)
    right.plot(psi, lag, color=style.BLUE)
    right.set_xlabel("Ψ(τ) per day")
    right.locator_params(axis="x", nbins=3)
    right.tick_params(labelleft=False)

    below.sharex(image)
    below.locator_params(axis="x", nbins=6)
    style.zero_line(below)
    style.band(
        below,
        result.velocity,
        _per_speed(result, result.profile),
        _per_speed(result, result.profile_error),
    )
    below.set(xlabel=_VELOCITY, ylabel="Φ(v)\nper 1000 km/s")
    return figure


def _diverging(
    axes: Axes, result: VelocityDelayMap, values: Array, label: str, least: float = 1e-300
) -> None:
    top = max(float(np.nanmax(np.abs(values), initial=0)), least)
    mesh = _image(axes, result, values, cmap="RdBu_r", norm=TwoSlopeNorm(0, -top, top))
    axes.figure.colorbar(mesh, ax=axes, label=label, location="top", aspect=40)
    axes.set_xlabel(_VELOCITY)
    _resolution_bar(axes, result, "0.1")


def _contours(axes: Axes, result: VelocityDelayMap, sigmas: Array) -> None:
    lag, rows = np.unique(result.lag, return_index=True)
    if lag.size > 1 and np.nanmax(np.abs(sigmas), initial=0) > 3:
        axes.contour(
            result.velocity, lag, sigmas[rows], levels=[-3, 3], colors="0.1", linewidths=0.6
        )


def significance_figure(result: VelocityDelayMap, mass: Mass | None) -> Figure:
    figure = style.new_figure(4.4, 5.2)
    axes, sigmas = figure.subplots(), result.psi / result.error
    _diverging(axes, result, sigmas, "Ψ(v, τ) over its error; contours at ±3σ", 4)
    _contours(axes, result, sigmas)
    figure.suptitle(title(result.total), fontsize=9)
    return figure


def q_figure(result: VelocityDelayMap, mass: Mass | None) -> Figure:
    figure = style.new_figure(4.4, 5.2)
    axes = figure.subplots()
    _diverging(
        axes, result, _per_speed(result, result.q), "Q(v, τ) per day and 1000 km/s; contours at ±3σ"
    )
    _contours(axes, result, result.q / np.maximum(result.q_error, 1e-300))
    figure.suptitle(title(result.total), fontsize=9)
    return figure


def lags_figure(result: VelocityDelayMap, mass: Mass | None) -> Figure:
    figure, total = style.new_figure(4.6, 5.2), result.total
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    style.points(upper, result.velocity, result.mean_lag, result.mean_lag_error, ms=3)
    if np.isfinite(total.mean_lag):
        ends = total.mean_lag - total.mean_lag_error, total.mean_lag + total.mean_lag_error
        upper.axhspan(*ends, color=style.BLUE, alpha=0.25, lw=0, label="whole line")
        _envelope(upper, result, mass, style.RED)
        upper.legend(loc="upper right")
    low, high = upper.get_ylim()
    reach = (result.max_lag - result.min_lag) / 4
    upper.set_ylim(
        max(low, result.min_lag - reach), min(high + 0.25 * (high - low), result.max_lag + reach)
    )
    upper.set(ylabel="Mean lag (d)", title=title(total))
    for name, spectrum, colour in (
        ("mean", result.mean_spectrum, "0.15"),
        ("rms", result.rms_spectrum, style.ORANGE),
    ):
        density = _per_speed(result, spectrum)
        lower.stairs(
            density / (np.abs(density).max() or 1), result.spectra.edges, color=colour, label=name
        )
    lower.set(xlim=result.spectra.edges[[0, -1]], xlabel=_VELOCITY, ylabel="Spectrum / peak")
    lower.legend(loc="upper right")
    return figure


FIGURES = {
    "map": map_figure,
    "significance": significance_figure,
    "q": q_figure,
    "lags": lags_figure,
}
