"""The figures of one inversion."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echosola.analysis.inversion import follow_up
from echosola.analysis.inversion.result import TransferFunction
from echosola.plots import style
from echosola.series.sampling import season_index


def title(result: TransferFunction) -> str:
    how = "assumes Ψ ≥ 0" if result.kernels is None else f"μ = {result.mu:.2g}"
    settings = f"{result.method}, Δ = {result.width:g} d, {how}"
    return f"{style.text(result.line.name)}: {settings}" if result.line.name else settings


def draw_psi(axes: Axes, result: TransferFunction, *, legend: bool = True) -> None:
    """Ψ with its errors, E_upp, its resolution, and the ends of the range marked."""
    order = np.argsort(result.lag)
    lag, psi, error = result.lag[order], result.psi[order], result.error[order]
    style.zero_line(axes)
    if lag.size < 12:
        style.points(axes, lag, psi, error, color=style.BLUE, ms=4, label="Ψ ± 1σ")
    elif result.draws is not None:  # near zero, a positive Ψ's errors are lopsided
        bounds = np.quantile(result.draws[:, order], [0.023, 0.159, 0.841, 0.977], axis=0)
        axes.fill_between(lag, bounds[0], bounds[3], color=style.BLUE, alpha=0.1, lw=0)
        axes.fill_between(lag, bounds[1], bounds[2], color=style.BLUE, alpha=0.25, lw=0)
        axes.plot(lag, psi, color=style.BLUE, label="Ψ, with 68% and 95%")
    else:
        axes.fill_between(lag, psi - 2 * error, psi + 2 * error, color=style.BLUE, alpha=0.1, lw=0)
        style.band(axes, lag, psi, error, label="Ψ, with 1σ and 2σ")
    if result.systematic_limit is not None:
        limit = result.systematic_limit[order]
        axes.plot(lag, limit, color=style.RED, ls=":", label="E_upp, from the kernels' shape")
    fwhm = float(np.median(result.resolution))
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (0.36 if legend else 0.12) * (high - low))
    middle = (result.min_lag + result.max_lag) / 2
    bar = {"color": "0.1", "capsize": 2.5, "lw": 1.2, "label": f"resolution, FWHM {fwhm:.3g} d"}
    axes.errorbar(middle, high + 0.03 * (high - low), xerr=fwhm / 2, fmt="none", **bar)  # type: ignore[arg-type]
    reach = min(fwhm, middle - result.min_lag)
    shade = {"color": "0.95", "zorder": -1, "lw": 0}
    axes.axvspan(result.min_lag, result.min_lag + reach, label="near an end of the range", **shade)  # type: ignore[arg-type]
    axes.axvspan(result.max_lag - reach, result.max_lag, **shade)  # type: ignore[arg-type]
    axes.set_xlim(result.min_lag, result.max_lag)
    axes.set_xlabel("Lag τ (d)")
    axes.set_ylabel(style.psi_label(result.line.unit, result.continuum.unit))
    if not result.detected:
        axes.text(
            0.5,
            0.04,
            "no response detected",
            transform=axes.transAxes,
            ha="center",
            color=style.RED,
        )
    if legend:
        axes.legend(loc="upper center", ncols=2)


def psi_figure(result: TransferFunction) -> Figure:
    figure = style.new_figure(3.6, 5.4)
    axes = figure.subplots()
    draw_psi(axes, result)
    axes.set_title(title(result))
    return figure


def draw_light_curves(upper: Axes, lower: Axes, result: TransferFunction) -> None:
    """The continuum with its model, and the line with what Ψ predicts."""
    continuum, line, fit = result.continuum, result.line, result.fit
    model = follow_up.continuum_model(result)
    time = np.linspace(continuum.time[0], continuum.time[-1], 1500)
    style.light_curve(upper, continuum, "Continuum")
    style.band(upper, time, model.flux(time), model.error(time), lw=0.9, label="model ± 1σ")
    style.light_curve(lower, line, "Line")
    echo = style.with_breaks(season_index(fit.time), fit.time, fit.predicted, fit.band)
    style.band(lower, echo[0], echo[1], echo[2], style.ORANGE, lw=0.9, label="predicted by Ψ ± 1σ")
    for axes, curve, used, weight in (
        (upper, continuum, result.continuum_used, result.continuum_weight),
        (lower, line, result.line_used, result.line_weight),
    ):
        if weight is not None and (light := used & (weight < 0.5)).any():
            ring = {"ms": 6, "mew": 0.8, "mfc": "none", "color": style.RED}
            axes.plot(curve.time[light], curve.flux[light], "o", label="down-weighted", **ring)  # type: ignore[arg-type]
        if not used.all():
            axes.plot(
                curve.time[~used],
                curve.flux[~used],
                "x",
                ms=4,
                mew=0.8,
                color=style.RED,
                label="not used",
            )
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.15 * (high - low))
        axes.legend(loc="upper right", ncols=3)


def light_curves_figure(result: TransferFunction) -> Figure:
    figure, fit = style.new_figure(5.2), result.fit
    upper, middle, lower = figure.subplots(3, sharex=True, height_ratios=(2, 2, 1))
    draw_light_curves(upper, middle, result)
    style.zero_line(lower)
    style.points(lower, fit.time, fit.residual, fit.error)
    lower.set_ylabel("Residual")
    lower.set_xlabel(style.time_axis_label(result.continuum.time_origin))
    upper.set_title(
        f"{title(result)}; χ² = {fit.chi_squared:.0f} for {fit.degrees_of_freedom:.0f} d.o.f."
    )
    return figure


def draw_kernel(axes: Axes, result: TransferFunction, row: int, offset: float = 0.0) -> None:
    assert result.kernels is not None
    assert result.kernel_error is not None
    lag = result.kernel_lag
    axes.axhline(offset, color=style.GREY, linewidth=0.6, zorder=0)
    style.band(
        axes, lag, offset + result.kernels[row], result.kernel_error[row], label="kernel ± 1σ"
    )
    axes.plot(lag, offset + result.targets[row], "--", color="0.1", lw=0.9, label="target")
    axes.set_xlim(result.min_lag, result.max_lag)


def kernels_figure(result: TransferFunction) -> Figure:
    rows = np.argsort(result.lag)[
        np.unique(np.linspace(0, result.lag.size - 1, 6).round().astype(int))
    ]
    figure = style.new_figure(4.2 if rows.size > 3 else 2.6)
    grid = figure.subplots(
        -(-rows.size // 3), min(3, rows.size), sharex=True, sharey=True, squeeze=False
    )
    for axes in grid.flat[rows.size :]:
        axes.set_visible(False)
    for axes, row in zip(grid.flat, rows, strict=False):
        draw_kernel(axes, result, row)
        axes.set_title(f"τ₀ = {result.lag[row]:g} d, FWHM {result.resolution[row]:.3g} d")
    grid.flat[0].legend()
    figure.supxlabel("Lag τ (d)", fontsize=9)
    figure.supylabel("K(τ₀, τ)  (d⁻¹)", fontsize=9)
    figure.suptitle(title(result), fontsize=9)
    return figure


def trade_off_figure(result: TransferFunction) -> Figure:
    scan, figure = follow_up.trade_off(result), style.new_figure(3.4)
    left, right = figure.subplots(1, 2, sharey=True)
    colours = colormaps["viridis"](np.linspace(0.05, 0.85, scan.widths.size))
    for width, error, fwhm, colour in zip(
        scan.widths, scan.error, scan.resolution, colours, strict=True
    ):
        left.plot(fwhm, error, ".-", color=colour, ms=4)
        right.plot(scan.mus, error, ".-", color=colour, ms=4, label=f"Δ = {width:.3g} d")
    here = (
        np.abs(scan.widths - result.width).argmin(),
        np.abs(np.log(scan.mus / result.mu)).argmin(),
    )
    left.plot(scan.resolution[here], scan.error[here], "*", color=style.RED, ms=11)
    right.plot(result.mu, scan.error[here], "*", color=style.RED, ms=11, label="this result")
    for axes, which in ((left, "x"), (right, "x"), (left, "y")):
        style.log_axis(axes, which)
    left.set_xlabel("Resolution, FWHM (d)")
    right.set_xlabel("μ")
    left.set_ylabel(style.psi_label(result.line.unit, result.continuum.unit, "Error of Ψ"))
    figure.legend(loc="outside right center")
    figure.suptitle(f"{title(result)}; medians over the middle of the lag range", fontsize=9)
    return figure


FIGURES = {"psi": psi_figure, "light_curves": light_curves_figure}
KERNEL_FIGURES = {"kernels": kernels_figure, "trade_off": trade_off_figure}
