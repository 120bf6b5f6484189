"""The files that a simulation is written to."""

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError
from echosola.numerics.arrays import Array
from echosola.simulation import schedules
from echosola.simulation.settings import Schedule, Source
from echosola.simulation.simulate import FEWER_PIXELS, Simulation

SIMULATION_FILES = ("continuum.txt", "line.txt", "truth.txt", "spectra.txt", "truth_map.txt")
_LONGEST_ROW = 100  # bytes: four floats written in full


def require_readable(source: Source, schedule: Schedule) -> None:
    """Refuse a campaign whose file of spectra would be over the readers' limits."""
    rows = schedules.epochs(schedule) * source.velocity_bins if source.motion else 0
    most = min(limits.SPECTRA_ROWS, limits.FILE_BYTES // _LONGEST_ROW)
    if rows > most:
        raise InputError(
            f"The spectra would take {rows} rows, and over {most} could not be read back. "
            f"{FEWER_PIXELS}"
        )


def simulation_files(made: Simulation, settings: str) -> dict[str, bytes]:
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
