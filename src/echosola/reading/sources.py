"""Open a file, tell its format from its content, and hand it to the reader of that format."""

import gzip
import io
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from echosola.base import limits
from echosola.base.errors import InputError
from echosola.reading import typed_tables
from echosola.reading.raw import RawTable, file_error, require_rows
from echosola.reading.text.decoding import decode
from echosola.reading.text.layouts import text_tables

FITS_START = b"SIMPLE  ="
SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Snapshot:
    """A file as it was at one moment. Readers take it for the path, wherever they run."""

    path: str
    content: bytes

    @classmethod
    def of(cls, path: Path) -> "Snapshot":
        return cls(os.fspath(path), read_bytes(path))

    def __fspath__(self) -> str:
        return self.path


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def read_bytes(path: str | os.PathLike[str], most: int = limits.FILE_BYTES) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    if isinstance(path, Snapshot):
        return path.content
    source = os.fspath(path)
    try:
        file = Path(source).expanduser()
        if file.stat().st_size > most:
            raise typed_tables.too_large(source)
        with file.open("rb") as stream:
            data = stream.read(file.stat().st_size + 1 if file.is_file() else most + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise file_error(source, "no such file. Check the name and the folder.") from None
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a usable name"
        raise file_error(source, f"it can't be read ({reason}). Give a readable file.") from None
    if data.startswith(b"\x1f\x8b"):
        with typed_tables.parsing(source, "gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
    if len(data) > most:
        raise typed_tables.too_large(source)
    return data


def read_tables(source: Any, encoding: str | None, most_rows: int = limits.ROWS) -> list[RawTable]:
    """Every table in a file, or the one table in memory."""
    if not is_path(source):
        return [typed_tables.from_memory("The table", source)]
    return tables_in(os.fspath(source), read_bytes(source), encoding, most_rows)


def tables_in(name: str, data: bytes, encoding: str | None, most_rows: int) -> list[RawTable]:
    content = tables_or_text(name, data, encoding, most_rows)
    return text_tables(name, content) if isinstance(content, str) else content


def tables_or_text(
    name: str, data: bytes, encoding: str | None, most_rows: int
) -> list[RawTable] | str:
    """The tables of a format that describes itself; else the text, whose layout is still open."""
    if data.startswith(FITS_START):
        return typed_tables.fits_tables(name, data, most_rows)
    if data.startswith(SPREADSHEET_STARTS):
        return typed_tables.spreadsheet_tables(name, data, most_rows)
    if re.search(rb"<(\w+:)?VOTABLE", data[:4000].replace(b"\0", b"")):
        return typed_tables.votable_tables(name, data, most_rows)
    require_rows(name, max(data.count(b"\n"), data.count(b"\r")), most_rows)
    text = decode(name, data, encoding)
    if text.lstrip().startswith("# %ECSV"):
        return typed_tables.astropy_text_tables(name, text.lstrip(), "ecsv")
    if re.search(r"(?im)^byte-by-byte description", text[:100_000]):
        return typed_tables.astropy_text_tables(name, text.rstrip("\n"), "cds")
    return text
