"""An extraction in a few words."""

import math

import numpy as np

from echosola.analysis.extraction.result import Extraction
from echosola.base.notices import counted
from echosola.base.numbers import with_error
from echosola.series.units import typeset
from echosola.writing.summaries import Cells, Rows


def scale_verdict(result: Extraction) -> str:
    spectra = f"{len(result.series)} spectra"
    if not result.scale_lines:
        return f"{spectra} were used on the scale that they came with."
    error = np.median(result.scale_error / result.scale)
    return f"{spectra} are on one scale, by {result.scale_lines[-1]}, to {error:.1%} each."


def extraction_rows(result: Extraction) -> Rows:
    series, unit = result.series, f" {typeset(result.series.unit)}".rstrip()
    scale = "as given"
    if result.scale_lines:
        error = np.median(result.scale_error / result.scale)
        scale = f"{result.scale.min():.3g} to {result.scale.max():.3g}, each to {error:.1%}, "
        scale += f"from {', '.join(result.scale_lines[::-1])}"
    resolution = "left in; see --instrument-fwhm"
    if result.instrument_fwhm is not None:
        source = ", the narrow lines' own" * (result.instrument_fwhm == result.narrow_fwhm)
        resolution = f"FWHM {result.instrument_fwhm:.0f} km/s{source}, taken out of the widths"
    starlight = (
        f", less {result.starlight:.3g} of starlight"
        if result.starlight
        else ", with any starlight"
    )
    luminosities = [
        (
            f"log λL({name})",
            with_error(
                math.log10(value), result.luminosity_error[name] / value / math.log(10), " (erg/s)"
            ),
        )
        for name, value in result.luminosity.items()
        if value > 0
    ]
    return [
        *[("Spectra", f"{series.name}: {series.read_as}")] * bool(series.read_as),
        (
            "Redshift",
            f"{result.redshift:.5f}" + ", from the narrow lines" * (result.narrow_fwhm is not None),
        ),
        ("Scale", scale),
        ("Shift, blur", f"up to {np.abs(result.shift).max():.2g} Å and {result.blur.max():.2g} Å"),
        (
            "Fit",
            f"{len(series)} spectra; scatter {np.nanmedian(result.error_scale):.2f} times the "
            f"errors; {counted(int(result.bad.sum()), 'bad night')}",
        ),
        ("Instrument", resolution),
        (
            "Continuum",
            f"median {np.median(result.continuum.flux):.3g}{unit} at "
            f"{result.continuum.name}{starlight}",
        ),
        *(
            luminosities
            or [
                (
                    "Luminosity",
                    "none: it needs a known --unit, a distance, and 5100, 3000 or 1350 Å",
                )
            ]
        ),
    ]


def mean_flux(result: Extraction, name: str) -> float:
    """That of the mean spectrum's component."""
    return float(np.nansum(result.components[name] * np.gradient(result.series.wavelength)))


def line_cells(result: Extraction) -> Cells:
    cells = [["Line", "Mean flux", "Varies", "σ mean (km/s)", "FWHM mean", "σ rms", "FWHM rms"]]
    for name, widths in result.line_widths.items():
        own = [
            with_error(getattr(width, kind), getattr(width, f"{kind}_error")).replace(
                "not measured", "none"
            )
            for width in widths.values()
            for kind in ("dispersion", "fwhm")
        ]
        flux = with_error(mean_flux(result, name), result.line_flux_error[name])
        cells.append([name, flux, "yes" if name in result.varying else "no", *own])
    return cells
