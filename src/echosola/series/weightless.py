"""Epochs whose errors are so large that they say nothing.

A likelihood would ignore them. But scales, ranges and cross-correlations come from unweighted
fluxes, so every analysis leaves them out first.
"""

from dataclasses import replace

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice, counted, some_times
from echosola.numerics.arrays import Array, Mask
from echosola.series.light_curve import LightCurve, select

# Such an epoch has under a hundredth of the usual weight, and an error above the fluxes' range.
TIMES_THE_USUAL_ERROR = 10


def has_weight(flux: Array, error: Array) -> Mask:
    """Which epochs count. The test is repeated, so that a second call would find nothing."""
    kept = np.ones(flux.size, dtype=bool)
    while True:
        is_usual = kept & (error <= TIMES_THE_USUAL_ERROR * np.median(error[kept]))
        still = is_usual | (kept & (error <= np.ptp(flux[is_usual])))
        if (still == kept).all():
            return kept
        kept = still


def note_of(time: Array, kept: Mask) -> Notice:
    where = some_times(time[~kept])
    return Warn.NO_WEIGHT(
        f"left out {counted(int((~kept).sum()), 'epoch')} of no weight, at {where}."
    )


def weighted_part(curve: LightCurve) -> LightCurve:
    """The light curve without such epochs, and with a note that names them."""
    if (kept := has_weight(curve.flux, curve.error)).all():
        return curve
    return replace(select(curve, kept), notes=(*curve.notes, note_of(curve.time, kept)))
