"""What an observer should know of an extraction."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from echosola.analysis.extraction.assembly import Settings
from echosola.analysis.extraction.fitting.regions import Solution
from echosola.analysis.extraction.result import Extraction
from echosola.base.catalogue import Warn
from echosola.base.notices import NOTE, Notice, counted, ranked, some_times
from echosola.model.nightly.likelihood import LEVEL
from echosola.numerics.arrays import Mask
from echosola.series.emission_lines import LIGHT_SPEED

# A night is bad if its misfit, or the error of its pixels or its scale, is so many times the usual
# one; or if this fraction of its pixels was rejected.
_MISFIT, _NOISIER, _REJECTED = 2.0, 5.0, 0.05
# σ/FWHM is 0.42 for a Gaussian. At twice that, most of the second moment is in the wings.
_WINGED = 0.85
_MOVED_REDSHIFT = 100.0  # km/s: more than air against vacuum
_LARGE_CORRECTION = 0.05  # of a width, which is a tenth of a mass


def diagnosed(result: Extraction, solution: Solution, settings: Settings) -> Extraction:
    """The result with its warnings. Its light curves and profiles carry those that concern them."""
    bad = _bad_nights(solution)
    shared = [
        *result.series.notes,
        *_of_scale(result, solution, settings),
        *_of_nights(result, solution, bad),
    ]
    by_line = {name: list(_of_line(result, solution, name)) for name in result.lines}
    of_widths = {name: list(_of_widths(result, name, settings)) for name in result.lines}
    rest = [*_of_redshift(result, settings), *_of_luminosity(result, settings)]
    carried = [note for note in shared if note.level != NOTE]
    continuum = replace(result.continuum, notes=tuple(carried))
    return replace(
        result,
        bad=bad,
        continuum=continuum,
        lines={
            name: replace(own, notes=(*carried, *by_line[name]))
            for name, own in result.lines.items()
        },
        profiles={
            name: replace(
                own, continuum=continuum, notes=(*carried, *by_line[name], *of_widths[name])
            )
            for name, own in result.profiles.items()
        },
        warnings=ranked(
            [*shared, *(n for own in (*by_line.values(), *of_widths.values()) for n in own), *rest]
        ),
    )


def _bad_nights(solution: Solution) -> Mask:
    bad = np.zeros(len(solution.calibration), dtype=bool)
    for own in solution.regions:
        fit, rows = own.fit, own.patch.rows
        misfit, weight = fit.weights.error_scale, fit.weight.sum(axis=1) / (~fit.masked).sum(axis=1)
        bad[rows] |= (misfit > _MISFIT * np.median(misfit)) | (
            weight * _NOISIER**2 < np.median(weight)
        )
        bad[rows] |= fit.weights.outlying.sum(axis=1) > _REJECTED * (~fit.masked).sum(axis=1)
    if solution.is_calibrated:
        bad |= solution.level_error > _NOISIER * np.median(solution.level_error)
    return bad


def _of_scale(result: Extraction, solution: Solution, settings: Settings) -> Iterator[Notice]:
    if settings.calibrate and not solution.is_calibrated:
        yield Warn.NO_NARROW_LINE(
            "No narrow forbidden line is strong enough to set the scale, so the spectra were used "
            "as they are. The errors leave out those of the flux calibration."
        )
    if not all(own.fit.converged for own in solution.regions):
        yield Warn.SPECTRA_NOT_FITTED("The fit of the spectra was still changing when it stopped.")


def _of_nights(result: Extraction, solution: Solution, bad: Mask) -> Iterator[Notice]:
    if bad.any():
        yield Warn.BAD_NIGHTS(
            f"{bad.sum()} of {bad.size} spectra are noisy or fit badly, and have little "
            f"weight: at {some_times(result.time[bad])}."
        )
    if rejected := sum(int(own.fit.weights.outlying.sum()) for own in solution.regions):
        yield Warn.PIXELS_REJECTED(
            f"{counted(rejected, 'pixel')} stood out, as cosmic rays do, and got no weight."
        )
    for curve in (result.continuum, *result.lines.values()):
        if (lost := np.setdiff1d(result.time, curve.time)).size:
            yield Warn.LINE_NOT_COVERED(
                f"{curve.name} has no pixels at {counted(lost.size, 'epoch')}: {some_times(lost)}."
            )


def _of_line(result: Extraction, solution: Solution, name: str) -> Iterator[Notice]:
    region = next(own for own in solution.regions if name in own.patch.axis.lines)
    if not region.mean.is_seen(name):
        if name in result.varying:
            yield Warn.LINE_FLUX_UNCERTAIN(
                f"{name} varies, but is hardly seen in the mean spectrum."
            )
        else:
            yield Warn.LINE_NOT_SEEN(f"{name} is seen neither in the mean spectrum nor to vary.")
    if solution.is_calibrated and region is not solution.anchor:
        error = np.median(np.sqrt(region.fit.covariance[:, LEVEL, LEVEL]))
        yield Warn.FAR_FROM_NARROW_LINES(
            f"{name} lies far from {result.scale_lines[-1]}: its scale is good to {error:.1%}."
        )


def _of_widths(result: Extraction, name: str, settings: Settings) -> Iterator[Notice]:
    winged = [
        (kind, own)
        for kind, own in result.line_widths[name].items()
        if own.dispersion > _WINGED * own.fwhm
    ]
    for kind, own in winged[-1:]:
        yield Warn.WIDTH_ON_WINGS(
            f"{name}'s {kind} dispersion, {own.dispersion:.0f} km/s, comes from faint wings that "
            f"may be iron's. Its FWHM is {own.fwhm:.0f} km/s."
        )
    fwhm = min(
        (own.fwhm for own in result.line_widths[name].values() if own.fwhm > 0), default=math.inf
    )
    if settings.instrument_fwhm is None and result.narrow_fwhm:
        correction = 1 - fwhm / math.hypot(fwhm, result.narrow_fwhm) if math.isfinite(fwhm) else 0
        if correction > _LARGE_CORRECTION:
            yield Warn.RESOLUTION_ASSUMED(
                f"{name}'s widths may be up to {correction:.0%} too small, since the narrow lines' "
                f"FWHM, {result.narrow_fwhm:.0f} km/s, was taken for the instrument's."
            )


def _of_redshift(result: Extraction, settings: Settings) -> Iterator[Notice]:
    moved = LIGHT_SPEED * ((1 + result.redshift) / (1 + settings.redshift) - 1)
    if abs(moved) > _MOVED_REDSHIFT:
        yield Warn.REDSHIFT_REFINED(
            f"The narrow lines are at z = {result.redshift:.5f}, {moved:+.0f} km/s from the "
            "redshift given."
        )


def _of_luminosity(result: Extraction, settings: Settings) -> Iterator[Notice]:
    if "5100" in result.luminosity and not result.starlight:
        yield Warn.STARLIGHT_INCLUDED(
            "The continuum and its luminosity include the host's starlight."
        )
