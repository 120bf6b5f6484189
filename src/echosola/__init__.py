"""Reverberation mapping of active galactic nuclei by the SOLA method.

The names in ``__all__`` are the public interface. Submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from echosola.errors import InputError
    from echosola.inversion.invert import invert
    from echosola.inversion.result import TransferFunction
    from echosola.io.light_curves import read_light_curve
    from echosola.io.results import load
    from echosola.io.spectra.read import read_spectra
    from echosola.lags.cross_correlation import cross_correlate
    from echosola.lags.mass import black_hole_mass
    from echosola.lags.measure import measure_lag
    from echosola.lags.results import CrossCorrelation, LagMeasurement
    from echosola.maps.invert import invert_spectra
    from echosola.maps.result import VelocityDelayMap
    from echosola.series.light_curve import LightCurve
    from echosola.series.spectra import Spectra
    from echosola.simulation.cadence import plan_cadence
    from echosola.simulation.extension import plan_extension
    from echosola.simulation.plan import plan
    from echosola.simulation.settings import Schedule, Source
    from echosola.simulation.simulate import Simulation, simulate
    from echosola.survey.batch import batch

__all__ = [
    "CrossCorrelation",
    "InputError",
    "LagMeasurement",
    "LightCurve",
    "Schedule",
    "Simulation",
    "Source",
    "Spectra",
    "TransferFunction",
    "VelocityDelayMap",
    "batch",
    "black_hole_mass",
    "cross_correlate",
    "invert",
    "invert_spectra",
    "load",
    "measure_lag",
    "plan",
    "plan_cadence",
    "plan_extension",
    "read_light_curve",
    "read_spectra",
    "simulate",
]

# Imported on first use, so that the command starts without NumPy.
_HOMES = {
    "CrossCorrelation": "lags.results",
    "InputError": "errors",
    "LagMeasurement": "lags.results",
    "LightCurve": "series.light_curve",
    "Schedule": "simulation.settings",
    "Simulation": "simulation.simulate",
    "Source": "simulation.settings",
    "Spectra": "series.spectra",
    "TransferFunction": "inversion.result",
    "VelocityDelayMap": "maps.result",
    "batch": "survey.batch",
    "black_hole_mass": "lags.mass",
    "cross_correlate": "lags.cross_correlation",
    "invert": "inversion.invert",
    "invert_spectra": "maps.invert",
    "load": "io.results",
    "measure_lag": "lags.measure",
    "plan": "simulation.plan",
    "plan_cadence": "simulation.cadence",
    "plan_extension": "simulation.extension",
    "read_light_curve": "io.light_curves",
    "read_spectra": "io.spectra.read",
    "simulate": "simulation.simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'echosola' has no attribute {name!r}")
    return getattr(import_module(f"echosola.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
