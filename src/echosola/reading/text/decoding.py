"""Bytes to lines of text."""

import codecs
import re

from echosola.base.errors import option
from echosola.reading.raw import file_error

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def decode(source: str, data: bytes, encoding: str | None) -> str:
    """The text of a file, with every kind of line end made a newline."""
    try:
        text = data.decode(encoding or _detect(data))
    except (LookupError, UnicodeError, TypeError):
        raise file_error(
            source, f"its text can't be decoded. Save it as UTF-8, or give {option('encoding')}."
        ) from None
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    if re.search(r"[\x00-\x08\x0e-\x1a]", text[:100_000]):
        raise file_error(
            source,
            "it is not a text file, nor a table in a known format. Give columns of text, ECSV, "
            "FITS, VOTable, Parquet, HDF5, npz or xlsx.",
        )
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def guessed_code_page(data: bytes) -> str | None:
    """The encoding that `decode` would use, if it is only a guess."""
    encoding = _detect(data)
    return None if encoding.startswith("utf") else encoding


def _detect(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """A guess, which can change only names and units: digits are the same in every code page."""
    words = b"\n".join(line for line in data[:100_000].splitlines() if not line.isascii())
    # Lone accents and signs such as Å or ± are too little to go on, and are nearly always Western.
    if re.search(rb"[\x80-\xff]{3}", words):
        from charset_normalizer import from_bytes

        if match := from_bytes(words, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best():
            return match.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
