"""The files that a simulation is written to."""

import numpy as np

from echosola.numerics.arrays import Array
from echosola.simulation.simulate import Simulation

SIMULATION_FILES = ("continuum.txt", "line.txt", "truth.txt", "spectra.txt", "truth_map.txt")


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
