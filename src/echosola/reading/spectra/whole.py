"""Read a campaign's whole spectra."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from echosola.analysis.extraction.fitting.pixels import FEWEST_PIXELS
from echosola.base.errors import InputError, option
from echosola.reading.light_curves import spelling
from echosola.reading.meaning.choosing import ALL, Choice
from echosola.reading.options import ReadOptions
from echosola.reading.pairs import read_continuum, reduced, require_sound
from echosola.reading.sources import is_path
from echosola.reading.spectra import cutting
from echosola.reading.spectra.raw import RawSpectra
from echosola.reading.spectra.read import describe, read_raw
from echosola.series import units
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import origin_shift, require_overlap
from echosola.series.spectral_series import SpectralSeries, on_one_grid, require_size


def read_spectral_series(
    path: Any,
    *,
    unit: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    object: str | int | None = None,
    telescope: str | None = None,
    error: float | str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> SpectralSeries:
    """Read a source's whole spectrum at many epochs, for `extract`.

    Parameters
    ----------
    path : path, table or list of paths
        Whatever `read_spectra` takes, if its axis is in wavelength.
    unit : str, optional
        That of the fluxes, such as ``"1e-17 erg/(s cm2 Angstrom)"``, in place of any that the files
        state. Only luminosities need one.
    columns, object, telescope, error, decimal, date_order, encoding
        As for `read_spectra`.

    Returns
    -------
    SpectralSeries

    Raises
    ------
    InputError
        If a spectrum has no time or no errors, or there are over five million pixels in all.

    References
    ----------
    The page "Input files" of the manual: every format and dialect, with its source.

    Examples
    --------
    >>> import echosola as es
    >>> from astropy.table import Table
    >>> rows = [(w, t, 1.0, 0.1) for t in (58000, 58002) for w in (5000, 5002, 5004)]
    >>> Table(rows=rows, names=["wavelength", "mjd", "flux", "error"]).write("spectra.csv")
    >>> es.read_spectral_series("spectra.csv").flux.shape
    (2, 3)
    """
    if unit is not None and units.known_unit(str(unit)) is None:
        raise InputError(
            f"{option('unit')} is {unit!r}. Give a unit as Astropy spells it, such as "
            "'1e-17 erg/(s cm2 Angstrom)'."
        )
    choice, written = Choice.of(object, None, telescope), spelling(decimal, date_order)
    with np.errstate(all="ignore"):  # absurd values become infinite, and are refused
        raw = read_raw(path, columns, choice, encoding, written)
        raw = raw if unit is None else replace(raw, unit=str(unit))
        try:
            return _as_series(raw, error, Path(raw.source).name if is_path(path) else "")
        except InputError as fault:
            raise raw.with_source(fault) from None


def _as_series(raw: RawSpectra, error: float | str | None, name: str) -> SpectralSeries:
    require_size(sum(spectrum.axis.size for spectrum in raw.spectra))
    raw = replace(raw, spectra=[cutting.cleaned(spectrum, error) for spectrum in raw.spectra])
    if raw.kind == "velocity" or min(spectrum.axis[0] for spectrum in raw.spectra) <= 0:
        raise InputError("Its axis is in velocity. Give whole spectra in wavelength, or map these.")
    empty = np.array([np.isnan(spectrum.flux).all() for spectrum in raw.spectra])
    raw = cutting.without_empty(raw, empty, "at any wavelength")
    axes, fluxes, errors = (
        [getattr(own, part) for own in raw.spectra] for part in ("axis", "flux", "error")
    )
    wavelength, flux, sigma, moved = on_one_grid(axes, fluxes, errors)
    telescopes = [spectrum.telescope for spectrum in raw.spectra]
    return SpectralSeries(
        [spectrum.time for spectrum in raw.spectra],
        wavelength,
        flux,
        sigma,
        medium=raw.medium,
        name=name,
        unit=raw.unit,
        time_origin=raw.time_origin,
        notes=(*raw.notes, *moved),
        telescope=telescopes if all(telescopes) else None,
        read_as=describe(raw),
    )


def read_with_photometry(
    spectra: Any, photometry: PathLike[str] | None, options: ReadOptions, unit: str | None
) -> tuple[SpectralSeries, LightCurve | None]:
    """Spectra, and perhaps a photometric continuum, on its time system and cut to --from and --to.

    Beside photometry, the spectra take the options that are for a line's file.
    """
    require_sound(options)
    own = {
        name: getattr(options, f"line_{name}")
        for name in ("columns", "object", "telescope", "error")
    }
    if photometry is None:
        own = {name: value or getattr(options, name) for name, value in own.items()}
    written = {name: getattr(options, name) for name in ("decimal", "date_order", "encoding")}
    series = read_spectral_series(spectra, unit=unit, **own, **written)
    if photometry is None:
        return series.between(options.start, options.end), None
    curve, shift = read_continuum(photometry, options)[0], options.line_offset
    if shift is None:
        shift = origin_shift(curve.time_origin, series.time_origin)
    origin = series.time_origin if curve.time_origin is None and not shift else curve.time_origin
    series = replace(series, time=series.time + shift, time_origin=origin)
    require_overlap(curve, series.time, series.name, shift)
    [unbinned] = reduced([curve], replace(options, bin=None))
    return series.between(options.start, options.end), unbinned


def holds_spectra(path: Path, options: ReadOptions) -> bool:
    """Whether an argument that may be a light curve, or a folder of them, is whole spectra."""
    try:
        with np.errstate(all="ignore"):
            written = spelling(options.decimal, options.date_order)
            raw = read_raw(path, None, Choice.of(ALL, None, None), options.encoding, written)
    except InputError:
        return False
    # A light curve's times are seldom as evenly spaced as pixels, and seldom near wavelengths.
    axis = np.sort(raw.spectra[0].axis)
    steps = np.diff(axis)
    if raw.kind == "velocity" or len(raw.spectra) < 2 or axis.size < FEWEST_PIXELS:
        return False
    return bool(axis[-1] < 4e4 and np.median(np.abs(np.diff(steps))) < 0.05 * np.median(steps))
