"""echosola demo"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.base.numbers import with_error
from echosola.cli import report
from echosola.cli.declare import DataFolder, DataOption, OutputOptions
from echosola.writing.files import fresh_folder

if TYPE_CHECKING:
    from echosola.analysis.inversion.result import TransferFunction
    from echosola.series.light_curve import LightCurve

METHODS = {"gp": None, "positive": None, "classic": 1e-3}  # with their μ


def run(folder: DataFolder = None, *, data: DataOption = None, output: OutputOptions) -> None:
    """Invert NGC 5548 in 1989–1992, by all three methods."""
    from echosola.analysis.inversion.invert import invert
    from echosola.writing.contents import content_of
    from echosola.writing.page.pages import comparison_page

    output = replace(output, out=output.out or fresh_folder("echosola-demo"))
    title, campaigns, warnings = _campaigns(folder or data)
    names = [f"{season} {method}" for season in campaigns for method in METHODS]
    files = [f"{name.replace(' ', '-')}.{suffix}" for name in names for suffix in ("fits", "ecsv")]
    destination = report.Destination(output, files, ["demo"], "demo")
    results = {}
    for season, pair in campaigns.items():
        for method, mu in METHODS.items():
            results[f"{season} {method}"] = invert(*pair, method=method, max_lag=50, width=8, mu=mu)

    def figures() -> dict[str, bytes]:
        from echosola.plots.seasons import comparison_figure

        return report.figure_files({"demo": comparison_figure}, results, title, len(METHODS))

    warnings += _merged_warnings(results)
    destination.write(
        lambda: {
            file: content
            for name, result in results.items()
            for file, content in report.result_files(name.replace(" ", "-"), result).items()
        },
        figures,
        lambda: comparison_page(title, results, _cells(results), warnings),
    )
    content = {"data": title, "results": {name: content_of(r) for name, r in results.items()}}
    report.finish(output, content, _summary(title, results), warnings, destination.page)


def _merged_warnings(results: dict[str, "TransferFunction"]) -> list[Notice]:
    """Warnings of the same text become one, headed by the results that have it."""
    owners: dict[Notice, list[str]] = {}
    for name, result in results.items():
        for warning in result.warnings:
            owners.setdefault(warning, []).append(name)
    return [w.reworded(f"{', '.join(names)}: {w}") for w, names in owners.items()]


def _campaigns(
    folder: Path | None,
) -> tuple[str, dict[str, tuple["LightCurve", "LightCurve"]], list[Notice]]:
    """A title, the light curves of each season, and any warning."""
    from echosola.paper import data

    try:
        continuum, line = data.ngc5548(folder)
    except data.UnavailableError as error:
        from echosola.simulation.simulate import simulate

        made = simulate()
        title = f"SIMULATED campaign, not NGC 5548 (true lag {made.mean_lag:.0f} d)"
        warning = Warn.SIMULATED_DATA(f"{error} A simulated campaign is used instead.")
        return title, {"simulated": (made.continuum, made.line)}, [warning]
    seasons = {
        str(y): (continuum.between(*ends), line.between(*ends)) for y, ends in data.SEASONS.items()
    }
    return data.CREDIT, seasons, []


def _cells(results: dict[str, "TransferFunction"]) -> list[list[str]]:
    rows = [["", "Line epochs", "Peak (d)", "Φ"]]
    for name, r in results.items():
        measured = with_error(r.peak, r.peak_error), with_error(r.integral, r.integral_error)
        rows.append([name, str(r.line_used.sum()), *measured])
    return rows


def _summary(title: str, results: dict[str, "TransferFunction"]) -> str:
    meanings: dict[str, dict[str, None]] = {}
    for r in results.values():
        meanings.setdefault(r.integral_meaning, {})[r.method] = None
    notes = [f"Φ, {' and '.join(methods)}: {meaning}." for meaning, methods in meanings.items()]
    notes.append("positive assumes Ψ ≥ 0, which gp does not.")
    return "\n".join(
        [title, "Lags 0 to 50 d, Δ = 8 d", "", report.table(_cells(results)), "", *notes]
    )
