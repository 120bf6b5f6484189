"""echosola reproduce"""

from dataclasses import replace

from echosola.base.errors import checked_seed
from echosola.cli import report
from echosola.cli.declare import DataFolder, DataOption, OutputOptions, Seed
from echosola.writing.files import fresh_folder

FIGURES = (*(f"figure{number}" for number in range(1, 9)), "correlations")
TITLES = {
    "table1": "Table 1: the noise in the simulations",
    "table2": "Table 2: their cross-correlations and integrals",
    "table3": "Table 3: the integral of Ψ for NGC 5548",
}
_HEADINGS = {
    "integral": "Φ",
    "integral_error": "δΦ",
    "integral_error_percent": "δΦ (%)",
    "mean_ratio": "⟨L⟩/⟨C⟩",
}


def run(
    folder: DataFolder = None, *, data: DataOption = None, seed: Seed = 0, output: OutputOptions
) -> None:
    """Compute the tables and figures of Pijpers & Wanders (1994)."""
    from astropy.table import Table

    from echosola.paper.data import CREDIT, ngc5548
    from echosola.paper.experiments import reproduce
    from echosola.paper.tables import tables
    from echosola.writing.table_files import ecsv_bytes

    output = replace(output, out=output.out or fresh_folder("echosola-paper"))
    destination = report.Destination(output, [f"{name}.ecsv" for name in TITLES], FIGURES)
    continuum, line = ngc5548(folder or data)
    done = reproduce(continuum, line, checked_seed(seed))
    made = tables(done)

    def figures() -> dict[str, bytes]:
        from echosola.paper.figures import DRAWERS

        return report.figure_files(DRAWERS, done)

    destination.write(
        lambda: {
            f"{name}.ecsv": ecsv_bytes(Table(rows, meta={"title": TITLES[name], "data": CREDIT}))
            for name, rows in made.items()
        },
        figures,
    )
    summary = "\n".join(f"{TITLES[name]}\n{_printed(rows)}\n" for name, rows in made.items())
    report.finish(output, made, summary, (*continuum.notes, *line.notes))


def _printed(rows: list[dict[str, float]]) -> str:
    headings = [
        "paper" if name.startswith("paper") else _HEADINGS.get(name, name) for name in rows[0]
    ]
    return report.table(
        [headings, *([f"{round(value, 3):g}" for value in row.values()] for row in rows)]
    )
