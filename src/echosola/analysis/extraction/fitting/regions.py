"""Fit a campaign's regions in turn: first the one whose narrow lines set the scale, the anchor.

Every other region starts from the anchor's calibration. Its scale may differ from that by the
night's error of colour, which its own narrow lines then measure, if it has any.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from echosola.analysis.extraction.fitting import first_guess
from echosola.analysis.extraction.fitting.colour import Colours, far_levels
from echosola.analysis.extraction.fitting.decomposition import Decomposition, decomposed
from echosola.analysis.extraction.fitting.pixels import Patch, Pixels
from echosola.analysis.extraction.fitting.region_fit import Known, RegionFit
from echosola.base.progress import Progress
from echosola.model.nightly.likelihood import CALIBRATION, LEVEL, TILT
from echosola.model.nightly.line_lists import OIII
from echosola.model.nightly.mean_spectrum import (
    ANY_BROAD,
    ANY_NARROW,
    MeanModel,
    Width,
    narrow_lines_in,
)
from echosola.numerics.arrays import Array
from echosola.series.emission_lines import LIGHT_SPEED

# Narrow lines that give a typical night's scale no better than this are of no use.
WORST_SCALE_ERROR = 0.2
# [O III] sets the scale unless other lines do so this many times better: they are more blended.
_BETTER_THAN_OIII = 3.0
# The spread of ln σ between one source's narrow lines, and between its broad ones.
_NARROW_SPREAD, _BROAD_SPREAD = 0.25, 0.35


@dataclass(frozen=True, eq=False)
class Fitted:
    """A region's fit, and the decomposition of its mean spectrum.

    `shared` is, for each of its epochs, the covariance of its level with the anchor's, over the
    error of the anchor's.
    """

    patch: Patch
    fit: RegionFit
    mean: Decomposition
    shared: Array


@dataclass(frozen=True, eq=False)
class Solution:
    """`calibration` is the anchor's for every epoch, and `level_error` the error of its `LEVEL`."""

    pixels: Pixels
    anchor: Fitted
    regions: list[Fitted]
    calibration: Array
    level_error: Array
    is_calibrated: bool


def located(pixels: Pixels, redshift: float) -> tuple[Pixels, float]:
    """The spectra aligned on their narrow lines, and those lines' redshift; if any are found."""
    patches = pixels.patches(redshift)
    reach = first_guess.REDSHIFT_REACH
    velocities = np.arange(-reach, reach + 1, 25.0)
    scores = [first_guess.narrow_line_scores(own.axis, own.stack, velocities) for own in patches]
    if not scores:
        return pixels, redshift
    total, information = np.sum(scores, axis=0)
    significance = total / np.sqrt(information.clip(1e-300))
    if significance[best := significance.argmax()] < first_guess.SIGNIFICANT:
        return pixels, redshift
    redshift = (1 + redshift) * (1 + velocities[best] / LIGHT_SPEED) - 1
    patch = patches[np.argmax([own[0][best] for own in scores])]
    axis, shifts = replace(patch.axis, redshift=redshift), np.zeros(len(pixels.flux), dtype=int)
    shifts[patch.rows] = first_guess.whole_pixel_shifts(axis, patch.flux, patch.error, patch.stack)
    return pixels.aligned(shifts), float(redshift)


def solved(
    pixels: Pixels, patches: list[Patch], wanted: Collection[Patch], time: Array, *, calibrate: bool
) -> Solution:
    """Fit the `wanted` patches, and whichever of all has the best narrow lines."""
    patch, first = _anchor(patches, wanted)
    calibrate = calibrate and _scale_error(patch, first) < WORST_SCALE_ERROR
    start: Array = np.zeros((patch.rows.size, CALIBRATION))
    start[:, LEVEL] = np.log(patch.stack.gain) * calibrate
    anchor = _fitted(
        patch, first, Known(time[patch.rows], start, None if calibrate else np.zeros(len(start)))
    )
    own, variance = (
        anchor.fit.model.parameters[:, :CALIBRATION],
        anchor.fit.covariance[:, LEVEL, LEVEL],
    )
    # An epoch that lacks the anchor is like any other, as far as can be told.
    calibration = np.tile(np.median(own, axis=0), (time.size, 1))
    level_variance = np.full(time.size, own[:, LEVEL].var() + np.median(variance))
    calibration[patch.rows], level_variance[patch.rows] = own, variance
    if not calibrate:  # these were held near zero, and are to be exactly so
        calibration[:, [LEVEL, TILT]] = level_variance[:] = 0
    anchor = replace(anchor, shared=np.sqrt(level_variance[patch.rows]))
    regions, progress = [anchor], Progress()
    for other in (own for own in wanted if own is not patch):
        progress(f"Fitting the spectra: region {len(regions) + 1} of {len({patch, *wanted})}.")
        start, shared = calibration[other.rows], level_variance[other.rows]
        start[:, TILT], prior = 0, shared.copy()
        if calibrate:
            offset, added = far_levels(_colours(anchor, other, calibration, time))
            start[:, LEVEL] += offset[other.rows]
            prior += added[other.rows]
        found = _fitted(
            other, _first_decomposition(other, anchor.mean), Known(time[other.rows], start, prior)
        )
        left = found.fit.covariance[:, LEVEL, LEVEL] / prior.clip(1e-300)
        regions.append(replace(found, shared=np.sqrt(shared) * left.clip(0, 1)))
    regions.sort(key=lambda own: own.patch.columns.start)
    return Solution(pixels, anchor, regions, calibration, np.sqrt(level_variance), calibrate)


def _anchor(patches: list[Patch], wanted: Collection[Patch]) -> tuple[Patch, Decomposition]:
    """The patch with the best narrow lines; or with none, the first that is wanted."""

    def cost(patch: Patch) -> float:
        error = _scale_error(patch, firsts[patch])
        is_preferred = patch.axis.covers(OIII.wavelength) and error < WORST_SCALE_ERROR
        return error / _BETTER_THAN_OIII if is_preferred else error

    with_lines = [own for own in patches if narrow_lines_in(own.axis)]
    firsts = {
        own: _first_decomposition(own) for own in dict.fromkeys([next(iter(wanted)), *with_lines])
    }
    best = min(firsts, key=cost)
    return best, firsts[best]


def _first_decomposition(patch: Patch, anchor: Decomposition | None = None) -> Decomposition:
    narrow, broad = ANY_NARROW, ANY_BROAD
    if anchor and anchor.has_narrow_lines:
        narrow = Width(anchor.narrow_sigma, _NARROW_SPREAD)
    if anchor and any(map(anchor.is_seen, anchor.model.axis.lines[:1])):
        broad = Width(anchor.broad_sigma, _BROAD_SPREAD)
    return decomposed(MeanModel(patch.axis, narrow, broad), patch.stack.mean, patch.stack.weight)


def _scale_error(patch: Patch, mean: Decomposition) -> float:
    """That which the narrow lines would give a typical epoch, were all else known."""
    weight = np.nan_to_num(patch.stack.gain[:, None] / patch.error) ** 2
    information = float(np.median(weight @ mean.constant_lines**2))
    return information**-0.5 if information else math.inf


def _fitted(patch: Patch, first: Decomposition, known: Known) -> Fitted:
    fit = RegionFit(patch, first, known)
    # Starlight hides a faint wing in the mean spectrum, but not in the variations.
    model = first.model.centred_on(fit.varying_shapes)
    mean = decomposed(model, fit.usual_mean, fit.weight.sum(axis=0))
    return Fitted(patch, fit, mean, np.zeros(patch.rows.size))


def _colours(anchor: Fitted, other: Patch, calibration: Array, time: Array) -> Colours:
    model, rows = anchor.fit.model, anchor.patch.rows
    middle = model.lever.size // 2
    distance = np.log(np.median(other.axis.wavelength) / anchor.patch.axis.wavelength[middle])
    distance += model.lever[middle]
    near, far, tilt_variance = np.full((3, time.size), np.nan)
    near[rows] = anchor.patch.stack.gain / model.gain[:, middle]
    far[other.rows] = other.stack.gain / np.exp(calibration[other.rows, LEVEL])
    tilt_variance[rows] = distance**2 * anchor.fit.covariance[:, TILT, TILT]
    return Colours(time, near, far, distance * calibration[:, TILT], tilt_variance)
