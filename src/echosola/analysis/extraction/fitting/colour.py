"""Tell errors of colour from the source's own changes of colour, by their timescale.

A tilt looks just like a change of the continuum's slope. But refraction and slit losses are new
each night, while the source changes slowly.
"""

import math
from dataclasses import dataclass

import numpy as np

from echosola.analysis.extraction.fitting.epoch_prior import FIXED, EpochPrior
from echosola.analysis.extraction.fitting.first_guess import MAD_OF_NORMAL
from echosola.model.nightly.likelihood import CALIBRATION, TILT, NightlyModel
from echosola.numerics.arrays import Array
from echosola.numerics.local_level import leave_one_out
from echosola.series.light_curve import visit_starts

ONE_NIGHT = 0.5  # days
_FEWEST_NIGHTS = 8  # that can show whether a change is slow
_UNKNOWN_ERROR = 0.2  # of a far region's scale, where no two epochs measure it


def hold_slow_slopes(model: NightlyModel, prior: EpochPrior, slope: int, time: Array) -> None:
    """Centre the prior of the parameter `slope`, the source's own, on what other nights predict."""
    starts = visit_starts(time, ONE_NIGHT)  # a night's exposures share their tilt, and count once
    if starts.size < _FEWEST_NIGHTS:
        return
    per_tilt = model.source.mean(axis=1) * np.ptp(model.lever)
    per_tilt /= np.ptp(model.functions[slope - CALIBRATION])
    values = model.parameters[:, slope] + per_tilt * model.parameters[:, TILT]
    noise = per_tilt**2 * prior.variance[:, TILT]
    counts, total = np.diff(starts, append=time.size), np.add.reduceat(1 / noise, starts)
    nightly = np.add.reduceat(values / noise, starts) / total
    centre, variance = np.repeat(
        leave_one_out(time[starts], nightly, counts / total), counts, axis=1
    )
    # A slope that stands out may be a flare's as well as a bad night's.
    outlying = (noise - (per_tilt * prior.spread[TILT]) ** 2).clip(0)
    prior.hold(slope, centre, variance + outlying + FIXED**2)


@dataclass(frozen=True, eq=False)
class Colours:
    """By epoch, and NaN where it lacks a region. Both fluxes are on the anchor's scale.

    `tilt` is the anchor's times the distance in ln λ to the far region, with its `tilt_variance`.
    """

    time: Array
    near: Array
    far: Array
    tilt: Array
    tilt_variance: Array


def far_levels(colours: Colours) -> tuple[Array, Array]:
    """For each epoch, the mean and variance of a far region's ln g less the anchor's.

    A source's fluxes at two wavelengths follow a straight line, but for slow changes. So what
    changes from night to night about that line is taken for the calibration's. The anchor's tilt
    predicts a part of it, and the rest is error.
    """
    both, size = np.flatnonzero(np.isfinite(colours.near + colours.far)), colours.time.size
    if both.size < 2:
        return np.zeros(size), np.full(size, _UNKNOWN_ERROR**2)
    # An unusual tilt may be a flare's colour, so it is not extrapolated, but adds to the error.
    limit = 2.5 * np.median(np.abs(colours.tilt)) / MAD_OF_NORMAL
    tilt, is_new_night = (
        np.clip(colours.tilt, -limit, limit),
        np.diff(colours.time[both]) > ONE_NIGHT,
    )
    far, expected, part = colours.far[both], colours.near[both], 0.0
    if is_new_night.sum() + 1 >= _FEWEST_NIGHTS:
        slope, intercept = _resistant_line(expected, far)
        expected = np.maximum(intercept + slope * expected, 0.1 * np.median(far))
        changes = (np.diff(own)[is_new_night] for own in (tilt[both], np.log(far / expected)))
        part = float(np.clip(_resistant_line(*changes)[0], 0, 1))
    steps = np.abs(np.diff(np.log(far / expected) - part * tilt[both])) / math.sqrt(2)
    usual = steps[is_new_night] if is_new_night.any() else steps
    typical = np.mean(np.minimum(usual, 3 * np.median(usual) / MAD_OF_NORMAL) ** 2)
    # A night that stands out from both its neighbours gets an error of its own.
    apart = np.fmin(np.append(steps, np.nan), np.append(np.nan, steps))
    of_tilt = (colours.tilt_variance + (colours.tilt - tilt) ** 2)[both]
    variance = np.full(size, typical + part**2 * tilt.var())
    variance[both] = np.maximum(typical, 2 * apart**2 - 4 * typical) + part**2 * of_tilt
    return part * tilt, variance


def _resistant_line(x: Array, y: Array) -> tuple[float, float]:
    """Slope and intercept, from the medians of the lowest and the highest third (Tukey's line)."""
    order, third = np.argsort(x), max(x.size // 3, 1)
    low, high = order[:third], order[-third:]
    slope, run = 0.0, float(np.median(x[high]) - np.median(x[low]))
    for _ in range(5 if run > 0 else 0):
        left = y - slope * x
        slope += float(np.median(left[high]) - np.median(left[low])) / run
    return slope, float(np.median(y - slope * x))
