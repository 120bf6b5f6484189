"""echosola bands"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from echosola.base.described import described
from echosola.cli import report
from echosola.cli.declare import (
    Exclude,
    Jobs,
    OutputOptions,
    Redshift,
    Reference,
    Seed,
    Wavelengths,
    stated_wavelengths,
)
from echosola.reading.options import BandOptions

FIGURES = ("lags", "light_curves", "spectra", *report.sample_names("bands"))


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
    wavelengths: Wavelengths = None,
    reference: Reference = None,
    exclude: Exclude = None,
    max_lag: Annotated[
        float | None, typer.Option(help="Where every response ends. Default: a fifth of a season.")
    ] = None,
    redshift: Redshift = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    disc: DiscOptions,
    output: OutputOptions,
    reading: BandOptions,
) -> None:
    """Measure the lag against wavelength, and the size of the disc."""
    from echosola.reading.bands import read_bands

    destination = report.Destination(output, ("bands.fits", "bands.ecsv"), FIGURES, "bands")
    stated, curves = stated_wavelengths(wavelengths), read_bands(files, reading)

    from echosola.analysis.bands.result import checked_disc
    from echosola.analysis.bands.spectrum import lag_spectrum
    from echosola.writing.contents import content_of
    from echosola.writing.page.pages import bands_page
    from echosola.writing.summaries import band_cells, band_rows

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
        jobs=jobs,
    )
    size = result.disc_size(**vars(disc)) if is_sized else None
    destination.write(
        lambda: report.result_files("bands", result),
        lambda: report.own_figures(result) | report.sample_files("bands", result),
        lambda: bands_page(result, size),
    )
    read = report.rows(("Read", f"{name}: {curves[name].read_as}") for name in result.bands)
    text = f"{read}\n\n{report.table(band_cells(result))}\n\n{report.rows(band_rows(result, size))}"
    content = content_of(result) | {"disc_size": size}
    report.finish(output, content, text, result.warnings, destination.page)
