"""An object of a survey that comes as nightly spectra."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from echosola.analysis.extraction.extract import checked_settings, extract
from echosola.analysis.extraction.result import Extraction
from echosola.analysis.extraction.to_campaign import curves_for_lags, rms_width
from echosola.analysis.lag import LagMeasurement
from echosola.analysis.masses.from_lag import mass_from
from echosola.base.errors import InputError, option
from echosola.reading.spectra.whole import read_with_photometry
from echosola.series.light_curve import LightCurve
from echosola.series.spectral_series import SpectralSeries
from echosola.survey.settings import Settings


@dataclass(frozen=True)
class Observed:
    """The spectra and any photometry, already read: a list of files can't be sent as bytes."""

    series: SpectralSeries
    photometry: LightCurve | None

    @classmethod
    def read(cls, spectra: Path, photometry: Any, settings: Settings) -> "Observed":
        own = cls(
            *read_with_photometry(spectra, photometry, settings.reading, settings.extraction.unit)
        )
        lines = checked_settings(
            own.series.unit, redshift=settings.redshift, **settings.extraction.keywords()
        ).lines
        if lines and len(lines) > 1:
            raise InputError(
                f"A survey's row holds one line. Give {option('lines')} one name, and list the "
                "object once for each."
            )
        return own

    def analysed(self, settings: Settings) -> tuple[Extraction, LightCurve, LightCurve]:
        """The extraction; the continuum; and the line asked for, or else the most usual."""
        found = extract(self.series, redshift=settings.redshift, **settings.extraction.keywords())
        name = next(iter(found.lines))
        continuum, lines = curves_for_lags(found, [name], self.photometry, settings.reading.bin)
        return (
            found,
            continuum,
            replace(lines[name], notes=(*lines[name].notes, *found.profiles[name].notes)),
        )


def spectra_row(found: Extraction, lag: LagMeasurement) -> dict[str, Any]:
    """The line's widths, its mass where the lag supports one, and the luminosity."""
    name = next(iter(found.lines))
    row: dict[str, Any] = {"line": name} | {
        f"rms_{key}": value for key, value in vars(found.line_widths[name]["rms"]).items()
    }
    if width := rms_width(found, name, "dispersion"):
        with suppress(InputError):
            mass = mass_from(lag, *width)
            row |= {
                "mass": mass.mass,
                "mass_error": mass.mass_error,
                "object_error_dex": mass.object_error_dex,
            }
    for listed, value in list(found.luminosity.items())[:1]:
        if value > 0:
            error = found.luminosity_error[listed] / value / math.log(10)
            row |= {
                "log_luminosity": math.log10(value),
                "log_luminosity_error": error,
                "luminosity_at": float(listed),
            }
    return row
