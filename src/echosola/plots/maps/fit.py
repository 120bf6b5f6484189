"""The spectra, a map's model of them, and the residuals, as images of time against velocity."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echosola.analysis.maps.result import VelocityDelayMap
from echosola.analysis.masses.virial import Mass
from echosola.numerics.arrays import Array
from echosola.plots import style
from echosola.plots.kinds import Kind
from echosola.plots.maps.lags import VELOCITY
from echosola.plots.style import Pen

_RESIDUAL = "Residual over the quoted error"


def _image(axes: Axes, result: VelocityDelayMap, values: Array, top: float) -> Any:
    """One row for each epoch, however they are spaced. Grey is masked or not used."""
    spectra, rows = result.spectra, np.arange(result.spectra.time.size + 1) - 0.5
    look: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -top, "vmax": top, "rasterized": True}
    mesh = axes.pcolormesh(spectra.edges, rows, values, **look)
    named = np.unique(np.linspace(0, spectra.time.size - 1, 7).round().astype(int))
    axes.set_yticks(named, [f"{time:.0f}" for time in spectra.time[named]])
    axes.set(xlabel=VELOCITY, facecolor="0.75")
    axes.set_ylabel(f"{style.time_axis_label(spectra.time_origin)}, one row an epoch")
    axes.locator_params(axis="x", nbins=4)
    return mesh


def _residuals(axes: Axes, result: VelocityDelayMap, **placing: Any) -> None:
    assert result.residuals is not None
    top = max(float(np.nanpercentile(np.abs(result.residuals), 99)), 3)
    mesh = _image(axes, result, result.residuals, top)
    axes.figure.colorbar(mesh, ax=axes, label=_RESIDUAL, extend="both", **placing)


def _panel(axes: Axes, result: VelocityDelayMap, pen: Pen, mass: Mass | None) -> None:
    _residuals(axes, result, aspect=30, pad=0.03)
    axes.set_title(pen.main(axes.get_title()) or "")


def _figure(result: VelocityDelayMap, mass: Mass | None) -> Figure:
    assert result.model is not None
    figure, per_speed = style.new_figure(4.4), 1000 / np.diff(result.spectra.edges)
    panels = figure.subplots(1, 3, sharey=True)
    data, model = (
        per_speed * (own - result.mean_spectrum) for own in (result.spectra.flux, result.model)
    )
    top = float(np.nanpercentile(np.abs(data), 99.5)) or 1.0
    _image(panels[0], result, data, top)
    mesh = _image(panels[1], result, model, top)
    label = "Flux less the mean spectrum, per 1000 km s⁻¹"
    figure.colorbar(mesh, ax=panels[:2], label=label, extend="both", location="bottom", aspect=40)
    _residuals(panels[2], result, location="bottom", aspect=20)
    for axes, name in zip(
        panels, ("Data", f"Echo ({result.total.method})", "Data − echo"), strict=True
    ):
        axes.set_title(name)
        axes.label_outer()
    return figure


FIGURES = {"fit": Kind(_panel, _figure)}
