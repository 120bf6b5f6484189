"""An extraction against wavelength: mean and rms spectra, components, and residuals."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echosola.analysis.extraction import overview
from echosola.analysis.extraction.overview import Window
from echosola.analysis.extraction.result import Extraction
from echosola.numerics.arrays import Array
from echosola.plots import style
from echosola.plots.style import Pen

REST = "Rest wavelength (Å)"
FARTHEST = 4.0  # σ, at the ends of the residuals' colours
_LOOKS: dict[str, dict[str, Any]] = {
    "continuum": {"color": style.GREY, "linestyle": "--"},
    "narrow lines": {"color": style.GREEN, "linewidth": 0.6},
    "Fe II": {"color": style.ORANGE},
    "minor lines": {"color": style.GREY, "linestyle": ":"},
    "sum": {"color": style.RED, "linewidth": 0.7},
}
_OF_LINES = style.BLUE, "#CC79A7", "#56B4E9", "#332288"


def flux_label(result: Extraction) -> str:
    return (
        f"Flux density ({style.unit(result.series.unit, 40)})"
        if result.series.unit
        else "Flux density"
    )


def spectra_figure(result: Extraction) -> Figure:
    windows = overview.windows(result)
    figure = style.new_figure(0.8 + 1.7 * len(windows))
    rows = figure.subplots(len(windows), 2, squeeze=False, sharex="row")
    for panels, window in zip(rows, windows, strict=True):
        for series, look in (
            (result.series, {"color": "0.65", "label": "as given"}),
            (result.calibrated, {"color": style.BLUE, "label": "calibrated"}),
        ):
            for axes, values in zip(
                panels, overview.mean_and_rms(result, series, window.pixels), strict=True
            ):
                axes.plot(window.rest, values, linewidth=0.6, **look)
        for axes, kind in zip(panels, ("mean", "rms"), strict=True):
            axes.set(title=f"{window.title}: {kind}", xlim=window.rest[[0, -1]])
            _frame(axes, [line.get_ydata() for line in axes.lines])
    style.legend(rows[0, 0], loc="upper left")
    figure.supxlabel(REST)
    figure.supylabel(flux_label(result))
    return figure


def _frame(axes: Axes, spectra: list[Any]) -> None:
    """Single wild pixels must not squeeze the spectra."""
    from scipy.ndimage import median_filter

    smooth = np.concatenate([median_filter(own[np.isfinite(own)], 3) for own in spectra])
    if margin := 0.08 * np.ptp(smooth):
        axes.set_ylim(smooth.min() - margin, smooth.max() + 2 * margin)


def draw_rms(axes: Axes, result: Extraction, pen: Pen) -> None:
    window = overview.windows(result)[0]
    rms = overview.mean_and_rms(result, result.calibrated, window.pixels)[1]
    axes.plot(window.rest, rms, color=pen.ink(style.BLUE), linewidth=0.6, label=pen.main("rms"))
    axes.set(xlabel=REST, ylabel=flux_label(result))
    style.legend(axes)


def components_figure(result: Extraction) -> Figure:
    windows = overview.windows(result)
    figure = style.new_figure(0.8 + 2.1 * len(windows))
    for axes, window in zip(
        figure.subplots(len(windows), squeeze=False)[:, 0], windows, strict=True
    ):
        parts = _components(axes, result, window, style.PLAIN)
        # The narrow lines may run off the top, so that the broad ones can be seen.
        broad = [own for label, own in parts.items() if label not in ("narrow lines", "sum")]
        low, high = np.nanquantile(axes.lines[0].get_ydata(), [0.01, 0.9])
        low, high = min(low, np.nanmin(broad)), max(high, np.nanmax(broad))
        axes.set(
            xlim=window.rest[[0, -1]], ylim=(low - 0.1 * (high - low), high + 0.7 * (high - low))
        )
        style.legend(axes, loc="upper left", bbox_to_anchor=(1, 1.03))
    figure.supxlabel(REST)
    figure.supylabel(flux_label(result))
    return figure


def _components(axes: Axes, result: Extraction, window: Window, pen: Pen) -> dict[str, Array]:
    mean = overview.mean_and_rms(result, result.calibrated, window.pixels)[0]
    axes.plot(window.rest, mean, color=pen.ink("0.1"), linewidth=0.6, label=pen.main("mean"))
    parts, colours = overview.stacked_components(result, window.pixels), cycle(_OF_LINES)
    for label, values in parts.items():
        look: dict[str, Any] = {"linewidth": 1.0} | (_LOOKS.get(label) or {"color": next(colours)})
        # Where a component is nothing, it would only hide the continuum.
        is_shown = (label in ("continuum", "sum")) | (
            np.abs(values / parts["continuum"] - 1) > 2e-3
        )
        axes.plot(window.rest, np.where(is_shown, values, np.nan), label=pen.aside(label), **look)
    return parts


def draw_components(axes: Axes, result: Extraction, pen: Pen) -> None:
    _components(axes, result, overview.windows(result)[0], pen)
    axes.set(xlabel=REST, ylabel=flux_label(result))
    style.legend(axes)


def residuals_figure(result: Extraction) -> Figure:
    windows = overview.windows(result)
    figure = style.new_figure(0.8 + 1.9 * len(windows))
    panels = figure.subplots(len(windows), squeeze=False)[:, 0]
    images = [
        _residuals(axes, result, window) for axes, window in zip(panels, windows, strict=True)
    ]
    figure.colorbar(
        images[0], ax=panels, label="Data less fit (σ)", extend="both", aspect=15 * len(windows)
    )
    figure.supxlabel(REST)
    figure.supylabel(
        "Spectrum, in order of time" + "; bad nights are marked" * bool(result.bad.any())
    )
    return figure


def _residuals(axes: Axes, result: Extraction, window: Window) -> Any:
    edges, pulls = overview.binned_residuals(result, window, 250)
    rows = np.arange(len(pulls) + 1) + 0.5
    axes.set(facecolor="0.75", title=window.title)
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    bad = 1 + np.flatnonzero(result.bad)
    axes.plot(
        np.full(bad.size, edges[0]), bad, ">", color="0.1", ms=3, clip_on=False, in_layout=False
    )
    return axes.pcolormesh(
        edges, rows, pulls, cmap="RdBu_r", vmin=-FARTHEST, vmax=FARTHEST, rasterized=True
    )


def draw_residuals(axes: Axes, result: Extraction, _: Pen) -> None:
    _residuals(axes, result, overview.windows(result)[0])
    axes.set(xlabel=REST, ylabel="Spectrum")
