"""Files of arrays: NumPy's npy and npz, and HDF5. Nothing in them is ever unpickled."""

import io
import math
import zipfile
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from echosola.reading.formats import fits_time
from echosola.reading.formats.memory import cell_text, from_memory, plain_table
from echosola.reading.formats.parsing import (
    labelled,
    needs_extra,
    parsing,
    require_bytes,
    require_small_archive,
)
from echosola.reading.raw import RawTable, file_error, require_rows

NPY_START, HDF5_START = b"\x93NUMPY", b"\x89HDF\r\n\x1a\n"
_Readers = list[tuple[str | None, Callable[..., RawTable]]]
_ASTROPY_META = ".__table_column_meta__"


def is_npz(data: bytes) -> bool:
    """Whether a zip archive's first member is an array, and not part of a spreadsheet."""
    length = int.from_bytes(data[26:28], "little")
    return data.startswith(b"PK\x03\x04") and data[30 : 30 + length].endswith(b".npy")


def numpy_tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    form = "npy" if data.startswith(NPY_START) else "npz"
    with parsing(source, form):
        if form == "npy":
            arrays = {"": _array(source, data, most_rows)}
        else:
            archive = zipfile.ZipFile(io.BytesIO(data))
            require_small_archive(source, archive)
            arrays = {
                name.removesuffix(".npy"): _array(source, archive.read(name), most_rows)
                for name in archive.namelist()
            }
        return labelled(source, _readers(source, form, "", arrays, {}, {}))


def _array(source: str, data: bytes, most_rows: int) -> Any:
    stream = io.BytesIO(data)
    first = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, kind = read(stream)
    if kind.hasobject:
        raise file_error(
            source,
            "it holds pickled Python objects, which can run code and are never loaded. Save plain "
            "arrays: np.savez(file, time=…, flux=…, error=…).",
        )
    require_bytes(source, math.prod(shape) * kind.itemsize)
    require_rows(source, max(shape, default=0), most_rows)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _readers(
    source: str,
    form: str,
    group: str,
    arrays: Mapping[str, Any],
    attributes: Mapping[str, Mapping[str, Any]],
    keywords: Mapping[str, Any],
) -> _Readers:
    """Vectors of one length make a table, and so does each record array and each matrix."""
    vectors: dict[int, dict[str, Any]] = defaultdict(dict)
    tables: list[tuple[str, Any]] = []
    for name, array in arrays.items():
        if array.ndim == 0:
            keywords = {**keywords, name.upper(): array.item()}
        elif array.ndim == 1 and not array.dtype.names:
            vectors[array.size][name] = array
        elif array.ndim == (1 if array.dtype.names else 2):
            tables.append((f"{group}/{name}".strip("/"), array))
    for columns in vectors.values():
        if len(columns) > 1:
            first = next(iter(columns)) if len(vectors) > 1 else ""
            tables.append((f"{group}/{first}".strip("/"), columns))

    def table(content: Any) -> RawTable:
        if isinstance(content, np.ndarray) and content.ndim == 2 and min(content.shape) > 100:
            raise file_error(source, "it is empty of tables. Give one row for each epoch.")
        raw = plain_table(source, content, form)
        columns = [
            replace(
                c,
                unit=c.unit or _text(attributes.get(c.name, {}), "UNIT", "UNITS"),
                description=_text(attributes.get(c.name, {}), "DESCRIPTION", "LONG_NAME"),
            )
            for c in raw.columns
        ]
        raw = replace(raw, columns=columns, keywords=keywords)
        return replace(raw, columns=fits_time.dated_columns(raw))

    return [(name, partial(table, content)) for name, content in tables]


def _text(attributes: Mapping[str, Any], *keys: str) -> str:
    return next((str(attributes[key]) for key in keys if key in attributes), "")


def hdf5_tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    try:
        import h5py
    except ImportError:
        raise needs_extra(source, "HDF5", "hdf5") from None

    with parsing(source, "HDF5"), h5py.File(io.BytesIO(data), "r") as file:
        # This walk follows no link, to another file or within this one.
        found: dict[str, Any] = {}
        file.visititems(found.__setitem__)
        sets = {path: item for path, item in found.items() if isinstance(item, h5py.Dataset)}
        _require_own_and_small(source, list(sets.values()), most_rows)
        groups: dict[str, dict[str, Any]] = defaultdict(dict)
        readers: _Readers = []
        for path, item in sets.items():
            if path + _ASTROPY_META in sets:
                readers.append((path, partial(_astropy_table, source, file, path)))
            elif not path.endswith(_ASTROPY_META) and item.shape is not None:
                group, _, name = path.rpartition("/")
                groups[group][name] = item
        for group, items in groups.items():
            arrays = {name: np.asarray(item[()]) for name, item in items.items()}
            attributes = {name: _attributes(item) for name, item in items.items()}
            keywords = _attributes(file) | _attributes(file[group or "/"])
            for name, array in arrays.items():
                keywords |= attributes[name] if array.dtype.names else {}
            readers += _readers(source, "HDF5", group, arrays, attributes, keywords)
        return labelled(source, readers)


def _require_own_and_small(source: str, sets: list[Any], most_rows: int) -> None:
    if any(item.external or item.is_virtual for item in sets):
        raise file_error(source, "its data are in another file. Save it with the data inside.")
    shapes = [(item.shape or (), item.dtype.itemsize) for item in sets]
    require_bytes(source, sum(math.prod(shape) * size for shape, size in shapes))
    require_rows(source, max((n for shape, _ in shapes for n in shape), default=0), most_rows)


def _attributes(item: Any) -> dict[str, Any]:
    return {
        name.upper(): cell_text(value) if isinstance(value, bytes) else value
        for name, value in item.attrs.items()
        if np.isscalar(value)
    }


def _astropy_table(source: str, file: Any, path: str) -> RawTable:
    from astropy.table import Table

    return from_memory(source, Table.read(file, path=path, format="hdf5"), "HDF5")
