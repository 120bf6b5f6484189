"""What the figures and the page of an extraction show."""

from dataclasses import dataclass

import numpy as np

from echosola.analysis.extraction.result import Extraction
from echosola.model.nightly.line_lists import REGIONS
from echosola.numerics.arrays import Array, median_of_known
from echosola.series.emission_lines import TYPESET
from echosola.series.spectral_series import SpectralSeries


@dataclass(frozen=True, eq=False)
class Window:
    """A fitted region with a measured line. `rest` holds the wavelengths of its `pixels`."""

    title: str
    pixels: slice
    rest: Array


def windows(result: Extraction) -> list[Window]:
    """In the order of the result's lines."""
    rest, found = result.series.wavelength / (1 + result.redshift), []
    is_fitted = np.isfinite(result.components["continuum"])
    for region in dict.fromkeys(
        own for name in result.lines for own in REGIONS if name in own.lines
    ):
        # The fit's redshift differed slightly, so a few pixels at the ends may be a neighbour's.
        inside = np.flatnonzero(
            is_fitted & (rest > 1.001 * region.low) & (rest < region.high / 1.001)
        )
        pixels = slice(inside[0], inside[-1] + 1)
        title = ", ".join(TYPESET[name] for name in result.lines if name in region.lines)
        found.append(Window(title, pixels, rest[pixels]))
    return found


def mean_and_rms(result: Extraction, series: SpectralSeries, pixels: slice) -> tuple[Array, Array]:
    """Over time, without the bad nights, and with less weight for the noisiest of the rest."""
    flux, noise = series.flux[:, pixels], median_of_known(result.calibrated.error[:, pixels], 1)
    weight = np.nan_to_num(1 / np.maximum(noise, 2 * np.nanmedian(noise)) ** 2)
    weight = (weight * (~result.bad | result.bad.all()))[:, None] * np.isfinite(flux)
    total = np.where(weight.any(axis=0), weight.sum(axis=0), np.nan)
    mean = np.nansum(weight * flux, axis=0) / total
    return mean, np.sqrt(np.nansum(weight * (flux - mean) ** 2, axis=0) / total)


def stacked_components(result: Extraction, pixels: slice) -> dict[str, Array]:
    """By label: the continuum, and on top of it each other component that the pixels hold."""
    parts = {name: values[pixels] for name, values in result.components.items()}
    level, labels = (
        parts.pop("continuum"),
        {"narrow": "narrow lines", "iron": "Fe II", "minor": "minor lines"},
    )
    shown = {
        (labels | TYPESET)[name]: level + own
        for name, own in parts.items()
        if np.nanmax(own) > 2e-3 * np.nanmax(level)
    }
    return {"continuum": level, **shown, "sum": level + sum(parts.values())}


def binned_residuals(result: Extraction, window: Window, most: int) -> tuple[Array, Array]:
    """The edges of at most so many bins; and each epoch's residual in them, over its error."""
    pulls = result.residual[:, window.pixels] / result.error_scale[:, None]
    starts = np.arange(0, window.rest.size, -(-window.rest.size // most))
    counts = np.add.reduceat(np.isfinite(pulls) * 1.0, starts, axis=1)
    sums = np.add.reduceat(np.nan_to_num(pulls), starts, axis=1)
    return np.append(window.rest[starts], window.rest[-1]), sums / np.sqrt(
        np.where(counts, counts, np.nan)
    )
