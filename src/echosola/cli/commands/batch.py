"""echosola batch"""

from dataclasses import fields
from pathlib import Path
from typing import Annotated

import typer

from echosola.cli import declare, report
from echosola.cli.declare import InversionOptions, OutputOptions, Redshift, Share, ShareError
from echosola.reading.options import ExtractOptions, ReadOptions


def run(
    objects: Annotated[
        str,
        typer.Argument(
            help="A table of objects or of their epochs, a folder, or a quoted pattern."
        ),
    ],
    line_pattern: Annotated[
        str | None,
        typer.Argument(help="The pattern of the lines' files, or the table of their epochs."),
    ] = None,
    *,
    context: typer.Context,
    out: Annotated[Path, typer.Option(help="Folder for the catalogue and results.")] = Path(
        "echosola-survey"
    ),
    config: Annotated[
        Path | None, typer.Option(help="A TOML file of options for all objects.")
    ] = None,
    format: Annotated[str, typer.Option(help="Of the catalogue: ecsv, fits or csv.")] = "ecsv",
    figures: Annotated[bool, typer.Option(help="Draw a figure for each object.")] = False,
    jobs: Annotated[
        int | None, typer.Option(help="Objects at once. Default: one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Don't keep an earlier, different catalogue.")
    ] = False,
    json: Annotated[
        bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")
    ] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show the notes too.")] = False,
    seed: Annotated[int | None, typer.Option(help="Of the chains and the false alarms.")] = None,
    redshift: Redshift = None,
    share: Share = None,
    share_error: ShareError = None,
    bands: Annotated[
        bool, typer.Option("--bands", help="Lags against wavelength. Default: if no line is named.")
    ] = False,
    wavelengths: declare.Wavelengths = None,
    reference: declare.Reference = None,
    exclude: declare.Exclude = None,
    inversion: InversionOptions,
    extraction: ExtractOptions,
    reading: ReadOptions,
) -> None:
    """Measure the lags and transfer functions of many objects.

    The same command resumes a survey that was stopped. The exit status is 1 if any object failed.
    """
    from echosola.survey.batch import batch, failures
    from echosola.survey.page import summary_rows

    # Only what was typed may come before the TOML file.
    typed = {
        field.name: getattr(group, field.name)
        for group in (inversion, extraction, reading)
        for field in fields(group)
        if (source := context.get_parameter_source(field.name)) and source.name != "DEFAULT"
    }
    try:
        with report.progress_bar("Objects") as progress:
            survey = batch(
                objects,
                line_pattern,
                out=out,
                config=config,
                format=format,
                figures=figures,
                jobs=jobs,
                scheduler=scheduler,
                overwrite=overwrite,
                progress=progress,
                seed=seed,
                redshift=redshift,
                share=share,
                share_error=share_error,
                bands=bands or None,
                wavelengths=declare.stated_wavelengths(wavelengths),
                reference=reference,
                exclude=exclude or (),
                **typed,
            )
    except KeyboardInterrupt:
        typer.echo("Stopped. Finished objects are kept: the same command resumes.", err=True)
        raise typer.Exit(130) from None
    table = survey.catalogue
    summary = [
        *summary_rows(table),
        ("Resumed", f"{survey.resumed} were finished before"),
        ("Catalogue", survey.path.name),
    ]
    rows = [dict(zip(table.colnames, row, strict=True)) for row in table.iterrows()] if json else []
    content = {"objects": len(table), "failed": survey.failed, "catalogue": rows}
    content["warnings"] = survey.warnings
    report.finish(
        OutputOptions(out=out, json=json, verbose=verbose),
        content,
        report.rows(summary),
        [*survey.warnings, *failures(table)],
        survey.page,
    )
    if survey.failed:
        raise typer.Exit(1)
