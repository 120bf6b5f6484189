"""The files that a simulation takes, and those that it writes."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from echosola.io import columns, values
from echosola.io.light_curves import read_light_curve
from echosola.io.raw import RawTable
from echosola.io.sources import read_tables
from echosola.numerics.arrays import Array
from echosola.simulation.settings import Schedule, Source

if TYPE_CHECKING:
    from echosola.simulation.simulate import Simulation

SIMULATION_FILES = ("continuum.txt", "line.txt", "truth.txt", "spectra.txt", "truth_map.txt")


def with_files_read(source: Source, schedule: Schedule) -> tuple[Source, Schedule]:
    """Replace the file names that the command was given by their contents."""
    if source.driver not in ("drw", "bending"):
        source = replace(source, driver=read_light_curve(source.driver, error=1))
    if source.table is not None:
        source = replace(source, table=_two_columns(read_tables(source.table, None)[0]))
    if schedule.times is not None:
        table = read_tables(schedule.times, None)[0]
        time = values.times(
            table, columns.time_column(table) or table.columns[0], values.Spelling()
        )[0]
        schedule = replace(schedule, times=time)
    return source, schedule


def _two_columns(table: RawTable) -> Array:
    if len(table.columns) < 2:
        raise table.error(0, "a table of Ψ needs two columns. Give the lag in days, and Ψ.")
    return np.array(
        [values.numbers(table, column, values.Spelling()) for column in table.columns[:2]]
    )


def simulation_files(made: "Simulation", settings: str) -> dict[str, bytes]:
    """Text files that `invert` and `map` read, each headed by `settings`."""

    def text(header: str, *arrays: Array) -> bytes:
        rows = zip(*(array.ravel().tolist() for array in np.broadcast_arrays(*arrays)), strict=True)
        lines = [
            f"# Simulated by echosola: {settings}",
            f"# {header}",
            *(" ".join(map(repr, row)) for row in rows),
            "",
        ]
        return "\n".join(lines).encode("utf-8", "backslashreplace")

    files = {
        f"{name}.txt": text("time flux error", curve.time, curve.flux, curve.error)
        for name, curve in (("continuum", made.continuum), ("line", made.line))
    }
    files["truth.txt"] = text("lag psi", made.lag, made.psi)
    if (spectra := made.spectra) is not None and made.psi_map is not None:
        arrays = spectra.velocity, spectra.time[:, None], spectra.flux, spectra.error
        files["spectra.txt"] = text("velocity time flux error", *arrays)
        files["truth_map.txt"] = text(
            "velocity lag psi", spectra.velocity, made.lag[:, None], made.psi_map
        )
    return files
