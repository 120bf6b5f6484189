"""The files of an extraction's folder. Its light curves and spectra are read back as they are."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from astropy.io import fits
from astropy.table import Table

from echosola.analysis.extraction.result import Extraction
from echosola.base.notices import as_lists
from echosola.base.version import __version__
from echosola.series.emission_lines import LINES
from echosola.series.spectra import Spectra
from echosola.series.spectral_series import SpectralSeries
from echosola.writing.extraction.summary import mean_flux
from echosola.writing.fits_tools import header_text, sealed, unit_text
from echosola.writing.result_files import fits_bytes
from echosola.writing.table_files import ecsv_bytes
from echosola.writing.tables import table_of


def extraction_files(result: Extraction) -> dict[str, bytes]:
    files = {
        "extraction.fits": fits_bytes(result),
        "nights.ecsv": ecsv_bytes(table_of(result)),
        "widths.ecsv": ecsv_bytes(widths_table(result)),
        "continuum.ecsv": ecsv_bytes(table_of(result.continuum)),
        "calibrated.fits": _calibrated_bytes(result.calibrated),
    }
    for name, curve in result.lines.items():
        contents = ecsv_bytes(table_of(curve)), _profile_bytes(result.profiles[name])
        files |= zip(_files_of(name), contents, strict=True)
    return files


def _files_of(line: str) -> tuple[str, str]:
    return f"{line}.ecsv", f"{line}_profiles.fits"


def earlier_files(folder: Path) -> list[str]:
    """What an earlier extraction in this folder wrote for its lines, by its own table."""
    try:
        names = Table.read(folder / "widths.ecsv", format="ascii.ecsv", encoding="utf-8")["line"]
    except (OSError, ValueError, KeyError):
        return []
    return [file for name in map(str, names) if name in LINES for file in _files_of(name)]


def widths_table(result: Extraction) -> Table:
    rows = [
        {"line": name, "flux": mean_flux(result, name), "flux_error": result.line_flux_error[name]}
        | {"varies": name in result.varying}
        | {
            f"{kind}_{key}": value
            for kind, own in widths.items()
            for key, value in asdict(own).items()
        }
        for name, widths in result.line_widths.items()
    ]
    units = {key: "km/s" for key in rows[0] if key.startswith(("mean_", "rms_"))}
    meta = {
        name: getattr(result, name)
        for name in ("redshift", "instrument_fwhm", "luminosity", "luminosity_error")
    }
    meta["flux_unit"] = header_text(next(iter(result.lines.values())).unit)
    return Table(rows, units=units, meta=meta | as_lists(result.warnings))


def _calibrated_bytes(series: SpectralSeries) -> bytes:
    stated = {} if series.medium is None else {"VACUUM": series.medium == "vacuum"}
    return _spectra_bytes(
        series, fits.ImageHDU(series.wavelength, name="WAVELENGTH"), "Angstrom", stated
    )


def _profile_bytes(spectra: Spectra) -> bytes:
    stated = {"REDSHIFT": spectra.redshift, "INSTFWHM": spectra.instrument_fwhm}
    stated = {keyword: value for keyword, value in stated.items() if value is not None}
    return _spectra_bytes(spectra, fits.ImageHDU(spectra.velocity, name="VELOCITY"), "km/s", stated)


def _spectra_bytes(
    spectra: Spectra | SpectralSeries, axis: Any, axis_unit: str, stated: dict[str, Any]
) -> bytes:
    primary = fits.PrimaryHDU()
    primary.header.update({"CREATOR": f"echosola {__version__}", **stated})
    images = [
        fits.ImageHDU(getattr(spectra, name), name=name.upper()) for name in ("flux", "error")
    ]
    time = fits.ImageHDU(spectra.time, name="TIME")
    time.header["TIMEUNIT"] = "d"
    if spectra.time_origin is not None:
        time.header["JDREF"] = spectra.time_origin
    for hdu, unit in (
        (images[0], spectra.unit),
        (images[1], spectra.unit),
        (axis, axis_unit),
        (time, "d"),
    ):
        if unit:
            hdu.header["BUNIT"] = unit_text(unit) or header_text(unit)
    return sealed([primary, *images, axis, time])
