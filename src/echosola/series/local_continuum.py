"""A straight continuum between two windows, taken from under a line."""

from collections.abc import Sequence

import numpy as np

from echosola.base.errors import InputError, option
from echosola.numerics.arrays import Array, Mask


def subtract(
    axis: Array, flux: Array, error: Array, windows: Sequence[float]
) -> tuple[Array, Array, Array, float, float]:
    """For one spectrum: the axis, flux and error between the windows; the continuum and its error.

    The continuum is the line through the weighted means of the windows, and its value is taken
    halfway between them. Its error is shared by all pixels, so it is not added to theirs: the
    fitted error scale of an inversion takes it up. Each window must hold a pixel.
    """
    blue, red = (_mean(axis, flux, error, *ends) for ends in (windows[:2], windows[2:]))
    under: Mask = (axis > windows[1]) & (axis < windows[2])
    if under.sum() < 2:
        raise InputError(f"No pixels lie between the two windows. Move {option('windows')} apart.")
    level = blue[1] + (red[1] - blue[1]) * (axis[under] - blue[0]) / (red[0] - blue[0])
    middle = (blue[1] + red[1]) / 2, float(np.hypot(blue[2], red[2])) / 2
    return axis[under], flux[under] - level, error[under], *middle


def _mean(
    axis: Array, flux: Array, error: Array, low: float, high: float
) -> tuple[float, float, float]:
    inside = (axis >= low) & (axis <= high) & np.isfinite(flux)
    weight = error[inside] ** -2
    total = float(weight.sum())
    return float(weight @ axis[inside]) / total, float(weight @ flux[inside]) / total, total**-0.5
