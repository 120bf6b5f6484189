"""echosola map"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echosola.base.described import described
from echosola.base.errors import InputError, number_list
from echosola.cli import report
from echosola.cli.declare import InversionOptions, MassOptions, OutputOptions
from echosola.reading.options import ReadOptions
from echosola.writing.as_json import attributes

if TYPE_CHECKING:
    from echosola.series.light_curve import LightCurve
    from echosola.series.spectra import Spectra

FIGURES = ("map", "significance", "q", "lags")


@dataclass(frozen=True)
class SpectraOptions:
    line: str | None = described("The line's name, such as Hbeta, for spectra in wavelength.")
    rest_wavelength: float | None = described("Or its wavelength in Å.")
    redshift: float | None = described("The source's redshift.")
    instrument_fwhm: float | None = described("The resolution in km/s, to take out of the widths.")
    windows: str | None = described("Subtract a continuum between two windows: a,b,c,d, observed.")
    max_velocity: float | None = described("Keep pixels within this many km/s of the centre.")
    bins: int | None = described("Rebin to this many velocities.")
    equal: str = described("Bins of equal velocity or of equal rms flux.", "velocity")


def run(
    continuum: Annotated[
        Path, typer.Argument(help="The continuum; or with --windows, the spectra alone.")
    ],
    spectra: Annotated[
        Path | None,
        typer.Argument(help="The spectra: a file, a list, a folder or a quoted pattern."),
    ] = None,
    *,
    spectral: SpectraOptions,
    mass_options: MassOptions,
    inversion: InversionOptions,
    output: OutputOptions,
    reading: ReadOptions,
) -> None:
    """Recover the velocity-delay map Ψ(v, τ) from a series of spectra."""
    from echosola.analysis.maps.invert import invert_spectra
    from echosola.analysis.masses.virial import checked_calibration
    from echosola.writing.contents import content_of
    from echosola.writing.page.pages import map_page
    from echosola.writing.summaries import map_rows, map_warnings

    destination = report.Destination(output, ("map.fits", "map.ecsv"), FIGURES, "map")
    checked_calibration(*vars(mass_options).values())  # before the work
    result = invert_spectra(*_read(continuum, spectra, spectral, reading), **inversion.keywords())
    mass = result.mass(**vars(mass_options))
    destination.write(
        lambda: report.result_files("map", result),
        lambda: report.own_figures(result, mass),
        lambda: map_page(result, mass),
    )
    report.finish(
        output,
        content_of(result) | {"mass": mass},
        report.rows(map_rows(result, mass)),
        map_warnings(result, mass),
        destination.page,
    )


def _read(
    first: Path, second: Path | None, spectral: SpectraOptions, reading: ReadOptions
) -> tuple["LightCurve", "Spectra"]:
    from echosola.reading.pairs import read_continuum, reduced, require_sound
    from echosola.series.pairing import origin_shift, require_overlap

    if second is None and spectral.windows is None:
        raise InputError("Give the continuum's file and the spectra, or the spectra and --windows.")
    if reading.line_band or reading.line_curve or {reading.magnitudes} & {"line", "both"}:
        raise InputError("--line-band, --line-curve and --magnitudes line don't apply to spectra.")
    require_sound(reading)
    windows = None if spectral.windows is None else number_list("windows", spectral.windows)
    given: dict[str, Any] = vars(spectral) | {"windows": windows}
    given |= attributes(reading, "decimal date_order encoding")
    given["columns"] = reading.line_columns or (None if second else reading.columns)
    for name in ("error", "object", "telescope"):
        given[name] = getattr(reading, f"line_{name}") or getattr(reading, name)
    continuum, named = read_continuum(first, reading) if second else (None, set[str]())
    optional = {name for name in named if not getattr(reading, f"line_{name}")}
    spectra = _spectra(second or first, given, optional)
    continuum = continuum if second else spectra.continuum
    assert continuum is not None
    shift = reading.line_offset
    if shift is None:
        shift = origin_shift(continuum.time_origin, spectra.time_origin)
    spectra = replace(spectra, time=spectra.time + shift, time_origin=continuum.time_origin)
    require_overlap(continuum, spectra.time, spectra.name, shift)
    return reduced([continuum], reading)[0], spectra.between(reading.start, reading.end)


def _spectra(path: Path, given: dict[str, Any], optional: set[str]) -> "Spectra":
    """A choice that the continuum has used passes over spectra that name no such thing."""
    from echosola.reading.meaning.choosing import UnnamedError
    from echosola.reading.spectra.read import read_spectra

    try:
        return read_spectra(path, **given)
    except UnnamedError as fault:
        if fault.name not in optional:
            raise
        return _spectra(path, given | {fault.name: None}, optional - {fault.name})
