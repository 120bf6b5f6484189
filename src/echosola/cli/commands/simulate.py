"""echosola simulate"""

from dataclasses import replace

from echosola.base.catalogue import Warn
from echosola.base.errors import printable
from echosola.base.notices import ranked
from echosola.cli import report
from echosola.cli.declare import OutputOptions, Seed
from echosola.simulation.settings import Schedule, Source
from echosola.writing.as_json import attributes
from echosola.writing.files import fresh_folder


def run(*, source: Source, schedule: Schedule, seed: Seed = 0, output: OutputOptions) -> None:
    """Simulate a campaign, and write its light curves with the truth."""
    from echosola.reading.models import with_files_read
    from echosola.simulation.simulate import simulate
    from echosola.writing.simulations import SIMULATION_FILES, require_readable, simulation_files

    output = replace(output, out=output.out or fresh_folder("echosola-simulation"))
    destination = report.Destination(output, SIMULATION_FILES, ["simulation"])
    model, campaign = with_files_read(source, schedule)
    require_readable(model, campaign)
    made = simulate(model, campaign, seed=seed)
    settings = vars(source) | vars(schedule) | {"seed": seed}
    heading = printable(" ".join(f"{k}={v}" for k, v in settings.items() if v is not None))

    def figures() -> dict[str, bytes]:
        from echosola.plots.planning import simulation_figure

        return report.figure_files({"simulation": simulation_figure}, made)

    destination.write(
        lambda: simulation_files(made, heading),
        figures,
    )
    summary = [
        ("Simulated", f"{len(made.line)} epochs of a {source.shape} response"),
        ("Mean lag", f"{made.mean_lag:.4g} d"),
        ("Files", ", ".join(SIMULATION_FILES[: 3 if made.spectra is None else 5])),
    ]
    content = {"settings": settings, "epochs": len(made.line)} | attributes(
        made, "mean_lag lag psi"
    )
    notes = [n for n in getattr(model.driver, "notes", ()) if n.code != Warn.OWN_ERRORS.code]
    warnings = ranked(note.reworded(f"Driver: {note}") for note in notes)
    report.finish(output, content | {"warnings": warnings}, report.rows(summary), warnings)
