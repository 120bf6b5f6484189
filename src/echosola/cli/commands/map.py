"""echosola map"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echosola.base.described import described
from echosola.base.errors import InputError, number_list, option
from echosola.cli import report
from echosola.cli.declare import InversionOptions, Jobs, MassOptions, OutputOptions, Seed
from echosola.reading.options import ReadOptions
from echosola.writing.as_json import attributes

if TYPE_CHECKING:
    from echosola.series.light_curve import LightCurve
    from echosola.series.spectra import Spectra

LAGS = "velocity_lags"
FILES = ("map.fits", "map.ecsv", f"{LAGS}.fits", f"{LAGS}.ecsv")
FIGURES = ("map", "significance", "q", "lags", "fit", LAGS)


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
    lag_bins: Annotated[
        str | None,
        typer.Option(
            help="For the lags by velocity: a number of bins of equal rms flux, their edges in "
            "km/s as a,b,c,d, or 0 for no such lags. Default: 7, or the map's if it has up to 20."
        ),
    ] = None,
    mass_options: MassOptions,
    inversion: InversionOptions,
    seed: Seed = 0,
    jobs: Jobs = None,
    output: OutputOptions,
    reading: ReadOptions,
) -> None:
    """Recover the velocity-delay map Ψ(v, τ), and the lags by velocity, from spectra."""
    from echosola.analysis.maps.invert import invert_spectra
    from echosola.analysis.maps.lags import lags_of_map
    from echosola.analysis.masses.virial import checked_calibration
    from echosola.writing import velocity_summaries as summary
    from echosola.writing.contents import content_of
    from echosola.writing.page.pages import map_page
    from echosola.writing.summaries import map_rows, map_warnings

    destination = report.Destination(output, FILES, FIGURES, "map")
    checked_calibration(*vars(mass_options).values())  # before the work
    curve, profiles = _read(continuum, spectra, spectral, reading)
    binned = _for_lags(profiles, lag_bins)
    result = invert_spectra(curve, profiles, **inversion.keywords(), seed=seed, jobs=jobs)
    mass, lags, why_not = result.mass(**vars(mass_options)), None, []
    try:
        lags = lags_of_map(result.total, binned, jobs) if binned else None
    except InputError as error:  # the map must not be lost
        why_not = [("By velocity", f"no lags. {error}")]
    text = report.rows(map_rows(result, mass) + why_not)
    if lags:
        table, rows = summary.velocity_cells(lags), summary.velocity_rows(lags)
        text += f"\n\n{report.table(table)}\n{report.rows(rows)}"
    destination.write(
        lambda: (
            report.result_files("map", result) | (report.result_files(LAGS, lags) if lags else {})
        ),
        lambda: report.own_figures(result, mass) | _figure(lags),
        lambda: map_page(result, mass, lags),
    )
    report.finish(
        output,
        content_of(result) | {"mass": mass, LAGS: lags and content_of(lags)},
        text,
        summary.with_velocity_warnings(map_warnings(result, mass), lags),
        destination.page,
    )


def _figure(lags: object) -> dict[str, bytes]:
    from echosola.plots.figures import kind_of

    return report.figure_files({LAGS: kind_of(lags)} if lags else {}, lags)


def _for_lags(spectra: "Spectra", bins: str | None) -> "Spectra | None":
    from echosola.analysis.maps.lags import MOST_KEPT_AS_GIVEN, USUAL_BINS, in_bins

    if bins is None:
        return (
            in_bins(spectra, USUAL_BINS) if spectra.velocity.size > MOST_KEPT_AS_GIVEN else spectra
        )
    given = int(bins) if bins.strip().isdecimal() else number_list("lag_bins", bins)
    try:
        return None if given == 0 else in_bins(spectra, given)
    except InputError as error:
        raise InputError(str(error).replace(option("bins"), option("lag_bins"))) from None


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
