"""The wavelengths of IRAF's multispec format, as its help page "specwcs" defines them."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre

from echosola.numerics.arrays import Array
from echosola.reading.raw import file_error

_CARD = 68  # the characters of each WAT keyword, whose trailing spaces FITS drops
_UNCALIBRATED, _LINEAR, _LOGARITHMIC = -1, 0, 1
_CHEBYSHEV, _LEGENDRE, _CUBIC_SPLINE, _LINEAR_SPLINE, _PIXEL_ARRAY, _SAMPLED_ARRAY = range(1, 7)


def is_multispec(keywords: Mapping[str, Any]) -> bool:
    return str(keywords.get("CTYPE1", "")).upper().startswith("MULTISPE")


def wavelengths(source: str, keywords: Mapping[str, Any], line: int, size: int) -> Array:
    """Those of the valid pixels in that line of the image, from 0, in the file's unit."""
    text = "".join(str(v).ljust(_CARD) for k, v in sorted(keywords.items()) if k[:5] == "WAT2_")
    lines = dict(re.findall(r'spec(\d+)\s*=\s*"([^"]*)"', text))
    # A section of an image keeps its parent's functions, and says how its own pixels map to them.
    try:
        physical = (line + 1 - keywords.get("LTV2", 0)) / keywords.get("LTM2_2", 1)
        pixel = (np.arange(size) + 1 - keywords.get("LTV1", 0)) / keywords.get("LTM1_1", 1)
        stated = next(iter(lines.values())) if len(lines) == 1 else lines[str(round(physical))]
        fields = map(float, stated.upper().replace("INDEF", "nan").replace("D", "E").split())
        _, _, kind, start, step, valid, redshift, _, _ = islice(fields, 9)
        pixel = pixel[pixel < valid + 0.5]
        if kind in (_LINEAR, _LOGARITHMIC):
            linear = start + step * (pixel - 1)
            return (linear if kind == _LINEAR else 10**linear) / (1 + redshift)
        terms = [weight * (next(fields) + _function(fields, pixel)) for weight in fields]
        if kind != _UNCALIBRATED:
            return sum(terms[1:], terms[0]) / (1 + redshift)
    except (ArithmeticError, LookupError, StopIteration, TypeError, ValueError):
        raise file_error(source, "its WAT2 keywords are damaged. Export it again.") from None
    raise file_error(source, "it has no wavelengths yet. Calibrate it, as with dispcor.")


def _function(fields: Iterator[float], pixel: Array) -> Array:
    """Take one dispersion function from the `fields`, and evaluate it."""

    def take(count: int) -> Array:
        if (found := np.array(list(islice(fields, count)))).size < count:
            raise LookupError("too few coefficients")
        return found

    kind, order = map(int, take(2))
    if kind == _PIXEL_ARRAY:
        table = take(order)
        return np.interp(pixel, np.arange(order) + 1, table)
    if kind == _SAMPLED_ARRAY:
        pairs = take(1 + 2 * order)[1:]
        return np.interp(pixel, pairs[::2], pairs[1::2])
    first, last = take(2)
    place = (pixel - first) / (last - first)
    if kind in (_CHEBYSHEV, _LEGENDRE):
        series = chebyshev.chebval if kind == _CHEBYSHEV else legendre.legval
        return series(2 * place - 1, take(order))
    piece = np.clip((place * order).astype(int), 0, order - 1)
    b = place * order - piece
    a = 1 - b
    basis = {
        _LINEAR_SPLINE: (a, b),
        _CUBIC_SPLINE: (a**3, 1 + 3 * a * (1 + a * b), 1 + 3 * b * (1 + a * b), b**3),
    }[kind]
    coefficients = take(order + len(basis) - 1)
    return np.sum([coefficients[piece + i] * own for i, own in enumerate(basis)], axis=0)
