"""Patterns in the line that are no echo: constants, trends, and errors shared with the continuum.

Constants and trends are linear terms with flat priors, and are marginalised (Rybicki & Press 1992).
"""

import numpy as np

from echosola.base.errors import InputError, option
from echosola.model.continuum import Posterior
from echosola.numerics.arrays import Array
from echosola.series.light_curve import LightCurve, standardised
from echosola.series.sampling import cadence, nearest, season_index


def backgrounds(time: Array, trend: int = 0, season_offsets: bool = False) -> Array:
    """A constant, or one for each season, and a polynomial trend, as (epochs, patterns)."""
    season = season_index(time) if season_offsets else np.zeros(time.size, dtype=np.intp)
    if season[-1] + 1 + trend > min(time.size - 5, 500):
        raise InputError(
            f"There are too few line epochs, {time.size}, for {season[-1] + 1 + trend} background "
            f"terms. Lower {option('trend')}, or leave out {option('season_offsets')}."
        )
    offsets = season[:, None] == np.arange(season[-1] + 1)
    x = 2 * (time - time[0]) / (time[-1] - time[0]) - 1
    patterns = np.column_stack([offsets, np.polynomial.legendre.legvander(x, trend)[:, 1:]])
    if patterns.shape[1] == 1:
        return patterns
    # Within short seasons a trend is nearly a set of offsets.
    basis, strength, _ = np.linalg.svd(patterns, full_matrices=False)
    return basis[:, strength > 1e-9 * strength[0]]


def shared_error_pattern(
    continuum: LightCurve, line: LightCurve, posterior: Posterior
) -> Array | None:
    """For each line epoch, the continuum's error of the same night in σ, or else zero.

    `posterior` is that of the standardised continuum. The result is None if few line epochs have a
    continuum epoch on their night.
    """
    partner = nearest(continuum.time, line.time)
    # 0.3 d spans one night. A few such pairs would say nothing of a correlation.
    same_night = np.abs(continuum.time[partner] - line.time) < min(0.3, cadence(continuum.time) / 3)
    if same_night.sum() < 8:
        return None
    pull = posterior.residuals / (posterior.process.error_scale * standardised(continuum)[1])
    pull /= np.sqrt(posterior.outlier_weights.inflation)
    return np.where(same_night, pull[partner], 0.0)
