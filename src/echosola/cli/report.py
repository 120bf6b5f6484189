"""What commands print and write."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from echosola.base.catalogue import Warn
from echosola.base.errors import printable
from echosola.base.notices import Notice
from echosola.cli import messages
from echosola.cli.declare import OutputOptions
from echosola.writing.as_json import json_text
from echosola.writing.files import require_writable, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def detection(false_alarm: float, detected: bool) -> str:
    floor = " or less" if false_alarm < 1.5e-3 else ""
    return f"{'' if detected else 'not '}detected, with a false alarm of {false_alarm:.2g}{floor}"


def read_rows(continuum: Any, line: Any) -> list[tuple[str, str]]:
    """A line for each input, that says how it was understood."""
    inputs = ("Continuum", continuum), ("Line", line)
    return [(role, f"{series.name}: {series.read_as}") for role, series in inputs]


def outlier_rows(warnings: Iterable[Notice]) -> list[tuple[str, str]]:
    """Notes are not printed, so the summary names the epochs."""
    kinds = Warn.DOWN_WEIGHTED, Warn.OUTLIERS_LEFT_OUT
    return [
        ("Outliers", warning.removesuffix(f" {kind.cure}").rstrip("."))
        for warning in warnings
        for kind in kinds
        if warning.code == kind.code
    ]


def rows(pairs: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<13}{printable(text)}" for name, text in pairs)


def table(cells: Sequence[Sequence[str]]) -> str:
    """Rows as aligned columns."""
    widths = [max(map(len, column)) + 3 for column in zip(*cells, strict=True)]
    return "\n".join("".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def finish(output: OutputOptions, data: Any, summary: str, warnings: Iterable[Notice]) -> None:
    """Print JSON or the summary, and the warnings."""
    if output.json:
        typer.echo(json_text(data, messages.fitted))
    elif output.out is None:
        typer.echo(f"{summary}\nNothing was saved: add --out FOLDER for the files and figures.")
    else:
        typer.echo(f"{summary}\n{rows([('Saved in', str(output.out))])}")
    messages.warn(warnings, verbose=output.verbose)


class Destination:
    """The files of one command. Making it checks the folder, before any work is done."""

    def __init__(self, output: OutputOptions, files: Iterable[str], figures: Iterable[str]) -> None:
        self._output = output
        self._names = [*files, *(f"{name}.{kind}" for name in figures for kind in ("png", "pdf"))]
        if output.out is not None:
            require_writable(output.out.expanduser(), self._names, overwrite=output.overwrite)

    def write(
        self, files: Callable[[], dict[str, bytes]], figures: Callable[[], dict[str, bytes]]
    ) -> None:
        """Make the contents, if they are wanted, and write them all or none."""
        output = self._output
        if output.out is not None:
            contents = files() | (figures() if output.figures else {})
            write_files(
                output.out.expanduser(), contents, overwrite=output.overwrite, stale=self._names
            )


def result_files(name: str, result: Any) -> dict[str, bytes]:
    from echosola.writing.result_files import fits_bytes
    from echosola.writing.table_files import ecsv_bytes

    return {f"{name}.fits": fits_bytes(result), f"{name}.ecsv": ecsv_bytes(result.to_table())}


def figure_files(
    drawers: Mapping[str, Callable[..., "Figure"]], *subjects: Any
) -> dict[str, bytes]:
    """A PNG and a PDF of what each of `drawers` makes of the subjects, under its name."""
    from echosola.plots.style import rendered

    files: dict[str, bytes] = {}
    for name, draw in drawers.items():
        files |= rendered(name, draw, *subjects)
    return files


def own_figures(result: object, *more: Any) -> dict[str, bytes]:
    """Every figure that a result has."""
    from echosola.plots.figures import figures_of

    return figure_files(figures_of(result), result, *more)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback of (done, total) that draws a bar with the time left, on standard error."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = progress.TextColumn(label), progress.BarColumn(), progress.MofNCompleteColumn()
    with progress.Progress(
        *columns,
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
