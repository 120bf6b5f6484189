"""The posterior of the line's drift, with Ψ left free.

Real lines change their response from month to month, and an unrelated line is all red noise.
Left out of E, that noise would be read as a significant Ψ.
"""

from dataclasses import dataclass

import numpy as np

from echosola.base.progress import Progress
from echosola.model.line_noise import DriftPrior
from echosola.model.process import Process
from echosola.numerics.arrays import Array, cubic
from echosola.sola.noise.fit import NoiseFit

# Kinds of drift that stand for the prior: where in its ranges of timescale and smoothness they lie.
# A free Ψ hides the slow part of a drift, which is what biases Φ. So the shortest timescales, which
# fit the rest as well as rougher and longer ones do, are left out.
KINDS = (0.35, 0.9), (0.6, 0.65), (0.75, 0.1), (0.9, 0.45)
RUNGS, FINE = 9, 16  # values of the rms that are tried, and points between two of them
NEGLIGIBLE = 8.0  # in −2 ln L above the best


@dataclass(frozen=True)
class DriftPosterior:
    """Points of `DriftPrior` in order of rms, each with its best f and the probability so far."""

    points: Array
    error_scales: Array
    cumulative: Array

    def at(self, quantile: float) -> tuple[float, Process]:
        """f and the drift, at a quantile of its rms."""
        index = int(self.cumulative.searchsorted(quantile))
        return float(self.error_scales[index]), DriftPrior.process(self.points[index])


def drift_posterior(fit: NoiseFit) -> DriftPosterior:
    """By quadrature. `fit` gives the pilot and the rest of the noise."""
    prior = DriftPrior.of(fit.model.echo.time)
    still = fit.changed(drift=None).near_best_error_scale() if fit.model.drift else fit
    rungs = np.linspace(prior.low[0], prior.high[0], RUNGS)
    tables, progress = [], Progress()
    for number, kind in enumerate(KINDS, 1):
        progress(f"Fitting the line's drift: kind {number} of {len(KINDS)}.")
        shape = (prior.low + (prior.high - prior.low) * (0, *kind))[1:]
        log_rms, cost, scale = cubic(np.vstack([rungs, _ladder(still, rungs, shape)]), FINE)
        tables.append(np.column_stack([log_rms, np.tile(shape, (cost.size, 1)), cost, scale]))
    table = np.stack(tables, axis=1).reshape(-1, 5)
    cumulative = np.exp((table[:, 3].min() - table[:, 3]) / 2).cumsum()
    return DriftPosterior(table[:, :3], np.exp(table[:, 4]), cumulative / cumulative[-1])


def _ladder(still: NoiseFit, rungs: Array, shape: Array) -> Array:
    """The cost and the best ln f at each ln rms in `rungs`, for one kind of drift."""

    def profiled(fit: NoiseFit) -> Array:
        scale, gain = fit.best_error_scale
        return np.array([fit.cost - gain, np.log(scale)])

    # A drift far below the errors changes the cost in proportion to its variance.
    noise = np.mean(1 / still.model.variance) ** -0.5
    first = min(int(rungs.searchsorted(np.log(1.5 * noise / np.sqrt(len(still.model.flux))))), 5)
    none = profiled(still)
    rows: list[Array] = []
    for rung in rungs[first:]:
        drift = DriftPrior.process(np.append(rung, shape))
        trial = still.changed(drift=drift, error_scale=float(np.exp((rows or [none])[-1][1])))
        rows.append(profiled(trial.near_best_error_scale(within=6)))
        if rows[-1][0] > min(none[0], *(row[0] for row in rows)) + NEGLIGIBLE:
            break
    below = [none + (rows[0] - none) * np.exp(2 * (rung - rungs[first])) for rung in rungs[:first]]
    rows = below + rows
    rise = max(rows[-1][0] - rows[max(len(rows) - 2, 0)][0], NEGLIGIBLE)
    while len(rows) < rungs.size:
        rows.append(rows[-1] + (rise := 1.5 * rise, 0))
    return np.transpose(rows)
