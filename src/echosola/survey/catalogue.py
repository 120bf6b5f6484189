"""One row for each object, as ECSV, FITS or CSV."""

import math
import os
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from astropy.io import fits
from astropy.table import Table

from echosola.base.errors import printable
from echosola.writing.files import write_files
from echosola.writing.fits_tools import header_text, sealed
from echosola.writing.table_files import csv_bytes, ecsv_bytes

FORMATS = ("ecsv", "fits", "csv")
_DAYS = (
    "lag lag_low lag_high rest_lag rest_lag_low rest_lag_high peak "
    "peak_error resolution max_lag width median_lag median_lag_low median_lag_high"
)
_NUMBERS = """lag lag_low lag_high mode_probability false_alarm redshift rest_lag rest_lag_low
    rest_lag_high integral integral_error peak peak_error resolution max_lag width"""
_EMPTY = dict.fromkeys(_NUMBERS.split(), math.nan) | {
    "detected": False,
    "result": "",
    "error": "",
    "warnings": "",
    **dict.fromkeys(("median_lag", "median_lag_low", "median_lag_high"), math.nan),
    **dict.fromkeys(("share", "share_low", "share_high"), math.nan),
}


def catalogue(names: Sequence[str], rows: Sequence[dict[str, Any]]) -> Table:
    # The row number comes first, so that no line of a text file starts with users' text.
    columns: dict[str, Any] = {"row": range(1, len(names) + 1), "name": list(map(printable, names))}
    columns |= {key: [row.get(key, empty) for row in rows] for key, empty in _EMPTY.items()}
    return Table({k: list(v) for k, v in columns.items()}, units=dict.fromkeys(_DAYS.split(), "d"))


def write(table: Table, folder: Path, form: str, *, overwrite: bool) -> tuple[Path, Path | None]:
    """Return where the catalogue is, and where a different one that was there has been kept."""
    path, content = (
        folder / f"catalogue.{form}",
        {"ecsv": ecsv_bytes, "fits": _fits, "csv": csv_bytes}[form](table),
    )
    files, kept = {path.name: content}, None
    if path.is_file() and not overwrite and (earlier := path.read_bytes()) != content:
        kept = next(
            p for n in count(1) if not os.path.lexists(p := path.with_suffix(f".{n}.{form}"))
        )
        files = {kept.name: earlier} | files
    write_files(folder, files, overwrite=True)
    return path, kept


def _fits(table: Table) -> bytes:
    plain = table.copy(copy_data=False)
    for name in ("name", "result", "error", "warnings"):
        plain[name] = [header_text(str(text)).encode() for text in table[name]]
    return sealed([fits.PrimaryHDU(), fits.table_to_hdu(plain)])
