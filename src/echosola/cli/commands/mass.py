"""echosola mass"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echosola.base.errors import InputError, printable
from echosola.cli import declare, report
from echosola.cli.declare import MassOptions, OutputOptions, Redshift

if TYPE_CHECKING:
    from echosola.analysis.masses.virial import Mass


def run(
    result: Annotated[
        Path | None, typer.Argument(help="A lag.fits, psi.fits, ccf.fits or map.fits.")
    ] = None,
    other: Annotated[
        Path | None, typer.Argument(help="With a lag's file, a map.fits for the width.")
    ] = None,
    *,
    lag: Annotated[float | None, typer.Option(help="Observed, in days, if no file.")] = None,
    lag_error: Annotated[float | None, typer.Option(help="Its error.")] = None,
    line_width: Annotated[float | None, typer.Option(help="In km/s. A map has its own.")] = None,
    line_width_error: Annotated[float | None, typer.Option(help="Its error.")] = None,
    redshift: Redshift = None,
    instrument_fwhm: declare.Instrument = None,
    mass_options: MassOptions,
    output: OutputOptions,
) -> None:
    """The black hole's mass, from a lag or a result file, and a line width."""
    from echosola.analysis.masses.from_lag import with_warnings
    from echosola.analysis.masses.virial import black_hole_mass
    from echosola.writing.summaries import mass_rows

    destination = report.Destination(output, ("mass.fits", "mass.ecsv"), ["mass"])
    options: dict[str, Any] = vars(mass_options) | {"instrument_fwhm": instrument_fwhm}
    days, width = (
        _with_error("lag", lag, lag_error),
        _with_error("line-width", line_width, line_width_error),
    )
    if result is not None and days is None:
        mass, origin = _of_files(
            list(filter(None, (result, other))), width, options | {"redshift": redshift}
        )
    elif result is None and days is not None:
        mass = black_hole_mass(*days, *_required(width), redshift=redshift or 0.0, **options)
        mass, origin = with_warnings(mass, (), redshift), "as given"
    else:
        raise InputError("The lag must come from one place. Give a result file, or else --lag.")
    rows = [
        ("Lag", f"{mass.rest_lag:.4g} d in the rest frame, {origin}"),
        ("Width", f"{mass.line_width:.0f} km/s, as the {mass.line_width_kind}"),
        *mass_rows(mass),
    ]
    destination.write(lambda: report.result_files("mass", mass), lambda: report.own_figures(mass))
    report.finish(output, mass, report.rows(rows), mass.warnings)


def _with_error(flag: str, value: float | None, error: float | None) -> tuple[float, float] | None:
    if value is None and error is None:
        return None
    if value is None or error is None:
        raise InputError(
            f"--{flag} and --{flag}-error belong together. Give both; the error may be 0."
        )
    return value, error


def _required(width: tuple[float, float] | None) -> tuple[float, float]:
    if width is None:
        raise InputError("A mass needs the line's width. Give --line-width and --line-width-error.")
    return width


def _of_files(
    paths: list[Path], width: tuple[float, float] | None, options: dict[str, Any]
) -> tuple["Mass", str]:
    """The mass, and in words where its lag is from."""
    from echosola.analysis.correlation import CrossCorrelation
    from echosola.analysis.maps.mass import mass_of_map
    from echosola.analysis.maps.result import VelocityDelayMap
    from echosola.analysis.masses.from_lag import Lagged, mass_from
    from echosola.writing.result_files import load

    maps, lags = [], []
    for path in paths:
        result, name = load(path), printable(path.name)
        if isinstance(result, VelocityDelayMap):
            maps.append((result, f"the mean lag of the line in {name}"))
        elif isinstance(result, Lagged):
            which = "centroid" if isinstance(result, CrossCorrelation) else "mean lag"
            lags.append((result, f"the {which} of {name}"))
        else:
            raise InputError(
                f"{name} holds a {type(result).__name__}, which has no one lag of a line. Give a "
                "file that lag, invert or map wrote, or one from a campaign's folder of results."
            )
    if maps[1:] or lags[1:]:
        raise InputError("The two files are of one kind. Give a lag's file and a map's.")
    if not maps:
        return mass_from(lags[0][0], *_required(width), **options), lags[0][1]
    lag, origin = lags[0] if lags else (None, maps[0][1])
    return mass_of_map(maps[0][0], lag, width, **options), origin
