"""The charts of each kind of result. `share` is the part of a page's bytes that they may fill."""

import math
from dataclasses import fields

import numpy as np

from echosola.analysis.bands.power_law import THIN_DISC
from echosola.analysis.bands.result import LagSpectrum
from echosola.analysis.correlation import CrossCorrelation
from echosola.analysis.inversion import follow_up
from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.inversion.sliders import Sliders, sliders
from echosola.analysis.lag import LagMeasurement
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import time_label
from echosola.series.sampling import season_index, with_breaks
from echosola.series.units import typeset
from echosola.sola.options import Options
from echosola.writing.page.model import Chart
from echosola.writing.page.series import KERNEL_VALUES, POINTS, chart, curve, epochs, packed, points

LAG, PSI = "Lag τ (d)", "Ψ (d⁻¹)"
SERIES = 8  # in one result's charts
FEW_STOPS_BELOW = 1 / 30  # of a page


def _most(share: float) -> int:
    return math.ceil(POINTS * share / SERIES)


def light_curve(title: str, data: LightCurve, most: int, *models: Chart) -> Chart:
    time, flux = f"{time_label(data.time_origin)} (d)", f"Flux ({typeset(data.unit)})"
    return chart(title, time, flux if data.unit else "Flux", epochs(data, most), *models, wide=True)


def light_curves(result: TransferFunction, share: float) -> list[Chart]:
    continuum, fit, most = result.continuum, result.fit, _most(share)
    time = np.linspace(continuum.time[0], continuum.time[-1], min(most, 1500))
    source = follow_up.continuum_model(result)
    model = curve("model", time, source.flux(time), most, source.error(time))
    time, whole, echo, band = with_breaks(
        season_index(fit.time), fit.time, fit.with_drift, fit.predicted, fit.band
    )
    echoes = [curve("echo", time, echo, most, band, colour="orange")]
    if fit.drift is not None:
        echoes = [
            curve("echo + drift", time, whole, most, band, colour="orange"),
            curve("echo", time, echo, most, colour="grey", dashed=True),
        ]
    return [
        light_curve(f"Continuum {continuum.name}", continuum, most, model),
        light_curve(f"Line {result.line.name}", result.line, most, *echoes),
    ]


def responses(result: TransferFunction, share: float) -> list[Chart]:
    """Ψ with its sliders; and before that, a positive Ψ, which has none."""
    with_sliders = explorer(sliders(result, few=share < FEW_STOPS_BELOW), result, share)
    if result.kernels is not None:
        return [with_sliders]
    order = np.argsort(result.lag)
    own = curve("Ψ", result.lag[order], result.psi[order], _most(share), result.error[order])
    return [
        chart("Transfer function, if it is positive", LAG, PSI, own, zero=True, wide=True),
        with_sliders,
    ]


def explorer(grid: Sliders, result: TransferFunction, share: float) -> Chart:
    values = sum(stop.kernels.size for stop in grid.stops)
    every = math.ceil(values / (KERNEL_VALUES * share))
    stops = [
        {"width": stop.width, "nodes": stop.grid.nodes.size}
        | {name: packed(getattr(stop, name)) for name in ("psi", "error", "resolution")}
        | {"kernels": packed(stop.kernels[:, ::every], "i2")}
        for stop in grid.stops
    ]
    return {
        "title": f"Transfer function ({grid.options.method})",
        "x": LAG,
        "y": PSI,
        "lag": packed(grid.lag, "f8"),
        "range": (result.min_lag, result.max_lag),
        "stops": stops,
        "mus": grid.mus,
        "start": grid.start,
        "every": every,
        "flags": _flags(grid.options),
        "chose_width": grid.options.width is None,
        "command": "invert",
    }


def _flags(options: Options) -> str:
    """Those of `invert` that the sliders leave as they are."""
    flags = []
    for field in fields(options):
        value, flag = getattr(options, field.name), f"--{field.name.replace('_', '-')}"
        if field.name not in ("width", "mu") and value != field.default:
            flags += [flag] if value is True else [flag, str(value).removesuffix(".0")]
    return " ".join(flags)


def posteriors(result: LagMeasurement, share: float) -> list[Chart]:
    lag, most = result.posterior_lag, _most(share)
    series = [curve("mean lag", lag, result.posterior, most, colour="green", filled=True)]
    highest = result.posterior
    if result.median_posterior is not None:
        series.append(curve("median lag", lag, result.median_posterior, most, dashed=True))
        highest = np.maximum(highest, result.median_posterior)
    low, high = lag[highest > 3e-3 * highest.max()][[0, -1]].tolist()
    view = low - (high - low) / 5, high + (high - low) / 5
    charts = [chart("The lag's posterior", LAG, "Probability (d⁻¹)", *series, zero=True, view=view)]
    if result.posterior_share is not None and result.share_posterior is not None:
        own = curve("share", result.posterior_share, result.share_posterior, most, filled=True)
        charts.append(chart("The line's share", "Share", "Probability density", own, zero=True))
    return charts


def correlation(result: CrossCorrelation, share: float) -> list[Chart]:
    lag, most = result.autocorrelation_lag, _most(share)
    own = np.interp(result.lag, lag, result.autocorrelation, left=np.nan, right=np.nan)
    ccf = curve("CCF", result.lag, result.r, most)
    acf = curve("continuum ACF", result.lag, own, most, colour="grey", dashed=True)
    return [chart("Cross-correlation", LAG, "r", ccf, acf, zero=True)]


def bands(result: LagSpectrum) -> list[Chart]:
    most, time = math.ceil(POINTS / 2 / len(result.bands)), result.model_time
    wavelengths, first = result.wavelengths, result.reference_wavelength
    series = [points("lag", wavelengths, result.lag, result.error)]
    if not math.isnan(result.tau0):
        every = np.linspace(wavelengths[0], wavelengths[-1], 200)
        law, at_bands = (result.tau0 * (own / first) ** THIN_DISC for own in (every, wavelengths))
        level = np.mean(result.lag - result.excess - at_bands)
        series.append(curve("β = 4/3", every, level + law, most))
    densities = []
    for band in np.flatnonzero(result.error):
        density, edges = np.histogram(result.draws[:, band], 30, density=True)
        hue = f"hsl({270 * (1 - band / (len(result.bands) - 1)):.0f} 70% 42%)"
        middles = (edges[1:] + edges[:-1]) / 2
        densities.append(curve(result.bands[band], middles, density, most, colour=hue))
    models = zip(result.bands, result.curves, result.model, result.model_error, strict=True)
    behind = f"Observed lag behind {result.reference} (d)"
    return [
        chart("Lag against wavelength", "Observed wavelength (Å)", behind, *series, zero=True),
        chart("The lags' posteriors", LAG, "Probability (d⁻¹)", *densities, zero=True),
        *(
            light_curve(f"Band {name}", data, most, curve("model", time, model, most, error))
            for name, data, model, error in models
        ),
    ]
