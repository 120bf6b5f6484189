"""The figures of a lag spectrum."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echosola.analysis.bands.power_law import THIN_DISC
from echosola.analysis.bands.result import LagSpectrum
from echosola.base.numbers import with_error
from echosola.numerics.arrays import Array
from echosola.plots import style


def lags_figure(result: LagSpectrum) -> Figure:
    """τ(λ), in the rest frame if there is a redshift."""
    figure, stretch = style.new_figure(4.2, 4.8), 1 + (result.redshift or 0)
    axes, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    wavelength, first = result.wavelengths / stretch, result.reference_wavelength / stretch
    for own, label, face in (
        (result.fitted, None, "0.15"),
        (~result.fitted, "not fitted", "white"),
    ):
        if own.any():
            look: dict[str, Any] = {"fmt": "o", "color": "0.15", "mfc": face, "ms": 3.5, "lw": 0.8}
            lag, excess = (np.array(pair)[:, own] / stretch for pair in _lags(result))
            axes.errorbar(wavelength[own], *lag, label=label, **look)
            below.errorbar(wavelength[own], *excess, **look)
    if not math.isnan(result.tau0):
        every = np.linspace(0.95 * wavelength[0], 1.03 * wavelength[-1], 200)
        shape, tau0, error = (every / first) ** THIN_DISC - 1, result.tau0, result.tau0_error
        level = np.mean(result.lag - result.excess - tau0 * ((wavelength / first) ** THIN_DISC - 1))
        label = f"β = 4/3: τ₀ = {with_error(tau0 / stretch, error / stretch, ' d')}"
        law = (level + tau0 * shape) / stretch
        style.band(axes, every, law, error * np.abs(shape) / stretch, label=label)
        if not math.isnan(result.beta):
            label = f"free: β = {with_error(result.beta, result.beta_error)}"
            axes.plot(every, _free_law(result, every * stretch) / stretch, "--", color=style.RED)
            axes.lines[-1].set_label(label)
        axes.legend(loc="upper left")
    frame = "Observed" if result.redshift is None else "Rest-frame"
    axes.set_ylabel(f"{frame} lag behind {style.text(result.reference, 16)} (d)")
    below.set(xlabel=f"{frame} wavelength (Å)", ylabel="Excess (d)")
    style.zero_line(axes)
    style.zero_line(below)
    return figure


def _lags(result: LagSpectrum) -> tuple[tuple[Array, Array], ...]:
    return (result.lag, result.error), (result.excess, result.excess_error)


def _free_law(result: LagSpectrum, wavelengths: Array) -> Array:
    def terms(own: Array) -> Array:
        return np.column_stack([own**0, (own / result.reference_wavelength) ** result.beta])

    fitted = result.fitted
    # A common error makes the covariance regular, and the law's free level takes it up.
    root = np.linalg.cholesky(result.covariance[np.ix_(fitted, fitted)] + result.error.max() ** 2)
    white = np.linalg.solve(root, np.column_stack([terms(result.wavelengths), result.lag])[fitted])
    return terms(wavelengths) @ np.linalg.lstsq(white[:, :2], white[:, 2])[0]


def light_curves_figure(result: LagSpectrum) -> Figure:
    """Each light curve with its model, beside the posterior of its lag."""
    count = len(result.bands)
    figure = style.new_figure(0.9 + min(1.0, 9 / count) * count)
    figure.get_layout_engine().set(hspace=0, h_pad=0.01)  # type: ignore[union-attr,call-arg]
    panels = figure.subplots(count, 2, sharex="col", width_ratios=(4, 1))
    colours = matplotlib.colormaps["turbo"](np.linspace(0.05, 0.95, count))
    low, high = np.percentile(result.draws[:, result.detected | (result.error == 0)], [0.1, 99.9])
    edges = np.linspace(low - 0.08 * (high - low) - 1e-3, high + 0.08 * (high - low) + 1e-3, 70)
    for band, ((left, right), colour) in enumerate(zip(panels, map(tuple, colours), strict=True)):
        _draw_band(left, result, band, colour)
        right.axvline(0, color=style.GREY, lw=0.6)
        text = "reference"
        if result.error[band]:
            right.stairs(
                np.histogram(result.draws[:, band], edges)[0], edges, fill=True, color=colour
            )
            text = with_error(result.lag[band], result.error[band])
        right.set(yticks=[], xlim=edges[[0, -1]], ylim=(0, 1.6 * right.get_ylim()[1]))
        text = text if result.detected[band] else "not detected"
        right.text(0.95, 0.88, text, transform=right.transAxes, ha="right", va="top", size=7)
    panels[0, 0].set_title("The model with its 1σ; dashed, the echo alone, without slow changes")
    panels[-1, 0].set_xlabel(style.time_axis_label(result.curves[0].time_origin))
    panels[-1, 1].set_xlabel("Observed lag (d)")
    return figure


def _draw_band(axes: Axes, result: LagSpectrum, band: int, colour: tuple[float, ...]) -> None:
    curve, time = result.curves[band], result.model_time
    exponent = math.floor(math.log10(np.abs(curve.flux).max()))
    unit = 10.0**exponent if abs(exponent) > 2 else 1.0  # there is no room for an offset's text
    flux, usual = curve.flux / unit, curve.flux[~result.outlying[band]] / unit
    style.points(axes, curve.time, flux, curve.error / unit, ms=1.3, elinewidth=0.3, zorder=1)
    style.band(
        axes, time, result.model[band] / unit, result.model_error[band] / unit, colour, lw=0.8
    )
    axes.plot(time, result.echo[band] / unit, "--", color="0.3", lw=0.5)
    axes.set_ylim(usual.min() - 0.1 * np.ptp(usual), usual.max() + 0.1 * np.ptp(usual))
    label = style.text(result.bands[band], 12) + f"\n× {unit:g}" * (unit != 1)
    axes.set_ylabel(label, size=7, rotation=0, ha="right", va="center")
    axes.locator_params(axis="y", nbins=3)
    axes.tick_params(axis="y", labelsize=6)


def spectra_figure(result: LagSpectrum) -> Figure:
    """The flux–flux decomposition. Bands of different units are shown over their own means."""
    figure = style.new_figure(3.4, 4.8)
    axes, units = figure.subplots(), {curve.unit for curve in result.curves}
    is_comparable = len(units) == 1 and "" not in units
    unit = 1.0 if is_comparable else np.abs(result.mean_flux)
    for label, colour, flux, error in (
        ("mean", "0.15", result.mean_flux, None),
        ("disc, mean", style.BLUE, result.mean_flux - result.host_flux, result.host_flux_error),
        ("disc, rms", style.GREEN, result.rms_flux, result.rms_flux_error),
        ("host, at least", style.RED, result.host_flux, result.host_flux_error),
    )[not is_comparable :]:
        error = None if error is None else error / unit
        axes.errorbar(result.wavelengths, flux / unit, error, fmt="o-", color=colour, ms=3, lw=0.7)
        axes.containers[-1].set_label(label)
    style.zero_line(axes)
    figure.legend(loc="outside upper center", ncols=4, columnspacing=1, handletextpad=0.3)
    label = f"Flux ({style.text(units.pop(), 30)})" if is_comparable else "Share of the mean flux"
    axes.set(xlabel="Observed wavelength (Å)", ylabel=label)
    return figure


FIGURES = {"lags": lags_figure, "light_curves": light_curves_figure, "spectra": spectra_figure}
