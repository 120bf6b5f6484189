"""The figures of a lag."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echosola.analysis.correlation import CrossCorrelation
from echosola.analysis.inversion.frequencies import FrequencyLags
from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.lag import LagMeasurement
from echosola.plots import style
from echosola.plots.transfer_function import draw_light_curves, draw_psi


def draw_correlation(axes: Axes, result: CrossCorrelation) -> None:
    style.zero_line(axes)
    axes.plot(
        result.autocorrelation_lag,
        result.autocorrelation,
        "--",
        color=style.GREY,
        lw=0.8,
        label="continuum ACF",
    )
    axes.plot(result.lag, result.r, color=style.BLUE, label="CCF")
    if result.centroids.size > 1:
        counts, edges = np.histogram(
            result.centroids, bins=result.lag[:: 1 + result.lag.size // 150]
        )
        axes.stairs(
            0.6 * counts / counts.max(), edges, fill=True, color=style.ORANGE, label="centroids"
        )
    axes.set(xlim=result.lag[[0, -1]], xlabel="Lag τ (d)", ylabel="r")
    axes.set_ylim(min(axes.get_ylim()[0], -0.1), 1.35)
    axes.legend(loc="upper center", ncols=3, columnspacing=0.8, handlelength=1.3, handletextpad=0.4)
    low, _, high = result.centroid_interval
    centroid = f"centroid {result.centroid:.3g} d ({low:.3g} to {high:.3g})"
    axes.set_title(
        f"r_max {result.r_max:.2f}, {centroid if np.isfinite(result.centroid) else 'no centroid'}"
    )


def draw_posterior(axes: Axes, result: LagMeasurement) -> None:
    lag, density = result.posterior_lag, result.posterior
    low, high = result.interval
    axes.plot(lag, density, color=style.GREEN, label="mean")
    highest = density
    if result.median_posterior is not None:
        axes.plot(lag, result.median_posterior, "--", color=style.BLUE, lw=1, label="median")
        axes.legend(loc="upper right", handlelength=1.5)
        highest = np.maximum(density, result.median_posterior)
    axes.fill_between(
        lag,
        density,
        where=((lag >= low) & (lag <= high)).tolist(),
        color=style.GREEN,
        alpha=0.3,
        lw=0,
    )
    for mode in result.modes[:4] if len(result.modes) > 1 else ():
        top = density[(lag >= mode.interval[0]) & (lag <= mode.interval[1])].max(initial=0)
        axes.annotate(
            f"{mode.probability:.0%}",
            (mode.lag, top),
            (0, 3),
            textcoords="offset points",
            ha="center",
        )
    shown = lag[highest > 3e-3 * density.max()]
    margin = 0.1 * (shown[-1] - shown[0]) + (high - low)
    axes.set_xlim(max(shown[0] - margin, result.min_lag), min(shown[-1] + margin, result.max_lag))
    axes.set(ylim=(0, 1.15 * highest.max()), xlabel="Lag (d)", ylabel="Posterior (d⁻¹)")
    axes.set_title(
        f"lag {result.lag:.3g} d ({low:.3g} to {high:.3g}), false alarm {result.false_alarm:.1g}"
    )


def correlation_figure(result: CrossCorrelation) -> Figure:
    figure = style.new_figure(3.2, 4.6)
    draw_correlation(figure.subplots(), result)
    return figure


def draw_share(axes: Axes, result: LagMeasurement) -> None:
    share, density, interval = result.posterior_share, result.share_posterior, result.share_interval
    assert not (share is None or density is None or interval is None)
    inside = ((share >= interval[0]) & (share <= interval[1])).tolist()
    axes.plot(share, density, color=style.RED)
    axes.fill_between(share, density, where=inside, color=style.RED, alpha=0.3, lw=0)
    axes.set(xlim=(0, min(1, 2 * interval[1])), ylim=(0, None), xlabel="The line's share")
    axes.set_title(f"share {result.share:.2g} ({interval[0]:.2g} to {interval[1]:.2g})")


def posterior_figure(result: LagMeasurement) -> Figure:
    if result.share is None:
        figure = style.new_figure(3.2, 4.6)
        draw_posterior(figure.subplots(), result)
        return figure
    figure = style.new_figure(3.2)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    draw_posterior(left, result)
    draw_share(right, result)
    return figure


def frequency_figure(result: FrequencyLags) -> Figure:
    figure = style.new_figure(3.2, 4.6)
    axes, good = figure.subplots(), result.supported
    style.zero_line(axes)
    axes.errorbar(result.frequency[good], result.lag[good], result.error[good], fmt="o", ms=3.5)
    limits = axes.get_ylim()
    if not good.all():
        lost = result.frequency[~good], result.lag[~good], result.error[~good]
        axes.errorbar(
            *lost, fmt="o", color="0.7", mfc="white", ms=3.5, lw=0.6, label="not supported"
        )
        axes.legend(loc="lower left")
    style.log_axis(axes, "x")
    axes.set(xlabel="Frequency (d⁻¹)", ylabel="Lag (d)", ylim=limits if good.any() else None)
    return figure


def overview_figure(
    correlation: CrossCorrelation, lag: LagMeasurement, psi: TransferFunction
) -> Figure:
    """The light curves, the cross-correlation, the posterior and Ψ."""
    figure = style.new_figure(8.2)
    top, bottom = figure.subfigures(2, height_ratios=(2, 3), squeeze=False).flat
    upper, lower = top.subplots(2, sharex=True)
    draw_light_curves(upper, lower, psi)
    upper.set_title(style.text(psi.line.name))
    lower.set_xlabel(style.time_axis_label(psi.continuum.time_origin))
    panels = bottom.subplot_mosaic("ab;cc")
    if lag.share is None:
        draw_correlation(panels["a"], correlation)
    else:  # the correlation is that of the band's continuum
        draw_share(panels["a"], lag)
    draw_posterior(panels["b"], lag)
    draw_psi(panels["c"], psi)
    return figure


def survey_figure(lag: LagMeasurement, psi: TransferFunction, name: str) -> Figure:
    figure = style.new_figure(5.6)
    panels = figure.subplot_mosaic("ccc;lll;pss", height_ratios=(1, 1, 1.7))
    panels["c"].sharex(panels["l"])
    draw_light_curves(panels["c"], panels["l"], psi)
    panels["c"].set_title(style.text(name))
    panels["l"].set_xlabel(style.time_axis_label(psi.continuum.time_origin))
    draw_posterior(panels["p"], lag)
    panels["p"].set_title(panels["p"].get_title().replace(", ", "\n"))
    draw_psi(panels["s"], psi)
    return figure
