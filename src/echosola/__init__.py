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
    from echosola.series.light_curve import LightCurve

__all__ = ["InputError", "LightCurve", "TransferFunction", "invert", "load", "read_light_curve"]

# Imported on first use, so that the command starts without NumPy.
_HOMES = {
    "InputError": "errors",
    "LightCurve": "series.light_curve",
    "TransferFunction": "inversion.result",
    "invert": "inversion.invert",
    "load": "io.results",
    "read_light_curve": "io.light_curves",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'echosola' has no attribute {name!r}")
    return getattr(import_module(f"echosola.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
