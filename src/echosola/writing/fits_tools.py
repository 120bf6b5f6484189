"""What all our FITS files share: plain text in headers, and checksums."""

import io
from typing import Any

import numpy as np
from astropy.io import fits

from echosola.base.errors import printable
from echosola.series.units import known_unit

_CARD = 80  # characters
_ALL_ONES = 2**32 - 1


def header_text(text: str) -> str:
    """FITS headers hold printable ASCII alone. The manifest keeps the exact text."""
    for sign, name in {"Ψ": "Psi", "Φ": "Phi", "Δ": "Delta", "σ": " sigma", "χ²": "chi2"}.items():
        text = text.replace(sign, name)
    return printable(text).encode("ascii", "backslashreplace").decode()


def unit_text(unit: str) -> str | None:
    """A unit as FITS spells it, if it can."""
    try:
        return None if (known := known_unit(unit)) is None else known.to_string("fits") or None
    except ValueError:
        return None


def sealed(hdus: list[Any]) -> bytes:
    """A FITS file in which every header and its data carry the standard's CHECKSUM and DATASUM."""
    whole, stream = fits.HDUList(hdus), io.BytesIO()
    for hdu in whole:
        if any(len(card.image) > _CARD and card.keyword != "COMMENT" for card in hdu.header.cards):
            hdu.header["LONGSTRN"] = "OGIP 1.0", "long strings go on in CONTINUE cards"
        # Astropy would note the time there, and the same result must give the same bytes.
        hdu.add_checksum(when="checksum")
    whole.writeto(stream, output_verify="ignore")
    return stream.getvalue()


def require_intact(data: bytes, hdus: Any, *, must_be_sealed: bool) -> None:
    """Raise ValueError unless the bytes of each HDU match its CHECKSUM, where it must have one."""
    for hdu in hdus:
        if must_be_sealed or "CHECKSUM" in hdu.header:
            place = hdu.fileinfo()
            start, end = place["hdrLoc"], place["datLoc"] + place["datSpan"]
            words = np.frombuffer(data, ">u4", (end - start) // 4, start)
            # The sum in ones' complement is all ones, which is zero modulo 2³² − 1.
            if int(words.sum(dtype=np.uint64)) % _ALL_ONES:
                raise ValueError(f"wrong checksum in {hdu.name}")
