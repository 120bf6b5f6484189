"""Read a series of spectra, and cut the line out of them."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from echosola.analysis.extraction.scale_check import off_scale
from echosola.base import limits
from echosola.base.errors import InputError, positive, printable
from echosola.base.notices import counted
from echosola.reading.account import describe_times
from echosola.reading.formats import fits_tables
from echosola.reading.formats.memory import from_memory
from echosola.reading.light_curves import spelling
from echosola.reading.meaning import values
from echosola.reading.meaning.choosing import Choice, chosen_rows
from echosola.reading.meaning.labels import Owners
from echosola.reading.raw import RawTable, file_error
from echosola.reading.sources import files_matching, is_path, read_bytes, tables_or_text
from echosola.reading.spectra import cutting, lists, tables
from echosola.reading.spectra.fits_files import fits_spectra
from echosola.reading.spectra.raw import RawSpectra
from echosola.reading.text.grid import table_from_rows
from echosola.reading.text.layouts import is_brains_2d, text_rows
from echosola.series.emission_lines import rest_wavelength_of
from echosola.series.spectra import Spectra, checked_redshift, checked_resolution

USUAL_MAX_VELOCITY = 10_000.0


@np.errstate(all="ignore")  # absurd values become infinite, and are refused
def read_spectra(
    path: Any,
    *,
    line: str | None = None,
    rest_wavelength: float | None = None,
    redshift: float | None = None,
    instrument_fwhm: float | None = None,
    windows: Sequence[float] | None = None,
    max_velocity: float | None = None,
    bins: int | None = None,
    equal: str = "velocity",
    columns: str | Sequence[str | int] | None = None,
    object: str | int | None = None,
    telescope: str | None = None,
    error: float | str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> Spectra:
    """Read the profile of one line at many epochs.

    Parameters
    ----------
    path : path, table or list of paths
        A long table of velocity or wavelength, time, flux and error; the 2-D layout of BRAINS; a
        FITS file of epochs × pixels; or files of one spectrum each, with their times, as a list,
        a folder or a pattern such as ``"spectra/*.fits"``.
    line, rest_wavelength : str, float, optional
        The line's name, such as ``"Hbeta"``, or its wavelength in Å. Wavelengths need one of them.
        A named line is moved to air or vacuum, if the file says which it uses.
    redshift : float, optional
        Of the source. Wavelengths in the file are in the observed frame.
    instrument_fwhm : float, optional
        The spectrograph's resolution in km/s. It is taken out of the line widths.
    windows : four floats, optional
        The ends of a window on each side of the line, as the file counts its axis. The straight
        continuum between them is subtracted, and becomes the result's `continuum`.
    max_velocity : float, optional
        Keep pixels within this many km/s of the centre. By default: those between the windows;
        or for wavelengths with no windows, those within 10,000 km/s.
    bins, equal
        Rebin, as `Spectra.rebinned` does.
    columns : sequence or str, optional
        The velocity or wavelength, time, flux and error columns; for a list, without the time.
    object, telescope, error, decimal, date_order, encoding
        As for `read_light_curve`.

    Returns
    -------
    Spectra

    Raises
    ------
    InputError
        If the epochs are ragged, a spectrum has no time, the line lies outside the spectra, or a
        window holds no pixels.

    References
    ----------
    The page "Input files" of the manual: every format and dialect, with its source.

    Examples
    --------
    >>> import echosola as es
    >>> from astropy.table import Table
    >>> rows = [(v, t, 1.0, 0.1) for t in (58000, 58002) for v in (-500, 0, 500)]
    >>> Table(rows=rows, names=["velocity", "mjd", "flux", "error"]).write("hbeta.csv")
    >>> es.read_spectra("hbeta.csv").flux.shape
    (2, 3)
    """
    rest, redshift = rest_wavelength_of(line, rest_wavelength), checked_redshift(redshift)
    resolution = checked_resolution(instrument_fwhm)
    raw = read_raw(
        path, columns, Choice.of(object, None, telescope), encoding, spelling(decimal, date_order)
    )
    if str(raw.keywords.get("CREATOR")).startswith("echosola"):  # the profiles of an extraction
        redshift = raw.keywords.get("REDSHIFT") if redshift is None else redshift
        resolution = raw.keywords.get("INSTFWHM") if resolution is None else resolution
    name = Path(raw.source).name if is_path(path) else ""
    try:
        raw = replace(raw, spectra=[cutting.cleaned(spectrum, error) for spectrum in raw.spectra])
        centre = cutting.line_centre(raw, rest, redshift, is_named=line is not None)
        if centre:
            whole = [
                (own.axis, own.flux, own.error) for own in raw.spectra if own.error is not None
            ]
            raw.notes.extend(off_scale(whole, redshift or 0.0, raw.medium))
        raw, continuum = (
            (raw, None)
            if windows is None
            else cutting.without_continuum(raw, windows, centre, name)
        )
        if max_velocity is None:
            max_velocity = USUAL_MAX_VELOCITY if centre and windows is None else 1e300
        reach = positive("max_velocity", max_velocity)
        velocity, flux, sigma = cutting.on_one_grid(raw, centre, reach)
        has_line = np.isfinite(flux).any(axis=1)
        raw = cutting.without_empty(raw, ~has_line, "in the line")
        spectra = Spectra(
            [spectrum.time for spectrum in raw.spectra],
            velocity,
            flux[has_line],
            sigma[has_line],
            redshift=redshift,
            continuum=continuum,
            instrument_fwhm=resolution,
            name=name,
            unit=raw.unit,
            time_origin=raw.time_origin,
            notes=tuple(raw.notes),
            read_as=describe(raw),
        )
    except InputError as fault:
        raise raw.with_source(fault) from None
    return spectra if bins is None else spectra.rebinned(bins, equal=equal)


def read_raw(
    path: Any,
    columns: str | Sequence[str | int] | None,
    choice: Choice,
    encoding: str | None,
    written: values.Spelling,
) -> RawSpectra:
    """The spectra as the files hold them."""
    if isinstance(path, list | tuple) and path and all(map(is_path, path)):
        entries: list[lists.Entry] = [(Path(item), math.nan, None) for item in path]
        return lists.from_entries("The list", entries, columns, choice, encoding, written)
    if not is_path(path):
        return tables.long_table(from_memory("The table", path), columns, choice, written)
    source = os.fspath(path)
    if files := files_matching(source):
        entries = [(file, math.nan, None) for file in files]
        return lists.from_entries(source, entries, columns, choice, encoding, written)
    data = read_bytes(path)
    is_fits = data.startswith(fits_tables.START)
    if is_fits and columns is None and (raw := fits_spectra(source, data, choice)):
        if len(raw.spectra) == 1:
            raise file_error(
                source, "it holds one spectrum. Give a list, folder or pattern of such files."
            )
        return _of_one_object(raw, choice)
    text = tables_or_text(source, data, encoding, limits.SPECTRA_ROWS)
    if not isinstance(text, str):
        return tables.long_table(text[0], columns, choice, written)
    if listed := lists.entries_of_list(source, text, written):
        return lists.from_entries(source, listed, columns, choice, encoding, written)
    rows, spaced = text_rows(source, text)
    if is_brains_2d(rows):
        return _of_one_object(tables.brains(source, rows, written), choice)
    table = table_from_rows(source, rows, spaced=spaced, down=True)
    return tables.long_table(table, columns, choice, written)


def _of_one_object(raw: RawSpectra, choice: Choice) -> RawSpectra:
    """Refuse an object or a telescope that the header does not bear out."""
    chosen_rows(RawTable(raw.source, [], [], keywords=raw.keywords), Owners(), choice)
    return raw


def describe(raw: RawSpectra) -> str:
    """The line that says how the spectra were understood."""
    time = [spectrum.time for spectrum in raw.spectra]
    lost = sum(int(np.isnan(spectrum.flux).sum()) for spectrum in raw.spectra)
    parts = (
        raw.form,
        raw.columns and f"columns {', '.join(raw.columns)}",
        "no time" if math.isnan(time[0]) else describe_times(raw.time_origin, min(time), max(time)),
        raw.medium and raw.kind != "velocity" and f"wavelengths in {raw.medium}",
        f"fluxes in {raw.unit}" if raw.unit else "fluxes of no stated unit",
        f"{len(time)} {'spectra' if time[1:] else 'spectrum'}, {counted(lost, 'pixel')} masked",
    )
    return printable("; ".join(part for part in parts if part))


def describe_axis(raw: RawSpectra) -> str:
    axis = raw.spectra[0].axis
    unit = {"wavelength": " Å", "velocity": " km/s"}.get(raw.kind or "", ", of no stated unit")
    return f"{axis.size} pixels, {axis.min():.6g} to {axis.max():.6g}{unit}"
