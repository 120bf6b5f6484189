"""Parquet: flat, or with lists of values or of structs in each object's row."""

import io
import re
from typing import Any

import numpy as np

from echosola.reading.formats.memory import from_memory
from echosola.reading.formats.parsing import needs_extra, parsing, require_bytes
from echosola.reading.raw import RawTable, file_error, require_rows

START = b"PAR1"


def tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise needs_extra(source, "Parquet", "parquet") from None
    from astropy.table import Table

    with parsing(source, "Parquet"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        _require_small(source, file.metadata, most_rows)
        if b"table_meta_yaml" in (file.schema_arrow.metadata or {}):  # Astropy's units and times
            return [from_memory(source, Table.read(io.BytesIO(data), format="parquet"), "Parquet")]
        return [from_memory(source, _columns(source, file.read(use_threads=False)), "Parquet")]


def _require_small(source: str, metadata: Any, most_rows: int) -> None:
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    counts = [
        sum(group.column(index).num_values for group in groups)
        for index in range(metadata.num_columns)
    ]
    require_rows(source, max(metadata.num_rows, *counts), most_rows)
    # Repeated values pack into next to nothing, so their number counts too.
    require_bytes(source, max(sum(group.total_byte_size for group in groups), sum(counts)))


def _columns(source: str, table: Any) -> dict[str, Any]:
    from pyarrow import compute, types

    def is_list(column: Any) -> bool:
        kinds = types.is_list, types.is_large_list, types.is_fixed_size_list
        return any(is_kind(column.type) for is_kind in kinds)

    flat = table.flatten()
    columns = {
        name.rpartition(".")[2] if name not in table.column_names else name: flat[name]
        for name in flat.column_names
        if not re.fullmatch(r"__index_level_\d+__", name) or types.is_timestamp(flat[name].type)
    }
    if lists := [column for column in columns.values() if is_list(column)]:
        owners = compute.list_parent_indices(lists[0])
        if not all(compute.list_parent_indices(column).equals(owners) for column in lists):
            raise file_error(source, "its lists differ in length. Give one row an epoch.")
        columns = {
            name: compute.list_flatten(column) if is_list(column) else column.take(owners)
            for name, column in columns.items()
        }
        if any(types.is_struct(column.type) for column in columns.values()):
            return _columns(source, type(table).from_pydict(columns))
    return {name: _array(column) for name, column in columns.items()}


def _array(column: Any) -> Any:
    from pyarrow import types

    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_integer(column.type) and column.null_count:  # as floats, long IDs would merge
        return np.ma.array(column.fill_null(0).to_numpy(), mask=column.is_null().to_numpy())
    return column.to_numpy()
