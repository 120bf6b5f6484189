"""Each band's light curve, as the posterior has it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from echosola.model.bands.data import Bands
from echosola.model.continuum import Posterior
from echosola.model.line_noise import DriftPrior
from echosola.posterior.bands.sampler import Realisation

# Enough for a smooth curve in a figure, and for its error band to 15%.
MOST_TIMES, MOST_REALISATIONS = 1000, 24


def modelled(bands: Bands, realisations: Sequence[Realisation]) -> dict[str, Any]:
    """The `model_time`, `model`, `model_error` and `echo` of a `LagSpectrum`."""
    realisations = realisations[:: -(-len(realisations) // MOST_REALISATIONS)]
    nodes = bands.nodes - bands.grid.intervals
    node_time = -bands.grid.step * np.arange(nodes)[::-1]
    time = np.linspace(node_time[1], 0, min(2 * nodes, MOST_TIMES))
    found, modes = [], bands.modes_at(time)
    for band, (rows, curve) in enumerate(zip(bands.rows, bands.curves, strict=True)):
        epochs, echoes, models = curve.time - bands.last, [], []
        for driver, responses, noise, variance, loadings, amounts in realisations:
            echo = np.correlate(driver, responses[band])[::-1]
            left = bands.flux[rows] - np.interp(epochs, node_time, echo)
            level, shared = np.median(left), loadings[band] * amounts
            left -= bands.modes[rows] @ shared
            drift = DriftPrior.process(noise[band, 1:])
            slow = Posterior(drift, epochs, left, np.sqrt(variance[rows]))
            echo = np.interp(time, node_time, echo)
            echoes.append(echo + level)
            models.append(echo + modes @ shared + slow.flux(time))
        error = np.hypot(np.std(models, axis=0), slow.error(time))
        mean, unit = curve.flux.mean(), bands.unit[band]
        model, echo = (mean + unit * np.mean(own, axis=0) for own in (models, echoes))
        found.append((model, unit * error, echo))
    arrays = dict(
        zip(("model", "model_error", "echo"), np.swapaxes(found, 0, 1).copy(), strict=True)
    )
    return {"model_time": time + bands.last, **arrays}
