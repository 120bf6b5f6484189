"""Spreadsheets: xlsx, xls and ods."""

import io
import zipfile
from dataclasses import replace
from functools import partial

from echosola.reading.formats.memory import cell_text
from echosola.reading.formats.parsing import labelled, parsing, require_small_archive
from echosola.reading.raw import RawTable, require_rows
from echosola.reading.text.grid import Row, table_from_rows

STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    def table(rows: list[Row]) -> RawTable:
        rows = [replace(row, is_comment=_is_comment(row)) for row in rows]
        return replace(table_from_rows(source, rows, spaced=False, place="row"), form="spreadsheet")

    found = sheets(source, data, most_rows)
    return labelled(source, [(name, partial(table, rows)) for name, rows in found.items()])


def sheets(source: str, data: bytes, most_rows: int) -> dict[str, list[Row]]:
    """The cells of each sheet, as text."""
    from python_calamine import CalamineWorkbook

    with parsing(source, "a spreadsheet"):
        if data.startswith(b"PK"):
            require_small_archive(source, zipfile.ZipFile(io.BytesIO(data)))
        book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            require_rows(source, sheet.total_height, most_rows)
            cells = sheet.to_python(skip_empty_area=False)
            found[name] = [Row(n, list(map(cell_text, row))) for n, row in enumerate(cells, 1)]
        return found


def _is_comment(row: Row) -> bool:
    return bool(row.cells) and row.cells[0].startswith("# ")
