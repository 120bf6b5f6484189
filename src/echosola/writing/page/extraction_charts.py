"""The charts of an extraction: for each region, and for the nights."""

import math
from itertools import cycle

import numpy as np

from echosola.analysis.extraction import overview
from echosola.analysis.extraction.result import Extraction
from echosola.series.emission_lines import TYPESET
from echosola.series.pairing import time_label
from echosola.series.units import typeset
from echosola.series.weightless import weighted_part
from echosola.writing.page.charts import light_curve
from echosola.writing.page.model import Chart
from echosola.writing.page.series import POINTS, chart, curve, packed, points

REST = "Rest wavelength (Å)"
MOST_PIXELS, FARTHEST = 2000, 4.0
_COLOURS = {
    "continuum": "grey",
    "narrow lines": "green",
    "Fe II": "orange",
    "minor lines": "grey",
    "sum": "hsl(5 75% 45%)",
}
_OF_LINES = "blue", "hsl(320 55% 55%)", "hsl(190 70% 40%)", "hsl(260 60% 55%)"


def of_region(result: Extraction, window: overview.Window, share: float) -> list[Chart]:
    unit = f"Flux ({typeset(result.series.unit)})" if result.series.unit else "Flux"
    before, after = (
        overview.mean_and_rms(result, own, window.pixels)
        for own in (result.series, result.calibrated)
    )
    spectra = [
        chart(
            title,
            REST,
            unit,
            curve("as given", window.rest, given, MOST_PIXELS, colour="grey"),
            curve("calibrated", window.rest, calibrated, MOST_PIXELS),
            wide=True,
        )
        for title, given, calibrated in zip(
            ("Mean spectrum", "Rms spectrum, from which narrow lines should vanish"),
            before,
            after,
            strict=True,
        )
    ]
    colours = cycle(_OF_LINES)
    parts = [
        curve(
            label,
            window.rest,
            values,
            MOST_PIXELS,
            colour=_COLOURS.get(label) or next(colours),
            dashed=label == "continuum",
        )
        for label, values in overview.stacked_components(result, window.pixels).items()
    ]
    mean = curve("mean", window.rest, after[0], MOST_PIXELS, colour="ink")
    edges, pulls = overview.binned_residuals(result, window, 250)
    down = math.ceil(pulls.size / (POINTS * share))
    image = {
        "kind": "image",
        "name": "data less fit, in σ",
        "x": packed(edges, "f8"),
        "y": packed(np.append(np.arange(0, len(pulls), down), len(pulls)) + 0.5, "f8"),
        "value": packed(pulls[::down].clip(-FARTHEST, FARTHEST)),
        "error": packed(np.ones(pulls[::down].size)),
    }
    lines = [own for name, own in result.lines.items() if TYPESET[name] in window.title.split(", ")]
    return [
        *spectra,
        chart("Components of the mean spectrum", REST, unit, mean, *parts, wide=True),
        chart("Residuals", REST, "Spectrum", image, wide=True),
        *(light_curve(TYPESET[own.name], weighted_part(own), MOST_PIXELS) for own in lines),
    ]


def of_nights(result: Extraction, _: float) -> list[Chart]:
    time, none = f"{time_label(result.series.time_origin)} (d)", np.zeros(result.time.size)
    panels = (
        ("Scale", "Factor", result.scale, np.nan_to_num(result.scale_error)),
        ("Tilt", "Power of the wavelength", result.tilt, none),
        ("Shift", "Å", result.shift, none),
        ("Blur", "σ (Å)", result.blur, none),
        ("Scatter about the fit", "Quoted errors", result.error_scale, none),
    )
    groups = ("good", ~result.bad, "ink"), ("bad nights", result.bad, "orange")
    return [
        light_curve(
            f"Continuum at {result.continuum.name}", weighted_part(result.continuum), MOST_PIXELS
        ),
        *(
            chart(
                title,
                time,
                label,
                *(
                    points(name, result.time[own], values[own], error[own], colour=colour)
                    for name, own, colour in groups
                    if own.any()
                ),
            )
            for title, label, values, error in panels
        ),
    ]
