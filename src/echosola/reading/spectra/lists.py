"""One file for each epoch, named in a list."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from echosola.base import limits
from echosola.base.errors import printable
from echosola.reading import columns, values
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.sources import FITS_START, read_bytes, tables_in
from echosola.reading.spectra.fits_files import fits_spectra
from echosola.reading.spectra.raw import RawSpectra, Spectrum, axis_column, flux_columns, numbers_of
from echosola.reading.text import cells, dates, splitting
from echosola.reading.text.grid import Row
from echosola.series.pairing import origin_shift

Entry = tuple[Path, float, float | None]  # a file, its time or NaN, and that time's origin

_FILE_NAME = re.compile(r".+\.(?![eEdD]\d+$)[A-Za-z][A-Za-z0-9]{1,4}")
_STATED_TIME = re.compile(
    r"(?i)(?<![a-z])(bjd|hjd|mjd(?:-obs)?|jd|time|date(?:-obs)?)\s*[=: ]\s*'?([-+]?\d[\d.:T-]*)"
)


def entries_of_list(source: str, text: str, spelling: values.Spelling) -> list[Entry] | None:
    """The files that a list names, beside the list; None if the text is no list."""
    rows, separator = [], " "
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip(" \t,;") and splitting.comment(line) is None:
            # Once a list has shown a separator, a space is part of a name.
            separator = next((s for s in ";\t," if s in line), separator)
            rows.append(Row(number, [cell for cell in splitting.split(line, separator) if cell]))
            if len(rows) == 5 and not any(
                _FILE_NAME.fullmatch(c) for r in rows[1:] for c in r.cells
            ):
                return None
    named = [row for row in rows if any(map(_FILE_NAME.fullmatch, row.cells))]
    if 2 * len(named) <= len(rows):
        return None
    header = [row.cells for row in rows if row.line < named[0].line]
    rows = [row for row in rows if row.line >= named[0].line]
    paths, stated = [], []
    for row in rows:
        times = [cell for cell in row.cells if cells.is_value(cell)]
        words = [cell for cell in row.cells if cell not in times and not cells.is_blank(cell)]
        if len(times) > 1 or not words:
            raise file_error(source, "give one file name and at most one time on a line.", row.line)
        paths.append(Path(source).parent / next(filter(_FILE_NAME.fullmatch, words), words[0]))
        stated.append(times[0] if times else "")
    name = next((c for row in header for c in row if "jd" in c.lower()), "time")
    table = RawTable(source, [Column(name, stated)], [row.line for row in rows])
    time, origin = values.times(table, table.columns[0], spelling)
    return [(path, moment, origin) for path, moment in zip(paths, time.tolist(), strict=True)]


def from_entries(
    source: str,
    entries: list[Entry],
    wanted: str | Sequence[str | int] | None,
    encoding: str | None,
    spelling: values.Spelling,
) -> RawSpectra:
    """A time in the list comes before one in the file's header."""
    parts, pixels = [], 0
    for path, time, origin in entries:
        part = _one_spectrum(path, wanted, encoding, spelling)
        if not math.isnan(time):
            part = replace(part, spectra=[replace(part.spectra[0], time=time)], time_origin=origin)
        if math.isnan(part.spectra[0].time):
            raise part.error(
                "this spectrum has no time. Put one after its name in the list, or in its header "
                "(MJD-OBS, HJD or DATE-OBS; in text, a line such as '# MJD = 59000.3')."
            )
        parts.append(part)
        if (pixels := pixels + part.spectra[0].axis.size) > limits.MATRIX_ELEMENTS:
            raise file_error(
                source, f"its spectra hold over {limits.MATRIX_ELEMENTS} pixels. List fewer."
            )
    if (
        len(kinds := {part.kind for part in parts} - {None}) > 1
        or len({p.unit for p in parts} - {""}) > 1
    ):
        odd = next(p for p in parts if (p.kind, p.unit) != (parts[0].kind, parts[0].unit))
        raise odd.error(
            f"its axis or flux unit differs from that of {printable(parts[0].source)}. Use one."
        )
    origin = next((part.time_origin for part in parts if part.time_origin is not None), None)
    spectra = [
        replace(p.spectra[0], time=p.spectra[0].time + origin_shift(origin, p.time_origin))
        for p in parts
    ]
    if np.ptp([spectrum.time for spectrum in spectra]) > 4e4:
        raise file_error(source, "its times mix JD and MJD. Give all on one system, in the list.")
    return RawSpectra(source, spectra, next(iter(kinds), None), parts[0].unit, origin)


def _one_spectrum(
    path: Path,
    wanted: str | Sequence[str | int] | None,
    encoding: str | None,
    spelling: values.Spelling,
) -> RawSpectra:
    source, data = os.fspath(path), read_bytes(path)
    if data.startswith(FITS_START) and wanted is None and (raw := fits_spectra(source, data)):
        if len(raw.spectra) > 1:
            raise raw.error("it holds several spectra. List files of one each, or give it alone.")
        return raw
    table = tables_in(source, data, encoding, limits.SPECTRA_ROWS)[0]
    if wanted is not None:
        axis, flux, error = (*columns.named_columns(table, wanted), None, None)[:3]
    else:
        axis = axis_column(table) or table.columns[0]
        flux, error = flux_columns(table, [c for c in table.columns if c is not axis])
    if axis is None or flux is None:
        raise table.error(
            None, "for one spectrum, --columns (columns=) needs wavelength,flux,error."
        )
    kind, *arrays = numbers_of(table, axis, flux, error, spelling)
    time, origin = math.nan, None
    found = _STATED_TIME.search(table.preamble)
    if found and (cells.is_number(found[2]) or dates.match(found[2])):
        stated = Column(found[1].partition("-")[0], [found[2]])
        times, origin = values.times(replace(table, columns=[stated]), stated, values.Spelling("."))
        time = float(times[0])
    return RawSpectra(source, [Spectrum(time, *arrays)], kind, flux.unit, origin)  # type: ignore[arg-type]
