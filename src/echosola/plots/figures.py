"""Which figures each kind of result has."""

from collections.abc import Callable, Mapping

from matplotlib.figure import Figure

from echosola.analysis.bands.result import LagSpectrum
from echosola.analysis.correlation import CrossCorrelation
from echosola.analysis.inversion.frequencies import FrequencyLags
from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.lag import LagMeasurement
from echosola.analysis.maps.result import VelocityDelayMap
from echosola.analysis.telescopes.result import Intercalibration
from echosola.base.errors import choice
from echosola.plots import bands, lags, light_curves, maps, planning, telescopes, transfer_function
from echosola.series.light_curve import LightCurve
from echosola.simulation.cadence import CadencePlan
from echosola.simulation.extension import ExtensionPlan
from echosola.simulation.plan import Plan

Drawer = Callable[..., Figure]

# The first of each is its main figure.
FIGURES: dict[type, Mapping[str, Drawer]] = {
    TransferFunction: transfer_function.FIGURES,
    VelocityDelayMap: maps.FIGURES,
    CrossCorrelation: {"correlation": lags.correlation_figure},
    LagMeasurement: {"posterior": lags.posterior_figure},
    FrequencyLags: {"lags": lags.frequency_figure},
    LagSpectrum: bands.FIGURES,
    LightCurve: {"light_curve": light_curves.light_curve_figure},
    Intercalibration: {"calibration": telescopes.calibration_figure},
    Plan: {"plan": planning.plan_figure},
    CadencePlan: {"plan": planning.cadence_figure},
    ExtensionPlan: {"plan": planning.extension_figure},
}


def figures_of(result: object) -> Mapping[str, Drawer]:
    own = next(own for kind, own in FIGURES.items() if isinstance(result, kind))
    if isinstance(result, TransferFunction) and result.kernels is not None:
        return {**own, **transfer_function.KERNEL_FIGURES}
    return own


def main_subjects(result: object) -> tuple[object, ...]:
    """What a result's figures are drawn from, when nothing is chosen: a map's show its mass."""
    return (result, result.mass()) if isinstance(result, VelocityDelayMap) else (result,)


def drawer(result: object, kind: str | None = None) -> Drawer:
    """What draws the result's figure of that kind, or its main one."""
    own = figures_of(result)
    return own[next(iter(own)) if kind is None else choice("kind", kind, own)]
