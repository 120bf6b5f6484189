"""Tables 1 to 3, with the paper's values beside ours."""

import numpy as np

from echosola.paper import published
from echosola.paper.experiments import WIDTHS, Reproduction

Rows = list[dict[str, float]]


def tables(done: Reproduction) -> dict[str, Rows]:
    """Each table as rows. Columns that start with 'paper' are not ours."""
    first: Rows = []
    second: Rows = []
    for number, (run, paper) in enumerate(
        zip(done.experiments, published.SIMULATIONS, strict=True), 1
    ):
        result = run.results[WIDTHS[-1]]
        first.append({"sim": number, "continuum_noise": run.noise[0], "line_noise": run.noise[1]})
        ours = {
            "r_max": float(np.nanmax(run.r)),
            "peak": float(run.lag[np.nanargmax(run.r)]),
            "integral": result.integral,
            "integral_error_percent": 100 * result.integral_error / result.integral,
        }
        second.append({"sim": number} | _side_by_side(ours, paper))
    third: Rows = []
    for year, result in done.years.items():
        ours = {
            name: getattr(result, name) for name in ("integral", "integral_error", "mean_ratio")
        }
        third.append(
            {"year": year} | _side_by_side(ours, published.YEARS[year]) | {"peak": result.peak}
        )
    return {"table1": first, "table2": second, "table3": third}


def _side_by_side(ours: dict[str, float], paper: tuple[float, ...]) -> dict[str, float]:
    row: dict[str, float] = {}
    for (name, value), theirs in zip(ours.items(), paper, strict=True):
        row |= {name: value, f"paper_{name}": float(theirs)}
    return row
