"""echosola bands"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from echosola.base.described import described
from echosola.base.errors import InputError, option, printable
from echosola.base.numbers import with_error
from echosola.cli import report
from echosola.cli.declare import OutputOptions, Redshift, Seed
from echosola.reading.options import BandOptions

if TYPE_CHECKING:
    from echosola.analysis.bands.disc import DiscSize
    from echosola.analysis.bands.result import LagSpectrum

FIGURES = ("lags", "light_curves", "spectra")


@dataclass(frozen=True)
class DiscOptions:
    mass: float | None = described("The black hole's, in M☉, to compare with a thin disc.")
    eddington_ratio: float | None = described("Its accretion rate over Eddington's.")
    x: float = described("2.49 for the flux-weighted radius, 4.97 for Wien's law.", 2.49)
    efficiency: float = described("η, of accretion.", 0.1)
    kappa: float = described("κ, the ratio of external to internal heating.", 1.0)


def run(
    files: Annotated[list[Path], typer.Argument(help="A file with filters, or one for each band.")],
    *,
    wavelengths: Annotated[
        str | None, typer.Option(help="In Å, as g=4770,r=6220. Default: from the bands' names.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(help="The band of zero lag. Default: the bluest.")
    ] = None,
    exclude: Annotated[
        str | None, typer.Option(help="Bands to leave out of the power law, as u,U.")
    ] = None,
    max_lag: Annotated[
        float | None, typer.Option(help="Where every response ends. Default: a fifth of a season.")
    ] = None,
    redshift: Redshift = None,
    seed: Seed = 0,
    disc: DiscOptions,
    output: OutputOptions,
    reading: BandOptions,
) -> None:
    """Measure the lag against wavelength, and the size of the disc."""
    from echosola.reading.bands import read_bands

    destination = report.Destination(output, ("bands.fits", "bands.ecsv"), FIGURES)
    stated, curves = _stated(wavelengths), read_bands(files, reading)

    from echosola.analysis.bands.result import checked_disc
    from echosola.analysis.bands.spectrum import lag_spectrum
    from echosola.writing.contents import content_of

    if is_sized := disc.mass is not None or disc.eddington_ratio is not None:
        checked_disc(**vars(disc), redshift=redshift)  # before the work
    result = lag_spectrum(
        curves,
        wavelengths=stated,
        reference=reference,
        exclude=exclude or (),
        max_lag=max_lag,
        redshift=redshift,
        seed=seed,
    )
    size = result.disc_size(**vars(disc)) if is_sized else None
    destination.write(
        lambda: report.result_files("bands", result), lambda: report.own_figures(result)
    )
    read = report.rows(("Read", f"{name}: {curves[name].read_as}") for name in result.bands)
    text = f"{read}\n\n{report.table(_lags(result))}\n\n{report.rows(_summary(result, size))}"
    report.finish(output, content_of(result) | {"disc_size": size}, text, result.warnings)


def _stated(text: str | None) -> dict[str, float]:
    pairs = [part.rpartition("=") for part in text.split(",")] if text else []
    try:
        return {name.strip(): float(value) for name, _, value in pairs}
    except ValueError:
        raise InputError(
            f"{option('wavelengths')} is {text!r}. Give bands with their wavelengths in Å, as "
            "g=4770,r=6220."
        ) from None


def _lags(result: "LagSpectrum") -> list[list[str]]:
    def days(value: float, error: float) -> str:
        return with_error(value, error) if error > 1e-9 else ""

    rows = [["Band", "λ (Å)", "Epochs", "Lag (d)", "Rest frame", "Excess", ""]]
    for i, name in enumerate(result.bands):
        lag, error, stretch = result.lag[i], result.error[i], 1 + (result.redshift or 0)
        remark = "" if result.fitted[i] else "not fitted" if result.detected[i] else "not detected"
        rows.append(
            [
                printable(name),
                f"{result.wavelengths[i]:g}",
                str(len(result.curves[i])),
                days(lag, error) or "reference",
                days(lag / stretch, error / stretch),
                days(result.excess[i], result.excess_error[i]),
                remark,
            ]
        )
    return rows if result.redshift is not None else [row[:4] + row[5:] for row in rows]


def _summary(result: "LagSpectrum", size: "DiscSize | None") -> list[tuple[str, str]]:
    tau0 = with_error(result.tau0, result.tau0_error, " d")
    if result.rest_tau0 and result.rest_tau0_error and not math.isnan(result.tau0):
        rest = with_error(result.rest_tau0, result.rest_tau0_error, " d")
        tau0 = f"{tau0} observed; {rest} in the rest frame"
    fit = f"χ² = {result.chi_squared:.1f} for {result.degrees_of_freedom} degrees of freedom"
    rows = [
        ("Lag range", f"responses end by {result.max_lag:g} d"),
        ("τ₀", f"{tau0}; at β = 4/3 and λ₀ = {result.reference_wavelength:g} Å"),
        *[("Fit", fit)] * bool(result.degrees_of_freedom),
        ("β", with_error(result.beta, result.beta_error)),
        *report.outlier_rows(result.warnings),
    ]
    if size is not None:
        ratio = with_error(size.ratio, size.ratio_error, " times")
        thin = f"a thin disc's {size.predicted:.2g} light-days at {size.wavelength:.0f} Å"
        rows.append(("Disc", f"{ratio} {thin}, for X = {size.x:g}"))
    return rows
