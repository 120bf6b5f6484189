"""echosola invert"""

from echosola.cli import report
from echosola.cli.declare import (
    ContinuumFile,
    InversionOptions,
    Jobs,
    LineFile,
    OutputOptions,
    Redshift,
    Seed,
)
from echosola.reading.options import ReadOptions

FIGURES = ("psi", "light_curves", "kernels", "trade_off", *report.sample_names("psi"))


def run(
    continuum: ContinuumFile,
    line: LineFile = None,
    *,
    inversion: InversionOptions,
    seed: Seed = 0,
    redshift: Redshift = None,
    jobs: Jobs = None,
    output: OutputOptions,
    reading: ReadOptions,
) -> None:
    """Recover the transfer function Ψ(τ) from two light curves."""
    from echosola.reading.pairs import read_pair

    destination = report.Destination(output, ("psi.fits", "psi.ecsv"), FIGURES, "invert")
    pair = read_pair(continuum, line, reading)  # first, so that a bad file waits for no import

    from echosola.analysis.inversion.invert import invert
    from echosola.writing.contents import content_of
    from echosola.writing.page.pages import page_of
    from echosola.writing.summaries import inversion_rows

    result = invert(*pair, **inversion.keywords(), seed=seed, redshift=redshift, jobs=jobs)
    destination.write(
        lambda: report.result_files("psi", result),
        lambda: report.own_figures(result) | report.sample_files("psi", result),
        lambda: page_of(result),
    )
    summary = report.rows(inversion_rows(result))
    report.finish(output, content_of(result), summary, result.warnings, destination.page)
