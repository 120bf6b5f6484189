"""Tables that know their own columns: Astropy's formats, spreadsheets, and tables in memory."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError, printable
from echosola.reading import names
from echosola.reading.raw import Column, RawTable, file_error, require_rows
from echosola.reading.text.grid import Row, table_from_rows
from echosola.series import conversion


@contextmanager
def parsing(source: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # parsers raise anything, and a Rust panic is no Exception
        reason = printable(str(error).partition("\n")[0][:200]) or type(error).__name__
        message = f"it can't be read as {kind} ({reason}). It may be damaged: export it again."
        raise file_error(source, message) from None


def from_memory(source: str, table: Any) -> RawTable:
    """An Astropy table, a pandas frame, a structured or 2-D array, or a dict of columns."""
    if hasattr(table, "colnames"):
        items = [(name, table[name]) for name in table.colnames]
    elif hasattr(table, "reset_index") and hasattr(table, "columns"):
        dated = table.index.dtype.kind == "M"
        index = [(table.index.name or "time", table.index)] if dated or table.index.name else []
        items = index + list(table.items())
    elif isinstance(table, Mapping):
        items = list(table.items())
    elif isinstance(table, np.ndarray) and table.dtype.names:
        items = [(name, table[name]) for name in table.dtype.names]
    elif isinstance(table, np.ndarray) and table.ndim == 2 and table.shape[1] <= 100:
        items = [("", column) for column in table.T]
    else:
        raise InputError(
            f"Can't read a light curve from this {type(table).__name__}. Give a file name, or a "
            "table or array with one row for each epoch."
        )
    columns = [_column(name, values) for name, values in items if np.ndim(values) == 1]
    lengths = {len(column.cells) for column in columns}
    if len(lengths) != 1 or lengths == {0}:
        raise file_error(
            source, "it is empty, or its columns differ in length. Give one row an epoch."
        )
    return RawTable(source, columns, range(1, lengths.pop() + 1), "row")


def _column(heading: Any, values: Any) -> Column:
    name, unit = names.split_unit(heading) if isinstance(heading, str) else ("", "")
    if (own := conversion.unit_of(values)) is not None:
        unit = own.to_string()
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    if kind == "M" or hasattr(values, "jd1"):
        time, origin = conversion.times(values)
        return Column(name, time, "", origin)
    if kind == "m":
        return Column(name, np.asarray(values) / np.timedelta64(1, "D"), "d")
    if (kind or np.asarray(values).dtype.kind) in "fiub":
        if hasattr(values, "to_numpy"):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        return Column(name, conversion.floats(values, name), unit)
    return Column(name, [_text(value) for value in values], unit)


def _text(value: Any) -> str:
    if value is None or value is np.ma.masked:
        return ""
    if isinstance(value, float | np.floating):
        # With an exponent, 1.234 can't be taken for a thousand and more.
        return f"{value:.17e}" if value % 1 else f"{value:.0f}"
    if isinstance(value, date):
        return value.isoformat()
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()


def astropy_text_tables(source: str, text: str, form: str) -> list[RawTable]:
    """`form` is 'ecsv', 'mrt' or 'cds'."""
    from astropy.table import Table

    with parsing(source, form.upper()):
        lines = text.split("\n")
        return [from_memory(source, Table.read(lines, format=f"ascii.{form}", guess=False))]


def votable_tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    from astropy.io import votable

    require_rows(source, data.count(b"<TR"), most_rows)
    with parsing(source, "a VOTable"):
        if b"href=" in b"".join(
            part[:300].partition(b">")[0] for part in data.split(b"STREAM")[1:]
        ):
            raise file_error(source, "its data are in another file. Save it with the data inline.")
        tables = votable.parse(io.BytesIO(data), verify="ignore").iter_tables()
        found = [(t.name, t.to_table(use_names_over_ids=True)) for t in tables]
        return _labelled(source, [(name, partial(from_memory, source, t)) for name, t in found])


def fits_tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    from astropy.io import fits

    with parsing(source, "FITS"), fits.open(io.BytesIO(data)) as hdus:
        tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
        if not tables:
            raise file_error(
                source, "it holds no table. Give a FITS table of time, flux and error."
            )
        for hdu in tables:
            require_rows(source, hdu.header["NAXIS2"], most_rows)
        return _labelled(source, [(hdu.name, partial(_fits_table, source, hdu)) for hdu in tables])


def _fits_table(source: str, hdu: Any) -> RawTable:
    from astropy.table import Table

    header = hdu.header
    paired = any(str(column.format).startswith("2D") for column in hdu.columns)
    table = Table.read(hdu, astropy_native=paired, unit_parse_strict="silent")
    if len(table) == 1 and all(column.ndim == 2 for column in table.itercols()):
        table = Table({name: table[name][0] for name in table.colnames})  # one row of vectors
    raw = from_memory(source, table)
    units = {column.name: column.unit for column in hdu.columns if column.unit}
    origin = None
    for keyword, zero in (("MJDREF", conversion.MJD_ORIGIN), ("JDREF", 0), ("BJDREF", 0)):
        if parts := [header[k] for k in (keyword, keyword + "I", keyword + "F") if k in header]:
            origin = zero + float(parts[0] if keyword in header else sum(parts))
    columns = []
    for column in raw.columns:
        if column.time_origin is None:
            column = replace(column, unit=column.unit or units.get(column.name, ""))
            if names.key(column.name) == "time":
                unit = column.unit or header.get("TIMEUNIT", "")
                column = replace(column, unit=unit, time_origin=origin or None)
        columns.append(column)
    return replace(raw, columns=columns)


def spreadsheet_tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    def table(rows: list[Row]) -> RawTable:
        rows = [replace(row, is_comment=_is_comment(row)) for row in rows]
        return table_from_rows(source, rows, spaced=False, place="row")

    found = sheets(source, data, most_rows)
    return _labelled(source, [(name, partial(table, rows)) for name, rows in found.items()])


def sheets(source: str, data: bytes, most_rows: int) -> dict[str, list[Row]]:
    """The cells of each sheet, as text."""
    from python_calamine import CalamineWorkbook

    with parsing(source, "a spreadsheet"):
        if data.startswith(b"PK"):
            entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
            if sum(entry.file_size for entry in entries) > limits.FILE_BYTES:
                raise too_large(source)
        book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            require_rows(source, sheet.total_height, most_rows)
            cells = sheet.to_python(skip_empty_area=False)
            found[name] = [Row(n, [_text(cell) for cell in row]) for n, row in enumerate(cells, 1)]
        return found


def _is_comment(row: Row) -> bool:
    return bool(row.cells) and row.cells[0].startswith("# ")


def too_large(source: str) -> InputError:
    return file_error(
        source,
        f"it holds over {limits.FILE_BYTES // 10**6} MB, which is the limit. Save the one light "
        "curve that you need to a file of its own; --from, --to and --bin can reduce it further.",
    )


def _labelled(
    source: str, readers: list[tuple[str | None, Callable[..., RawTable]]]
) -> list[RawTable]:
    """The tables that hold data. A sheet of notes beside them is no fault."""
    tables, faults = [], []
    for index, (name, read) in enumerate(readers):
        try:
            tables.append(replace(read(), label=name or f"table{index + 1}"))
        except InputError as fault:
            if not any(sign in str(fault) for sign in ("is empty", "no rows of numbers")):
                raise
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else file_error(source, "it holds no table. Export it again.")
    return tables
