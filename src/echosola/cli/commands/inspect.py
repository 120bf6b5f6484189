"""echosola inspect"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echosola.base.errors import InputError
from echosola.base.notices import ranked
from echosola.cli import messages, report
from echosola.cli.declare import OutputOptions
from echosola.reading.options import FileOptions

if TYPE_CHECKING:
    from echosola.reading.inspection import Inspection
    from echosola.series.light_curve import LightCurve


def run(
    file: Annotated[Path, typer.Argument(help="A light curve, or spectra.")],
    *,
    reading: FileOptions,
    output: OutputOptions,
) -> None:
    """Show how a file is read, and list its objects, filters and telescopes.

    With --out, plot the light curve and write it as clean ECSV.
    """
    from echosola.reading.inspection import inspect
    from echosola.reading.several import reading_of
    from echosola.writing.table_files import ecsv_bytes

    destination = report.Destination(output, ["light_curve.ecsv"], ["light_curve"])
    found = inspect(
        file,
        reading.columns,
        reading.curve,
        reading.encoding,
        reading_of(reading),
        as_light_curve=bool(output.out or reading.columns),
    )
    summary = report.rows([("File", str(file)), *_summary(found)])
    if (read := found.light_curve) is not None:
        curve = _reduced(read, reading)
        destination.write(
            lambda: {"light_curve.ecsv": ecsv_bytes(curve.to_table())},
            lambda: report.own_figures(curve),
        )
    elif output.out is not None:
        raise found.obstacle or InputError("Spectra are no light curve. Leave out --out.")
    notes = ranked(found.notes)
    if read is None and not output.json:  # there is nothing that --out could save
        typer.echo(summary)
        messages.warn(notes, verbose=True)
    else:
        everything = replace(output, verbose=True)
        report.finish(everything, _as_json(found) | {"warnings": notes}, summary, notes)


def _reduced(curve: "LightCurve", given: FileOptions) -> "LightCurve":
    curve = curve.between(given.start, given.end)
    return curve if given.bin is None else curve.binned(given.bin)


def _summary(found: "Inspection") -> list[tuple[str, str]]:
    from echosola.reading.account import describe_times
    from echosola.reading.spectra.read import describe, describe_axis

    if found.spectra is not None:
        return [("Spectra", describe(found.spectra)), ("Axis", describe_axis(found.spectra))]
    assert found.shown is not None
    table, dialect, owners = found.shown.table, found.shown.dialect, found.owners
    rows = [
        ("Format", table.form),
        ("Dialect", f"{dialect.name} ({dialect.docs})" if dialect.name else "none that is known"),
        ("Columns", table.describe_columns()),
    ]
    if len(found.curves) > 1:
        rows.append(("Curves", ", ".join(c.label or str(i) for i, c in enumerate(found.curves))))
    for name, labels in (
        ("Objects", owners.objects),
        ("Filters", owners.bands),
        ("Telescopes", owners.telescopes),
    ):
        rows.append((name, labels.listing() if labels else "not named"))
    if (account := found.account) is None:
        return [*rows, ("Not read", str(found.obstacle).removeprefix(f"{table.source}: "))]
    span = describe_times(account.time_origin, account.first, account.last)
    return [
        *rows,
        ("Time", f"column {' + '.join(account.time)}; {span}"),
        ("Values", f"column {account.flux}; {account.describe_values()}"),
        ("Errors", f"column {' and '.join(account.error)}" if account.error else "as given"),
        ("Rows", account.describe_rows()),
    ]


def _as_json(found: "Inspection") -> dict[str, Any]:
    from echosola.reading.spectra.read import describe, describe_axis

    if found.spectra is not None:
        return {"spectra": describe(found.spectra), "axis": describe_axis(found.spectra)}
    assert found.shown is not None
    owners = found.owners
    named = {"objects": owners.objects, "bands": owners.bands, "telescopes": owners.telescopes}
    return {
        "format": found.shown.table.form,
        "dialect": found.shown.dialect.name or None,
        "columns": [column.name for column in found.shown.table.columns],
        "curves": [curve.label for curve in found.curves],
        **{name: dict(labels.counts()) if labels else {} for name, labels in named.items()},
        "read": found.account and vars(found.account),
        "not_read": found.obstacle and str(found.obstacle),
    }
