"""Tables in memory, which is also what the libraries make of each typed format."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError
from echosola.base.notices import Notice
from echosola.reading import names
from echosola.reading.formats import fits_time
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.text.grid import is_in_rows
from echosola.series import conversion

_WIDEST = 100  # columns of an array that has no names
_WARNINGS = "warnings", "warning_codes"
_KEPT = Warn.TELESCOPES_NOT_TIED, Warn.TELESCOPE_INVERTED, Warn.TELESCOPE_NOT_PLACED


def from_memory(source: str, table: Any, form: str = "table") -> RawTable:
    """An Astropy table, a pandas frame, a structured or 2-D array, or a dict of columns."""
    raw = plain_table(source, table, form)
    return replace(raw, columns=fits_time.dated_columns(raw))


def plain_table(source: str, table: Any, form: str) -> RawTable:
    """The same, before the header's keywords are applied to the times."""
    # Some programs write each number as a vector of one.
    items = [
        (name, v[:, 0] if np.shape(v)[1:] == (1,) and hasattr(v, "ndim") else v)
        for name, v in _items(table)
    ]
    columns = [column(name, values) for name, values in items if np.ndim(values) == 1]
    lengths = {len(own.cells) for own in columns}
    if len(lengths) != 1 or lengths == {0}:
        raise file_error(
            source, "it is empty, or its columns differ in length. Give one row an epoch."
        )
    keywords, preamble = _metadata(getattr(table, "meta", None))
    rows = range(1, lengths.pop() + 1)
    notes = _kept_warnings(getattr(table, "meta", None))
    return RawTable(source, columns, rows, "row", "", preamble, notes, form, keywords)


def _kept_warnings(meta: Any) -> tuple[Notice, ...]:
    """What a calibration said of the light curve that it saved, and no reader could find again."""
    texts, codes = (meta.get(k) if isinstance(meta, Mapping) else None for k in _WARNINGS)
    if not (isinstance(texts, list) and isinstance(codes, list)):
        return ()
    pairs = zip(texts, codes, strict=False)
    return tuple(k.labelled(str(text)) for text, code in pairs for k in _KEPT if code == k.code)


def _items(table: Any) -> list[tuple[Any, Any]]:
    if hasattr(table, "colnames"):
        return [(name, table[name]) for name in table.colnames]
    if hasattr(table, "reset_index") and hasattr(table, "columns"):
        index = table.index
        if index.dtype.kind == "M":
            return [(index.name or "time", index), *table.items()]
        return [(name, index.get_level_values(name)) for name in index.names if name] + list(
            table.items()
        )
    if isinstance(table, Mapping):
        return list(table.items())
    if isinstance(table, np.ndarray) and table.dtype.names:
        return [(name, table[name]) for name in table.dtype.names]
    if isinstance(table, np.ndarray) and table.ndim == 2:
        columns = table if is_in_rows(*table.shape) else table.T
        if len(columns) <= _WIDEST:
            return [("", values) for values in columns]
    raise InputError(
        f"Can't read a light curve from this {type(table).__name__}. Give a file name, or a "
        "table or array with one row for each epoch."
    )


def _metadata(meta: Any) -> tuple[dict[str, Any], str]:
    """The keywords and the comments. IPAC tables keep each keyword as {'value': …}."""
    if not isinstance(meta, Mapping):
        return {}, ""
    nested = meta.get("keywords")
    stated = {**meta, **nested} if isinstance(nested, Mapping) else meta
    values = {k: v.get("value") if isinstance(v, Mapping) else v for k, v in stated.items()}
    keywords = {str(k).upper(): v for k, v in values.items() if np.isscalar(v)}
    comments = meta.get("comments")
    return keywords, "\n".join(map(str, comments)) if isinstance(comments, list) else ""


def column(heading: Any, values: Any) -> Column:
    name, unit = names.split_unit(heading) if isinstance(heading, str) else ("", "")
    if (own := conversion.unit_of(values)) is not None:
        unit = own.to_string() or unit
    info = getattr(values, "info", None)
    meta = getattr(info, "meta", None)
    about: dict[str, Any] = {
        "description": str(getattr(info, "description", None) or ""),
        "ucd": str(meta.get("ucd") or "").lower() if isinstance(meta, Mapping) else "",
    }
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    if kind == "M" or hasattr(values, "jd1"):
        time, origin = conversion.times(values)
        return Column(name, time, "d", origin, **about)
    if kind == "m":
        return Column(name, np.asarray(values) / np.timedelta64(1, "D"), "d", **about)
    kind = kind or np.asarray(values).dtype.kind
    if kind in "fiub":
        plain = values.to_numpy(float, na_value=np.nan) if hasattr(values, "to_numpy") else values
        numbers = conversion.floats(plain, name)
        # A catalogue's numbers have more digits than a float keeps.
        if kind not in "iu" or not (np.abs(numbers) >= 1e15).any():
            is_single = kind == "f" and np.asarray(values).dtype.itemsize == 4
            return Column(name, numbers, unit, is_single=is_single, **about)
    return Column(name, [cell_text(value) for value in values], unit, **about)


def cell_text(value: Any) -> str:
    if value is None or value is np.ma.masked:
        return ""
    if isinstance(value, float | np.floating):
        # With an exponent, 1.234 can't be taken for a thousand and more.
        return f"{value:.17e}" if value % 1 else f"{value:.0f}"
    if isinstance(value, date):
        return value.isoformat()
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()
