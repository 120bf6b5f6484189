"""The forms of response over which a lag is marginalised. Each has mean 0 and σ = 1."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from echosola.numerics.arrays import Array

_SAMPLES = 6  # in each step between nodes


def _gaussian(x: Array) -> Array:
    return _clipped_exp(-0.5 * x * x)


def _gamma(x: Array, skew: float) -> Array:
    order, y = 4 / skew**2, np.maximum(1 + x * skew / 2, 1e-30)
    return _clipped_exp((order - 1) * np.log(y) - order * (y - 1))


def _two_peaks(x: Array) -> Array:
    """As from an inclined ring or disc."""
    return _gaussian((np.abs(x) - 0.94) / 0.34)


def _clipped_exp(exponent: Array) -> Array:
    """Far wings are cut, since a compact response is cheaper to convolve with."""
    return np.where(exponent > -10, np.exp(np.maximum(exponent, -10)), 0)


# The first also stands for the others in the noise matrix.
FORMS: list[Callable[[Array], Array]] = [
    _gaussian,
    *(partial(_gamma, skew=skew) for skew in (-0.6, 0.7, 1.3, 1.7)),
    _two_peaks,
]


def on_nodes(widths: Array, reach: int) -> Array:
    """Every form at every width, unnormalised, on nodes from −`reach` to `reach`.

    Widths are in steps. Each point of a form is shared between the two nearest nodes, so that a
    sharp edge moves smoothly with the width.
    """
    fine = np.arange(-(reach + 1) * _SAMPLES + 1, (reach + 1) * _SAMPLES) / _SAMPLES
    values = np.concatenate([form(fine / widths[:, None]) for form in FORMS])
    share = 1 - np.abs(np.arange(1 - _SAMPLES, _SAMPLES)) / _SAMPLES
    return sliding_window_view(values, share.size, axis=1)[:, ::_SAMPLES] @ share
