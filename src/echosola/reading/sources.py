"""Open a file, tell its format from its content, and hand it to the reader of that format."""

import glob
import gzip
import io
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError
from echosola.reading.formats import (
    arrays,
    astropy_text,
    fits_tables,
    parquet,
    spreadsheets,
    votables,
)
from echosola.reading.formats.memory import from_memory
from echosola.reading.formats.parsing import parsing, too_large
from echosola.reading.raw import RawTable, file_error, require_rows
from echosola.reading.text.decoding import decode
from echosola.reading.text.layouts import text_tables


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


@dataclass(frozen=True)
class Excerpt:
    """Some rows of a file, already parsed. Readers take it for the path too."""

    table: RawTable

    @property
    def content(self) -> bytes:
        """All that could change what is read from it."""
        table = self.table
        columns = [
            vars(column) | {"cells": np.asarray(column.cells).tolist()} for column in table.columns
        ]
        return ascii((columns, table.preamble, table.form, table.keywords)).encode()

    def __fspath__(self) -> str:
        return self.table.source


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
            raise too_large(source)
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
        with parsing(source, "gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
    if len(data) > most:
        raise too_large(source)
    return data


def read_tables(source: Any, encoding: str | None, most_rows: int = limits.ROWS) -> list[RawTable]:
    """Every table in a file, or the one table in memory."""
    if isinstance(source, Excerpt):
        require_rows(source.table.source, len(source.table.lines), most_rows)
        return [source.table]
    if not is_path(source):
        return [from_memory("The table", source)]
    return tables_in(os.fspath(source), read_bytes(source), encoding, most_rows)


def tables_in(name: str, data: bytes, encoding: str | None, most_rows: int) -> list[RawTable]:
    content = tables_or_text(name, data, encoding, most_rows)
    return text_tables(name, content) if isinstance(content, str) else content


def tables_or_text(
    name: str, data: bytes, encoding: str | None, most_rows: int
) -> list[RawTable] | str:
    """The tables of a format that describes itself; else the text, whose layout is still open."""
    if reader := binary_reader(data):
        return reader(name, data, most_rows)
    if re.search(rb"<(\w+:)?VOTABLE", data[:4000].replace(b"\0", b"")):
        return votables.tables(name, data, most_rows)
    require_rows(name, max(data.count(b"\n"), data.count(b"\r")), most_rows)
    text = decode(name, data, encoding)
    form = astropy_text.form_of(text)
    return text if form is None else astropy_text.tables(name, text, form)


def binary_reader(data: bytes) -> Callable[[str, bytes, int], list[RawTable]] | None:
    if data.startswith(arrays.NPY_START) or arrays.is_npz(data):
        return arrays.numpy_tables
    for start, reader in (
        (fits_tables.START, fits_tables.tables),
        (spreadsheets.STARTS, spreadsheets.tables),
        (arrays.HDF5_START, arrays.hdf5_tables),
        (parquet.START, parquet.tables),
    ):
        if data.startswith(start):
            return reader
    return None


def files_matching(source: str) -> list[Path] | None:
    """The files in a folder, or those that match a pattern; None for a plain name."""
    path = Path(source).expanduser() if source.startswith("~/") else Path(source)
    if os.path.isdir(path):  # noqa: PTH112  # Path.is_dir raises on a name that is too long
        pattern = glob.escape(str(path)) + "/*"
    elif re.search(r"[*?\[]", source) and not os.path.exists(path):  # noqa: PTH110
        pattern = str(path)
    else:
        return None
    files = sorted(filter(Path.is_file, map(Path, glob.iglob(pattern))))  # noqa: PTH207
    if not files:
        raise file_error(source, "no such files. Check the name and the folder.")
    return files
