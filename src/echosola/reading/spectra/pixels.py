"""What a spectrum's masks and errors mean."""

import re

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask
from echosola.reading import names
from echosola.reading.meaning.fluxes import as_sigma
from echosola.reading.raw import file_error
from echosola.series import units

_MARKS_BAD = r"dq|andmask|qual(ity)?|flags?|bpm|bad(pix(els?)?|mask)?"
_MARKS_GOOD = r"gpm|good(pix(els?)?|mask)?|valid"
# In SDSS's SPPIXMASK, bits 0 to 15 describe the fibre, not the pixel; and 24 is to be ignored.
_SDSS_BITS = 2**32 - 2**16 - 2**24


def is_mask(name: str) -> bool:
    return bool(re.fullmatch(f"mask|{_MARKS_BAD}|{_MARKS_GOOD}", names.key(name)))


def bad_pixels(
    name: str, mask: Array, marks_good: bool | None, bits: int | None = None
) -> tuple[Mask, list[Notice]]:
    """Pipelines use a bare 'mask' in both senses. Most pixels of a spectrum are good.

    If `bits` are given, only those count.
    """
    mask, bits = np.nan_to_num(mask), _SDSS_BITS if names.key(name) == "andmask" else bits
    is_set, notes = mask != 0 if bits is None else mask.astype(np.int64) & bits != 0, []
    if marks_good is None and names.key(name) == "mask":
        marks_good = bool(is_set.mean() > 0.5 and (mask[is_set] == 1).all())
        notes = [
            Warn.MASK_SENSE("its mask is 1 for most pixels, which were taken as the good ones.")
        ]
    if marks_good is None:
        marks_good = bool(re.fullmatch(_MARKS_GOOD, names.key(name)))
    return (~is_set, notes) if marks_good else (is_set, [])


def sigma(source: str, spread: Array, kind: str | None, unit: str, flux_unit: str) -> Array:
    """1σ errors in the unit of the fluxes. A unit such as mJy² says that they are variances."""
    own, wanted = units.known_unit(unit), units.known_unit(flux_unit)
    if not unit or not flux_unit or unit == flux_unit or own is None or wanted is None:
        return as_sigma(spread, kind)
    for power, by_unit in ((1, kind), (2, "variance"), (-2, "inverse variance")):
        if own.is_equivalent(wanted**power):
            scale = own.to(wanted**power) ** (1 / power)
            return as_sigma(spread, by_unit) * scale
    raise file_error(
        source, f"its errors are in {unit!r} and its fluxes in {flux_unit!r}. Use one."
    )
