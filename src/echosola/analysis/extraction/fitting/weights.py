"""The weight of each pixel of each spectrum, from the residuals of the fit.

The quoted errors are scaled for each epoch, and raised at pixels that scatter in most epochs, such
as those of sky lines. Cosmic rays lose their weight. Last, errors are scaled to the scatter of
binned residuals: a resampled spectrum has correlated pixels, and a line's flux is a sum of many.
"""

from dataclasses import dataclass

import numpy as np

from echosola.analysis.extraction.fitting.first_guess import MAD_OF_NORMAL
from echosola.numerics.arrays import Array, Mask, median_of_known

_HUBER, _REJECTED = 2.5, 4.0  # in σ
_FEWEST_BINS = 40  # so that the fit leaves them most of their freedom
_BIN = 1200.0  # km/s: between the widths of narrow and broad lines
_SMALLEST_SCALE = 0.01  # for spectra with no noise
_LEAST_OF_USUAL = 0.85  # the least error scale of an epoch, over the median one
# The median of n absolute values gives σ to this fraction, over √n.
_MEDIAN_ERROR = 1.17


@dataclass(frozen=True, eq=False)
class Weights:
    """`factor` multiplies the quoted inverse variances, and is zero where there is no pixel.

    `error_scale` is, by epoch, the noise of a sum of pixels over its quoted error.
    """

    factor: Array
    error_scale: Array
    outlying: Mask


def weights_of(
    pulls: Array, freedom: Array, fitted: Array, step: float, *, settled: bool
) -> Weights:
    """From residuals over their quoted errors, which are NaN where masked.

    `freedom` is the part of each pixel's variance that the mean spectrum leaves in its residual,
    `fitted` is each epoch's effective number of parameters, and `step` a pixel's width in km/s.
    Until the fit has `settled`, no pixel is rejected: a night's misfit could pass for cosmic rays.
    """
    known = ~np.isnan(pulls)
    pulls = pulls / np.sqrt(freedom)
    size = np.abs(pulls) / MAD_OF_NORMAL
    scale = _floored(median_of_known(size, 1))[:, None]
    margin = 1 + 2.5 * _MEDIAN_ERROR / np.sqrt(known.sum(axis=0).clip(1))
    excess = np.fmax(median_of_known(size / scale, 0) / margin, 1)
    z = np.where(known, pulls / (scale * excess), 0)
    square = z * z
    if not settled:
        inlying = known / np.sqrt(1 + square / _HUBER**2)
        return Weights(inlying / (scale * excess) ** 2, scale[:, 0], np.zeros_like(known))
    inlying = known / (1 + (square / _REJECTED**2) ** 4)
    scatter = np.sqrt(
        ((inlying * square).sum(axis=1) + 1) / (np.maximum(inlying.sum(axis=1) - fitted, 0) + 1)
    )
    pixel_scale = _floored(scale[:, 0] * scatter)
    error_scale = pixel_scale * _binned_scatter(
        z * np.sqrt(inlying) / scatter[:, None], inlying, fitted, step
    )
    factor = inlying / (error_scale[:, None] * excess) ** 2
    return Weights(factor, error_scale, known & (inlying < 0.5))


def _floored(scales: Array) -> Array:
    """An epoch with too much weight would draw the mean spectrum to itself, and so gain more."""
    return np.fmax(scales, max(_LEAST_OF_USUAL * float(np.nanmedian(scales)), _SMALLEST_SCALE))


def _binned_scatter(z: Array, inlying: Array, fitted: Array, step: float) -> Array:
    """That of all epochs together; or an epoch's own, where it is clearly larger."""
    pixels = z.shape[1]
    starts = np.arange(0, pixels, max(min(round(_BIN / step), pixels // _FEWEST_BINS), 1))
    sums, counts = (np.add.reduceat(own, starts, axis=1) for own in (z, inlying))
    freedom = np.maximum((counts > 0.5).sum(axis=1) - fitted, 1)
    variance = np.where(counts > 0.5, sums**2 / counts.clip(0.5), 0).sum(axis=1) / freedom
    # The median of χ²/ν is near 1 − 2/3ν (Wilson and Hilferty).
    has_data = counts.sum(axis=1) > 0
    usual = max(np.median((variance / (1 - 2 / (3 * freedom)))[has_data]), _SMALLEST_SCALE)
    return np.sqrt(np.maximum(usual, variance - 3 * usual * np.sqrt(2 / freedom)))
