"""Line epochs that are far denser than the lag grid can tell apart."""

import numpy as np

from echosola.model.echo import Echo
from echosola.model.likelihood import LineModel
from echosola.numerics.arrays import Array

CROWDED = 500  # epochs; with fewer, there is little time to save


def merged(model: LineModel) -> LineModel:
    """One weighted mean for each step of the grid, if that halves the epochs; else `model`.

    Between two nodes the echo is linear in time, so its mean is its value at the mean time.
    Outliers keep the weights that they have in `model`.
    """
    echo = model.echo
    starts = np.flatnonzero(np.diff(echo.first, prepend=-1))
    if echo.time.size < max(CROWDED, 2 * starts.size) or starts.size < 10 * model.cancel.shape[1]:
        return model
    weight = 1 / (model.error**2 * model.inflation)
    total = np.add.reduceat(weight, starts)

    def mean(values: Array) -> Array:
        return (np.add.reduceat(values.T * weight, starts, axis=-1) / total).T

    return LineModel(
        Echo(echo.continuum, mean(echo.time), echo.grid),
        mean(model.flux),
        total**-0.5,
        mean(model.cancel),
        model.error_scale,
        model.drift,
        shared=None if model.shared is None else mean(model.shared),
    )
