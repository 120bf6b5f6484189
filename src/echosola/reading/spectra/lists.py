"""One file for each epoch: those of a list, a folder or a pattern."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from echosola.base import limits
from echosola.base.catalogue import Warn
from echosola.base.errors import option, printable
from echosola.reading.formats import fits_tables, fits_time
from echosola.reading.meaning import columns, values
from echosola.reading.meaning.choosing import ALL, Choice, chosen_rows
from echosola.reading.meaning.labels import Labels, Owners
from echosola.reading.meaning.scales import merger_names
from echosola.reading.meaning.time import times
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.sources import read_bytes, tables_in
from echosola.reading.spectra import named_dates
from echosola.reading.spectra.fits_files import fits_spectra
from echosola.reading.spectra.raw import RawSpectra, as_one_spectrum, axis_column, flux_columns
from echosola.reading.text import cells, dates, splitting
from echosola.reading.text.grid import Row
from echosola.series.conversion import MJD_ORIGIN
from echosola.series.emission_lines import in_vacuum
from echosola.series.pairing import origin_shift

Entry = tuple[Path, float, float | None]  # a file, its time or NaN, and that time's origin

_FILE_NAME = re.compile(r".+\.(?![eEdD]\d+$)[A-Za-z][A-Za-z0-9]{1,4}")
_KEYWORD = re.compile(
    r"(?<![\w-])([A-Za-z][\w-]*)\s*[=: ]\s*'?\s*([-+]?\d[\d.:T/-]*(?: \d\d:[\d:.]+)?)"
)
_NO_TIME = (
    "this spectrum has no time. Put one after its name in the list, or in its header "
    "(MJD-OBS, HJD or DATE-OBS; in text, a line such as '# MJD = 59000.3')."
)
_NAMED = re.compile(r"(?im)^(OBJECT|TELESCOP)E?\s*[=:]\s*'?([^'/\n]+)")


def entries_of_list(source: str, text: str, spelling: values.Spelling) -> list[Entry] | None:
    """The files that a list names, beside the list; None if the text is no list."""
    rows, comments, separator = [], [], " "
    for number, line in enumerate(text.split("\n"), 1):
        comments.append(splitting.comment(line) or "")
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
        found = [cell for cell in row.cells if cells.is_value(cell)]
        words = [cell for cell in row.cells if cell not in found and not cells.is_blank(cell)]
        clocks = [cell for cell in words if ":" in cell and dates.clock(cell) is not None]
        if len(found) > 1 or not words:
            raise file_error(source, "give one file name and at most one time on a line.", row.line)
        paths.append(Path(source).parent / next(filter(_FILE_NAME.fullmatch, words), words[0]))
        stated.append(" ".join(found + clocks[: len(found)]))
    name = next((c for row in header for c in row if "jd" in c.lower()), "time")
    lines, preamble = [row.line for row in rows], "\n".join(filter(None, comments))
    table = RawTable(source, [Column(name, stated)], lines, preamble=preamble)
    clock = times.read(table, table.columns[0], spelling)
    time, origin = clock.days, clock.origin
    return [(path, moment, origin) for path, moment in zip(paths, time.tolist(), strict=True)]


def from_entries(
    source: str,
    entries: list[Entry],
    wanted: str | Sequence[str | int] | None,
    choice: Choice,
    encoding: str | None,
    spelling: values.Spelling,
) -> RawSpectra:
    """A time in the list comes before one in the file's header."""
    parts, pixels = [], 0
    for path, time, origin in entries:
        part = of_one_file(path, wanted, choice, encoding, spelling)
        if len(part.spectra) > 1 and not math.isnan(time):
            raise part.error("it holds several spectra. List it without a time.")
        if not math.isnan(time):
            part = replace(part, spectra=[replace(part.spectra[0], time=time)], time_origin=origin)
        if _is_undated(part) and not named_dates.times_in([path.name]):
            raise part.error(_NO_TIME)
        parts.append(part)
        if (pixels := pixels + sum(s.axis.size for s in part.spectra)) > limits.MATRIX_ELEMENTS:
            raise file_error(
                source, f"its spectra hold over {limits.MATRIX_ELEMENTS} pixels. List fewer."
            )
    if any(map(_is_undated, parts)):
        parts = _dated_by_name(parts)
    owners = _owners(parts, choice)
    listing = RawTable(source, [], range(1, len(parts) + 1), "file")
    chosen = chosen_rows(listing, owners, replace(choice, band=None))
    raw = _joined(source, [part for part, kept in zip(parts, chosen, strict=True) if kept])
    return replace(raw, notes=raw.notes + merger_names(owners, chosen))


def _is_undated(part: RawSpectra) -> bool:
    return any(math.isnan(spectrum.time) for spectrum in part.spectra)


def _dated_by_name(parts: list[RawSpectra]) -> list[RawSpectra]:
    """Only if no file states a time, since names and headers may count it differently."""
    found = named_dates.times_in([Path(part.source).name for part in parts])
    if found is None or not all(_is_undated(part) and len(part.spectra) == 1 for part in parts):
        raise next(filter(_is_undated, parts)).error(_NO_TIME)
    note = Warn.TIMES_FROM_NAMES(
        f"its files state no time, so each one's name was read as holding {found[0]}."
    )
    return [
        replace(
            part,
            spectra=[replace(part.spectra[0], time=time)],
            time_origin=MJD_ORIGIN,
            notes=[*part.notes, note],
        )
        for part, time in zip(parts, found[1], strict=True)
    ]


def _owners(parts: list[RawSpectra], choice: Choice) -> Owners:
    """From the headers, where all have them. Observers add to a name, as in 'NGC 5548 blue'."""
    objects, telescopes = (
        [str(part.keywords.get(keyword, "")).strip() for part in parts]
        for keyword in ("OBJECT", "TELESCOP")
    )
    stems = [
        re.sub(r"(?<=\d)[ _].*", "", name).replace(" ", "").replace("_", "").upper()
        for name in objects
    ]
    named = Labels(np.array(stems), (np.array(objects),))
    return Owners(
        named if all(objects) and choice.object != ALL else None,
        telescopes=Labels(np.array(telescopes)) if all(telescopes) else None,
    )


def _joined(source: str, parts: list[RawSpectra]) -> RawSpectra:
    if (
        len(kinds := {part.kind for part in parts} - {None}) > 1
        or len({p.unit for p in parts} - {""}) > 1
    ):
        odd = next(p for p in parts if (p.kind, p.unit) != (parts[0].kind, parts[0].unit))
        raise odd.error(
            f"its axis or flux unit differs from that of {printable(parts[0].source)}. Use one."
        )
    inverted = [any(n.code == Warn.MASK_SENSE.code for n in part.notes) for part in parts]
    if any(inverted) and not all(inverted):
        rare = parts[inverted.index(2 * sum(inverted) < len(parts))]
        raise rare.error(
            "its mask is set for most pixels where others' are not, or the reverse, so the sense "
            "of the masks is unclear. Leave this spectrum out."
        )
    if len(media := {part.medium for part in parts} - {None}) > 1:
        parts, media = list(map(_to_vacuum, parts)), {"vacuum"}
    origin = next((part.time_origin for part in parts if part.time_origin is not None), None)
    spectra = [
        replace(
            spectrum,
            time=spectrum.time + origin_shift(origin, part.time_origin),
            telescope=str(part.keywords.get("TELESCOP", "")).strip(),
        )
        for part in parts
        for spectrum in part.spectra
    ]
    if np.ptp([spectrum.time for spectrum in spectra]) > 4e4:
        raise file_error(source, "its times mix JD and MJD. Give all on one system, in the list.")
    return replace(
        parts[0],
        source=source,
        spectra=spectra,
        kind=next(iter(kinds), None),
        time_origin=origin,
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
        medium=next(iter(media), None),
    )


def _to_vacuum(part: RawSpectra) -> RawSpectra:
    if part.medium != "air":
        return part
    return replace(part, spectra=[replace(s, axis=in_vacuum(s.axis)) for s in part.spectra])


def of_one_file(
    path: Path,
    wanted: str | Sequence[str | int] | None,
    choice: Choice,
    encoding: str | None,
    spelling: values.Spelling,
) -> RawSpectra:
    """One spectrum; or each exposure of a FITS file that holds several."""
    source, data = os.fspath(path), read_bytes(path)
    is_fits = data.startswith(fits_tables.START)
    if is_fits and wanted is None and (raw := fits_spectra(source, data, choice)):
        return raw
    table = tables_in(source, data, encoding, limits.SPECTRA_ROWS)[0]
    stated = _KEYWORD.findall(table.preamble) + _NAMED.findall(table.preamble)
    keywords = {name.upper(): value.strip() for name, value in reversed(stated)}
    table = replace(table, keywords={**keywords, **table.keywords})
    if wanted is not None:
        axis, flux, error = (*columns.named_columns(table, wanted), None, None)[:3]
    else:
        axis = axis_column(table) or table.columns[0]
        flux, error = flux_columns(table, [c for c in table.columns if c is not axis])
    if axis is None or flux is None:
        raise table.error(
            None, f"for one spectrum, {option('columns')} needs wavelength,flux,error."
        )
    raw = as_one_spectrum(table, axis, flux, error, spelling)
    time, origin = fits_time.exposure_middle(table.keywords) or _other_time(table)
    return replace(raw, spectra=[replace(raw.spectra[0], time=time)], time_origin=origin)


def _other_time(table: RawTable) -> tuple[float, float | None]:
    """A keyword that FITS lacks, as HJD-2450000 or time. In FITS, DATE is the file's own."""
    stated = [
        Column(name, [str(value)])
        for name, value in table.keywords.items()
        if cells.is_value(str(value)) and (name, table.form) != ("DATE", "FITS")
    ]
    header = replace(table, columns=stated, lines=table.lines[:1])
    if (column := times.time_column(header)) is None:
        return math.nan, None
    clock = times.read(header, column, values.Spelling("."))
    return float(clock.days[0]), clock.origin
