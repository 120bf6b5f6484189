"""All epochs in one table: a long table, or the 2-D layout of BRAINS."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from echosola.base.errors import InputError, option
from echosola.numerics.arrays import Array, Indices
from echosola.reading.dialects.declaration import NO_DIALECT
from echosola.reading.meaning import columns, labels, values
from echosola.reading.meaning.choosing import Choice, chosen_rows
from echosola.reading.meaning.scales import merger_names
from echosola.reading.meaning.time import times
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.spectra.raw import (
    RawSpectra,
    Spectrum,
    as_one_spectrum,
    axis_column,
    flux_columns,
)
from echosola.reading.text import cells
from echosola.reading.text.grid import Row, table_from_rows
from echosola.reading.text.layouts import counts, miscount


def long_table(
    table: RawTable,
    wanted: str | Sequence[str | int] | None,
    choice: Choice,
    spelling: values.Spelling,
) -> RawSpectra:
    """Rows of velocity or wavelength, time, flux and error."""
    used = [column for column in _long_columns(table, wanted, spelling) if column]
    owners = replace(labels.owners_of(table, NO_DIALECT, used), bands=None)
    chosen = chosen_rows(table, owners, choice)
    table = table if chosen.all() else table.part(np.flatnonzero(chosen))
    axis, time_column, flux, error = _long_columns(table, wanted, spelling)
    clock = times.read(table, time_column, spelling)
    time = clock.days
    if (bad := np.flatnonzero(~np.isfinite(time))).size:
        raise table.error(
            int(bad[0]), "this spectrum has no time. Give it one, or remove its rows."
        )
    raw = as_one_spectrum(table, axis, flux, error, spelling)
    position, level, sigma = raw.spectra[0].axis, raw.spectra[0].flux, raw.spectra[0].error
    order = np.argsort(time, kind="stable")
    epochs = np.split(order, np.flatnonzero(np.diff(time[order])) + 1)
    _require_even(table, epochs, time, position)
    telescopes = owners.telescopes.names[chosen] if owners.telescopes else None
    spectra = [
        Spectrum(
            float(time[rows[0]]),
            position[rows],
            level[rows],
            None if sigma is None else sigma[rows],
            "" if telescopes is None else str(telescopes[rows[0]]),
        )
        for rows in epochs
    ]
    notes = [*raw.notes, *clock.notes, *merger_names(owners, chosen)]
    used_names = raw.columns[0], table.title(time_column), *raw.columns[1:]
    return replace(raw, spectra=spectra, time_origin=clock.origin, notes=notes, columns=used_names)


def brains(source: str, rows: list[Row], spelling: values.Spelling) -> RawSpectra:
    """'# epochs bins', then for each epoch '# time' and rows of wavelength, flux and error."""
    epochs, bins = counts(rows[0])
    heads = [index for index, row in enumerate(rows) if index and row.is_comment]
    spectra = []
    for head, end in zip(heads, [*heads[1:], len(rows)], strict=True):
        if len(rows[head].cells) != 1 or not cells.is_number(rows[head].cells[0]):
            raise file_error(
                source, "this spectrum has no time. Start it with '# time'.", rows[head].line
            )
        if end - head - 1 != bins:
            raise file_error(
                source,
                f"the epochs are ragged: this one has {end - head - 1} pixels, not {bins}. Give "
                "each epoch its '# time' line and every pixel; a negative error masks one.",
                rows[head].line,
            )
        number = cells.clean(rows[head].cells[0])
        spectra.append(
            cells.to_float(number, cells.decimal_mark(number) or spelling.decimal or ".")
        )
    if len(heads) != epochs:
        raise miscount(source, rows[0], "BRAINS", epochs, len(heads), "epochs")
    table = table_from_rows(source, [row for row in rows if not row.is_comment], spaced=True)
    if len(table.columns) != 3 or len(table.lines) != epochs * bins:
        raise table.error(0, "BRAINS rows need three numbers: wavelength, flux and error.")
    axis, flux, error = (
        values.numbers(table, c, spelling).reshape(epochs, bins) for c in table.columns
    )
    return RawSpectra(
        source, list(map(Spectrum, spectra, axis, flux, error)), "wavelength", form="BRAINS"
    )


def _long_columns(
    table: RawTable, wanted: str | Sequence[str | int] | None, spelling: values.Spelling
) -> tuple[Column, Column, Column, Column | None]:
    if wanted is not None:
        chosen = columns.named_columns(table, wanted)
        if len(chosen) not in (3, 4):
            raise InputError(f"For spectra, {option('columns')} needs velocity,time,flux,error.")
        return chosen[0], chosen[1], chosen[2], (*chosen, None)[3]
    axis, time = axis_column(table), times.time_column(table)
    numeric = [column for column in table.columns if values.is_numeric(column)]
    if axis is None and time is None and len(numeric) == 4:
        axis, time = numeric[:2]
        if _is_time_first(
            times.read(table, axis, spelling).days, times.read(table, time, spelling).days
        ):
            raise table.error(
                0,
                "the first column looks like the time, where a velocity or wavelength is usual. "
                f"Give {option('columns')} as velocity,time,flux,error: here, likely 2,1,3,4.",
            )
    if axis is None or time is None:
        lack = (
            "the spectra have no time"
            if axis is not None or len(numeric) < 4
            else "its columns are unclear"
        )
        raise table.error(
            0,
            f"{lack}. Give columns of velocity or wavelength, time, flux and error, named so or "
            f"chosen with {option('columns')}; or give a list of spectra with their times.",
        )
    return (
        axis,
        time,
        *flux_columns(table, [c for c in table.columns if c is not axis and c is not time]),
    )


def _is_time_first(first: Array, second: Array) -> bool:
    """Velocities straddle zero, and pixels are evenly spaced where epochs seldom are."""

    def straddles(column: Array) -> bool:
        return bool(np.nanmin(column) < -100 and np.nanmax(column) > 100)

    def unevenness(column: Array) -> float:
        steps = np.diff(np.unique(column[np.isfinite(column)]))
        return float(steps.std() / steps.mean()) if steps.size else 0.0

    if straddles(first) != straddles(second):
        return straddles(second)
    return bool(np.nanmedian(first) > 4e4) or (
        unevenness(second) < 0.05 < unevenness(first) and not straddles(first)
    )


def _require_even(table: RawTable, epochs: list[Indices], time: Array, axis: Array) -> None:
    """Epochs may lie on different grids. On one grid, a missing or repeated row is a fault."""
    sizes = [rows.size for rows in epochs]
    usual = max(set(sizes), key=lambda size: (sizes.count(size), size))
    grid = axis[epochs[sizes.index(usual)]]
    for rows in epochs:
        own = np.unique(axis[rows])
        if own.size < max(rows.size, 2) or (rows.size != usual and np.isin(own, grid).mean() > 0.5):
            raise table.error(
                int(rows[0]),
                f"the epochs are ragged: the one at time {time[rows[0]]:.10g} has {rows.size} rows "
                f"for {own.size} pixels, where others have {usual}. Give each epoch one row for "
                "every pixel, with nan for a missing flux.",
            )
