"""Lags against velocity, over the line's rms spectrum."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echosola.analysis.campaign.result import Campaign
from echosola.analysis.maps.lags_result import VelocityLags
from echosola.base.notices import has_danger
from echosola.numerics.arrays import Array, Mask
from echosola.plots import style
from echosola.plots.kinds import Kind
from echosola.plots.style import PLAIN, Pen
from echosola.series.spectra import Spectra, filled, rms_spectrum

VELOCITY = "Velocity (km s⁻¹)"
MOST_PANELS, PANELS_IN_A_ROW = 18, 3


def legend_above(axes: Axes) -> None:
    """Where no curve can cross it."""
    style.legend(axes, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.1)


def draw_spectra(axes: Axes, spectra: Spectra) -> None:
    """The mean and the rms, at their finest, with the bounds of the bins if those are few."""
    fine = spectra.finest()
    flux, error = filled(fine)
    for name, spectrum, look in (
        ("rms", rms_spectrum(flux, error), {"color": "0.15"}),
        ("mean", flux.mean(axis=0), {"color": style.GREY, "lw": 0.7, "ls": ":"}),
    ):
        density = spectrum / np.diff(fine.edges)
        top = np.abs(density).max() or 1
        axes.stairs(density / top, fine.edges, baseline=None, label=name, **look)
    if spectra.velocity.size <= 20:
        for edge in spectra.edges[1:-1]:
            axes.axvline(edge, color="0.85", lw=0.5, zorder=0)
    axes.set(xlim=spectra.edges[[0, -1]], xlabel=VELOCITY, ylabel="Flux / peak")
    axes.locator_params(axis="x", nbins=6)
    axes.legend(loc="lower center")  # under the line, which may fill the corners above


def _bars(axes: Axes, x: Array, y: Array, interval: Array, shown: Mask, **look: Any) -> None:
    if (shown := shown & np.isfinite(y + interval.sum(axis=1))).any():
        if "xerr" in look:
            look["xerr"] = look["xerr"][:, shown]
        sides = ((interval - y[:, None]) * [-1, 1]).clip(0).T
        axes.errorbar(x[shown], y[shown], sides[:, shown], ls="none", elinewidth=0.8, **look)


def draw_lags(axes: Axes, result: VelocityLags, pen: Pen) -> None:
    """In the rest frame, if the redshift is known. The horizontal bars are the bins."""
    stretch, velocity, line = 1 + (result.redshift or 0), result.velocity, result.line_lag
    lags = velocity, result.lag / stretch, result.interval / stretch
    look: dict[str, Any] = {"marker": "o", "ms": 3.5, "color": pen.ink(style.BLUE), "zorder": 3}
    look["xerr"] = np.abs([result.edges[:-1], result.edges[1:]] - velocity)
    _bars(axes, *lags, result.detected, label=pen.main("mean lag"), **look)
    _bars(axes, *lags, ~result.detected, label=pen.aside("no echo"), mfc="white", alpha=0.5, **look)
    if pen.label is None:
        centroids = result.centroid / stretch, result.centroid_interval / stretch
        beside = velocity + np.ptp(result.edges) / 90
        look = {"marker": "s", "ms": 2.5, "color": style.ORANGE, "label": "CCF centroid"}
        _bars(axes, beside, *centroids, result.detected, **look)
        low, high = np.divide(line.interval, stretch)
        axes.axhspan(low, high, color="0.5", alpha=0.2, lw=0, label="whole line")
    frame = "Observed" if result.redshift is None else "Rest-frame"
    axes.set(xlabel=VELOCITY, ylabel=f"{frame} lag (d)")
    axes.locator_params(axis="x", nbins=6)


def _panel(axes: Axes, result: VelocityLags, pen: Pen) -> None:
    draw_lags(axes, result, pen)
    legend_above(axes)


def lags_figure(result: VelocityLags) -> Figure:
    figure = style.new_figure(4.0, style.COLUMN)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    _panel(upper, result, PLAIN)
    upper.set_xlabel("")
    draw_spectra(lower, result.spectra)
    if has_danger(result.warnings):
        figure.suptitle("Not to be quoted: see the danger", color=style.RED)
    return figure


def _sound(result: Campaign) -> dict[str, VelocityLags]:
    return {
        f"{row.line}, {row.season}": row.velocity_lags
        for row in result.rows
        if row.velocity_lags and not has_danger(row.velocity_lags.warnings)
    }


def _draw_campaign(axes: Axes, result: Campaign, pen: Pen) -> None:
    for index, (name, own) in enumerate(_sound(result).items()):
        draw_lags(axes, own, Pen(pen.ink(f"C{index}"), name))
    legend_above(axes)


def _campaign_figure(result: Campaign) -> Figure:
    shown = list(_sound(result).items())[:MOST_PANELS]
    columns = min(len(shown), PANELS_IN_A_ROW)
    rows = -(-len(shown) // columns)
    figure = style.new_figure(0.5 + 2.1 * rows, style.COLUMN if columns == 1 else style.FULL_WIDTH)
    entries: dict[str, Any] = {}
    for index, (name, own) in enumerate(shown):
        axes = figure.add_subplot(rows, columns, index + 1)
        draw_lags(axes, own, PLAIN)
        axes.set_title(style.text(name, 30))
        axes.locator_params(axis="x", nbins=4)
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend([*entries.values()], [*entries], loc="outside upper center", ncols=4)
    return figure


def of_campaign(result: Campaign) -> dict[str, Kind]:
    """The figure of the rows whose lags by velocity have no danger, if there are any."""
    return {"velocity_lags": Kind(_draw_campaign, _campaign_figure)} if _sound(result) else {}


FIGURES = {"lags": Kind(_panel, lags_figure)}
