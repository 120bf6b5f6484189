"""echosola plan"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echosola.base.described import described
from echosola.base.errors import InputError, number_list
from echosola.cli import report
from echosola.cli.declare import LineFile, OutputOptions, Seed
from echosola.reading.options import ReadOptions
from echosola.simulation.settings import Schedule, Source

if TYPE_CHECKING:
    from echosola.simulation.cadence import CadencePlan
    from echosola.simulation.extension import ExtensionPlan
    from echosola.simulation.plan import Plan


@dataclass(frozen=True)
class PlanOptions:
    max_lag: float | None = described("Of the inversion. Default: from the response.")
    width: float | None = described("Δ of the inversion. Default: as invert would choose.")
    realisations: int | None = described("Simulated campaigns behind each figure.")
    resolution: float | None = described("Plan backward: the FWHM wanted, in days.")
    signal_to_noise: float | None = described("Backward: wanted at the peak of Ψ. Default: 5.")
    shortest_cadence: float | None = described("Backward: the fastest possible. Default: 1 d.")
    days: str | None = described("Mid-campaign: days to add. Default: 30,60.")


def run(
    continuum: Annotated[
        Path | None, typer.Argument(help="The continuum so far, to plan in mid-campaign.")
    ] = None,
    line: LineFile = None,
    *,
    planning: PlanOptions,
    source: Source,
    schedule: Schedule,
    seed: Seed = 0,
    output: OutputOptions,
    reading: ReadOptions,
) -> None:
    """Plan a campaign, or what more days would add to one.

    With no files, predict what the schedule gives. With --resolution, find the fewest epochs that
    reach it. With the light curves so far, predict what more days would gain.
    """
    from echosola.reading.models import with_files_read
    from echosola.reading.pairs import read_pair
    from echosola.simulation.cadence import plan_cadence
    from echosola.simulation.extension import plan_extension
    from echosola.simulation.plan import plan
    from echosola.writing.summaries import read_rows

    destination = report.Destination(output, ("plan.fits", "plan.ecsv"), ["plan"])
    given: dict[str, Any] = {
        name: value for name, value in vars(planning).items() if value is not None
    }
    with report.progress_bar("Simulating") as progress:
        result: Any
        if continuum is not None:
            changed = [
                n
                for own in (source, schedule)
                for n, v in vars(own).items()
                if v != getattr(type(own)(), n)
            ]
            _only([*given, *changed], "max_lag width realisations days", "with light curves")
            if "days" in given:
                given["days"] = number_list("days", given["days"])
            pair = read_pair(continuum, line, reading)
            result = plan_extension(*pair, seed=seed, progress=progress, **given)
            summary = f"{report.rows(read_rows(*pair))}\n{_extension(result)}"
        elif "resolution" in given:
            _only(
                list(given),
                "max_lag realisations resolution signal_to_noise shortest_cadence",
                "with --resolution",
            )
            result = plan_cadence(
                *with_files_read(source, schedule), seed=seed, progress=progress, **given
            )
            summary = _backward(result)
        else:
            _only(list(given), "max_lag width realisations", "without --resolution or light curves")
            result = plan(*with_files_read(source, schedule), seed=seed, progress=progress, **given)
            summary = _forward(result)
    destination.write(
        lambda: report.result_files("plan", result),
        lambda: report.own_figures(result),
    )
    report.finish(output, result, summary, getattr(result, "warnings", ()))


def _only(given: list[str], allowed: str, when: str) -> None:
    if unused := [name for name in given if name not in allowed.split()]:
        raise InputError(f"--{unused[0].replace('_', '-')} has no effect {when}. Leave it out.")


def _spread(values: Any, unit: str = "") -> str:
    low, middle, high = values
    if not math.isfinite(middle):
        return "not measured"
    return f"{middle:.3g}{unit}" + (f" ({low:.3g} to {high:.3g})" if low != high else "")


def _forward(plan: "Plan") -> str:
    rows = [
        ("Campaign", f"{plan.epochs} epochs; lags 0 to {plan.max_lag:g} d, Δ = {plan.width:g} d"),
        ("Δ_min", f"{plan.min_width:.3g} d (Eq. 12, for the classic method)"),
        ("Resolution", _spread(plan.resolution, " d FWHM")),
        ("Error of Ψ", _spread(plan.psi_error, " per day")),
        ("Error bars", _spread(plan.error_bar, " per day") + ", as invert will quote them"),
        ("S/N at peak", _spread(plan.signal_to_noise)),
        ("Error of Φ", _spread(plan.integral_error) + ", for Φ = 1"),
        ("Error of lag", _spread(plan.lag_error, " d")),
        (
            "Detected",
            f"in {plan.detection_chance:.0%} of {len(plan.estimates)} simulated campaigns",
        ),
    ]
    return f"{report.rows(rows)}\nFigures are medians, with the 16th to 84th percentile."


def _backward(plan: "CadencePlan") -> str:
    goal = f"{plan.resolution:g} d FWHM, with the peak of Ψ at S/N {plan.signal_to_noise:g}"
    answer = ("Not reached", plan.limit)
    if plan.epochs is not None:
        slowest = "; the slowest tried" if plan.cadence >= 0.95 * plan.cadences[-1] else ""
        answer = (
            "Needed",
            f"{plan.epochs} epochs: every {plan.cadence:g} d with errors of "
            f"{plan.noise:.2%}{slowest}",
        )
    cells = [["Error \\ cadence", *(f"{cadence:.2g} d" for cadence in plan.cadences)]]
    for noise, row in zip(plan.noises, plan.reached, strict=True):
        cells.append([f"{noise:.2%}", *(f"{x:.3g}" if math.isfinite(x) else "none" for x in row)])
    table = f"Resolution in days that half of all campaigns reach:\n{report.table(cells)}"
    return f"{report.rows([('Goal', goal), answer])}\n\n{table}\n"


def _extension(plan: "ExtensionPlan") -> str:
    cells = [["Days added", "Epochs", "Error of Ψ", "Error of Φ", "Error of lag (d)", "Detection"]]
    for row, days in enumerate(plan.days):
        errors = (_spread(v[row]) for v in (plan.psi_error, plan.integral_error, plan.lag_error))
        cells.append(
            [f"{days:g}", f"{plan.epochs[row]:.0f}", *errors, f"{plan.detection_chance[row]:.0%}"]
        )
    return f"Lags 0 to {plan.max_lag:g} d, Δ = {plan.width:g} d\n{report.table(cells)}"
