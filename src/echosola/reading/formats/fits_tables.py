"""FITS tables, with the keywords that they inherit."""

import io
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from echosola.reading.formats import fits_time
from echosola.reading.formats.memory import plain_table
from echosola.reading.formats.parsing import labelled, parsing
from echosola.reading.raw import Column, RawTable, file_error, require_rows

START = b"SIMPLE  ="
_TIME_SCALES = ("TIME", "UTC", "TT", "TAI", "TDB", "TCB", "TCG", "UT1", "GPS")


def tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    from astropy.io import fits

    with parsing(source, "FITS"), fits.open(io.BytesIO(data)) as hdus:
        found = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
        if "ECHOFMT" in hdus[0].header:  # a result's own light curves, not those that made it
            found = [hdu for hdu in found if "PROVENANCE." not in hdu.name]
        if not found:
            raise file_error(
                source, "it holds no table. Give a FITS table of time, flux and error."
            )
        for hdu in found:
            require_rows(source, hdu.header["NAXIS2"], most_rows)
        return labelled(source, [(h.name, partial(_table, source, hdus, h)) for h in found])


def keywords_of(hdus: Any, hdu: Any) -> dict[str, Any]:
    """An extension's keywords, over those of the primary header."""
    inherited, own = (
        {card.keyword.upper(): card.value for card in part.header.cards if _is_readable(card)}
        for part in (hdus[0], hdu)
    )
    if fits_time.reference(own) is not None:  # MJDREFI there must not outrank MJDREF here
        inherited = {k: v for k, v in inherited.items() if "REF" not in k}
    return inherited | own


def _is_readable(card: Any) -> bool:
    from astropy.io import fits

    try:
        return isinstance(card.value, str | int | float)
    except fits.VerifyError:
        return False


def _table(source: str, hdus: Any, hdu: Any) -> RawTable:
    from astropy.table import Table

    # Astropy saves a Time as a pair of doubles, and alone can put them together.
    paired = any(
        str(column.format).startswith("2D") and column.coord_type for column in hdu.columns
    )
    table = Table.read(hdu, astropy_native=paired, unit_parse_strict="silent")
    if len(table) == 1 and all(column.ndim == 2 for column in table.itercols()):
        table = Table({name: table[name][0] for name in table.colnames})  # one row of vectors
    raw = replace(plain_table(source, table, "FITS"), keywords=keywords_of(hdus, hdu))
    places = {column.name: n for n, column in enumerate(hdu.columns, 1)}
    columns = [
        _described(raw, column, hdu.header, places[column.name])
        if column.name in places and column.time_origin is None
        else column
        for column in raw.columns
    ]
    return replace(raw, columns=fits_time.dated_columns(replace(raw, columns=columns)))


def _described(table: RawTable, column: Column, header: Any, n: int) -> Column:
    """A column with what the keywords of its number say."""
    column = replace(
        column,
        unit=column.unit or str(header.get(f"TUNIT{n}") or header.get(f"TCUNI{n}") or ""),
        description=column.description or header.get(f"TCOMM{n}") or header.comments[f"TTYPE{n}"],
        ucd=str(header.get(f"TUCD{n}", "")).lower(),
    )
    if header.get(f"TCTYP{n}") not in _TIME_SCALES or not isinstance(column.cells, np.ndarray):
        return column
    steps = column.cells - header.get(f"TCRPX{n}", 0)
    time = header.get(f"TCRVL{n}", 0) + header.get(f"TCDLT{n}", 1) * steps
    column = replace(column, cells=time, unit=str(header.get(f"TCUNI{n}", column.unit)))
    return column if column.name.upper() == "TIME" else fits_time.dated(table, column)
