"""echosola intercalibrate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from echosola.cli import report
from echosola.cli.declare import OutputOptions
from echosola.reading.options import FileOptions

if TYPE_CHECKING:
    from echosola.analysis.telescopes.result import Intercalibration

FILES = ("merged.ecsv", "telescopes.ecsv", "calibration.fits")


def run(
    files: Annotated[
        list[Path],
        typer.Argument(help="A file for each telescope, or files that name their telescopes."),
    ],
    *,
    reference: Annotated[
        str | None, typer.Option(help="Whose scale to keep. Default: the best sampled.")
    ] = None,
    fix_scale: Annotated[bool, typer.Option("--fix-scale", help="Hold every scale at 1.")] = False,
    fix_offset: Annotated[
        bool, typer.Option("--fix-offset", help="Hold every offset at 0.")
    ] = False,
    output: OutputOptions,
    reading: FileOptions,
) -> None:
    """Put several telescopes on one scale, and merge their light curves."""
    from echosola.reading.several import in_range, read_several

    destination = report.Destination(output, FILES, ["calibration"])
    curves = read_several(files, reading)

    from echosola.analysis.telescopes.intercalibrate import intercalibrate
    from echosola.writing.contents import content_of
    from echosola.writing.summaries import outlier_rows, telescope_cells

    result = intercalibrate(
        in_range(curves, reading),
        reference=reference,
        fix_scale=fix_scale,
        fix_offset=fix_offset,
        bin=reading.bin,
    )
    destination.write(lambda: _files(result), lambda: report.own_figures(result))
    merged = f"{len(result.curve)} epochs, as scale × flux + offset"
    summary = [
        *(("Read", f"{curve.name}: {curve.read_as}") for curve in curves),
        ("Reference", result.reference),
        ("Merged", merged + f", in {result.curve.unit}" * bool(result.curve.unit)),
        *outlier_rows(result.warnings),
    ]
    text = f"{report.rows(summary)}\n\n{report.table(telescope_cells(result))}\n"
    report.finish(output, content_of(result), text, result.warnings)


def _files(result: "Intercalibration") -> dict[str, bytes]:
    from echosola.writing.result_files import fits_bytes
    from echosola.writing.table_files import ecsv_bytes
    from echosola.writing.tables import telescopes_table

    tables = map(ecsv_bytes, (result.to_table(), telescopes_table(result)))
    return dict(zip(FILES, (*tables, fits_bytes(result)), strict=True))
