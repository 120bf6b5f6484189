"""Red noise in the line that does not follow the continuum.

Real lines change their response from month to month, and an unrelated line is all red noise.
Left out of E, that noise would be read as a significant Ψ.
"""

import math
from dataclasses import replace

import numpy as np

from echosola.model.process import Coordinates, Process, fit_process
from echosola.numerics.arrays import Array
from echosola.numerics.newton import each, minimise
from echosola.sola.noise_fit import NoiseFit

# Gains in −2 ln L: that which is worth a full fit, and that which admits a drift.
WORTH_FITTING, DECISIVE = 4.0, 6.0


def with_drift_if_needed(fit: NoiseFit) -> NoiseFit:
    """The best fit with a drift, if that is decidedly better than any without; else `fit`."""
    model, echo = fit.model, fit.model.echo
    noise = math.sqrt(model.variance.mean())
    trials = (
        _changed(fit, scale * model.error_scale, Process(rms * noise, echo.grid.length / 3, 0.6))
        for scale, rms in ((0.95, 0.5), (0.6, 1.5))
    )
    if all(trial.cost > fit.cost - WORTH_FITTING for trial in trials):
        return fit
    best = _best_drift(fit)
    if best.cost > fit.cost - DECISIVE:
        return fit
    # A pilot that is too weak or too smooth also leaves red residuals, most of all in gaps.
    rivals = (replace(fit, echoed=[block.times(k) for block in fit.echoed]) for k in (2, 4))
    beaten = all(best.cost < rival.with_best_error_scale().cost - DECISIVE / 2 for rival in rivals)
    return best if beaten else fit


def _best_drift(fit: NoiseFit) -> NoiseFit:
    model, time = fit.model, fit.model.echo.time
    coordinates = Coordinates(float(time[-1] - time[0]))
    residual = model.flux - model.predict(fit.evidence.mean(fit.mu))
    residual -= model.cancel @ np.linalg.lstsq(model.cancel, residual)[0]
    first = fit_process(time, residual, model.error)

    # The residuals tell the smoothness well. They have lost the slow changes that Ψ took up, so
    # the amplitude and the timescale are fitted again, together with Ψ.
    *start, log_odds = coordinates.point(first)
    tried: dict[bytes, NoiseFit] = {}

    def cost(point: Array) -> float:
        own = np.append(point[1:], log_odds)
        trial = _changed(fit, math.exp(min(point[0], 25)), coordinates.process(own))
        tried.clear()  # each holds a factorisation, and the last is nearly always the best
        tried[point.tobytes()] = trial
        return trial.cost + coordinates.prior_cost(own)

    point, _ = minimise(each(cost), [math.log(first.error_scale), *start], tolerance=3.0)
    if point.tobytes() not in tried:
        cost(point)
    return tried[point.tobytes()]


def _changed(fit: NoiseFit, error_scale: float, drift: Process) -> NoiseFit:
    return replace(fit, model=replace(fit.model, error_scale=error_scale, drift=drift))
