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
RMS_NODES, FINE = 9, 16  # values of the rms that are tried, and points between two of them
# A deviance this far above the best has under 2% of its probability; larger drifts are not tried.
NEGLIGIBLE = 8.0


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
    """Integrate over the drift's prior by quadrature. `fit` gives the pilot and the other noise."""
    prior = DriftPrior.of(fit.model.echo.time)
    without_drift = fit.changed(drift=None).near_best_error_scale() if fit.model.drift else fit
    log_rms_nodes = np.linspace(prior.low[0], prior.high[0], RMS_NODES)
    tables, progress = [], Progress()
    for number, kind in enumerate(KINDS, 1):
        progress(f"Fitting the line's drift: kind {number} of {len(KINDS)}.")
        shape = (prior.low + (prior.high - prior.low) * (0, *kind))[1:]
        log_rms, deviance, scale = cubic(
            np.vstack([log_rms_nodes, _profile(without_drift, log_rms_nodes, shape)]), FINE
        )
        tables.append(
            np.column_stack([log_rms, np.tile(shape, (deviance.size, 1)), deviance, scale])
        )
    table = np.stack(tables, axis=1).reshape(-1, 5)
    cumulative = np.exp((table[:, 3].min() - table[:, 3]) / 2).cumsum()
    return DriftPosterior(table[:, :3], np.exp(table[:, 4]), cumulative / cumulative[-1])


def _profile(without_drift: NoiseFit, log_rms_nodes: Array, shape: Array) -> Array:
    """The profile deviance and the best ln f at each ln rms, for one kind of drift."""

    def profiled(fit: NoiseFit) -> Array:
        scale, improvement = fit.best_error_scale
        return np.array([fit.deviance - improvement, np.log(scale)])

    # A drift far below the errors changes the deviance in proportion to its variance.
    noise = np.mean(1 / without_drift.model.variance) ** -0.5
    first = min(
        int(
            log_rms_nodes.searchsorted(np.log(1.5 * noise / np.sqrt(len(without_drift.model.flux))))
        ),
        5,
    )
    none = profiled(without_drift)
    rows: list[Array] = []
    for node in log_rms_nodes[first:]:
        drift = DriftPrior.process(np.append(node, shape))
        trial = without_drift.changed(
            drift=drift, error_scale=float(np.exp((rows or [none])[-1][1]))
        )
        rows.append(profiled(trial.near_best_error_scale(within=6)))
        if rows[-1][0] > min(none[0], *(row[0] for row in rows)) + NEGLIGIBLE:
            break
    below = [
        none + (rows[0] - none) * np.exp(2 * (node - log_rms_nodes[first]))
        for node in log_rms_nodes[:first]
    ]
    rows = below + rows
    rise = max(rows[-1][0] - rows[max(len(rows) - 2, 0)][0], NEGLIGIBLE)
    while len(rows) < log_rms_nodes.size:
        rows.append(rows[-1] + (rise := 1.5 * rise, 0))
    return np.transpose(rows)
