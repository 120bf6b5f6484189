"""Spectra in FITS: an image or a table of epochs × pixels, or a single spectrum."""

import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import printable
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.dialects import declaration
from echosola.reading.formats import fits_time
from echosola.reading.formats.fits_tables import keywords_of
from echosola.reading.formats.parsing import parsing
from echosola.reading.meaning import values
from echosola.reading.meaning.choosing import Choice
from echosola.reading.meaning.time import times
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.spectra import axes, desi, pixels, segments
from echosola.reading.spectra.raw import RawSpectra, Spectrum, coadd_notes
from echosola.series.conversion import MJD_ORIGIN


@dataclass(frozen=True)
class _Array:
    """An image or a column, with the keywords of its extension."""

    name: str
    values: Any
    unit: str
    keywords: dict[str, Any]
    ucd: str = ""

    @property
    def numbers(self) -> Array:
        return np.squeeze(np.array(self.values, dtype=float))


def fits_spectra(source: str, data: bytes, choice: Choice) -> RawSpectra | None:
    """None if the file is a long table. A single spectrum whose header has no time gets NaN."""
    from astropy.io import fits

    with parsing(source, "FITS"), fits.open(io.BytesIO(data)) as hdus:
        found = _arrays(hdus)
        every = {k: v for hdu in reversed(hdus) for k, v in keywords_of(hdus, hdu).items()}
        dialect = declaration.recognise((a.name for a in found), every, "FITS", spectra=True)
        declared = dialect.spectrum or declaration.Spectrum()
        if declared.layout == "DESI":
            return desi.read(source, hdus, choice, dialect.name)
        if declared.layout and declared.flux:  # each extension is an exposure
            fluxes = [a for a in found if declaration.is_called(a.name, declared.flux)]
            groups = [[a for a in found if a.keywords is own.keywords] for own in fluxes]
            parts = [own for group in groups if (own := _read(source, group, every, dialect))]
            return replace(parts[0], spectra=[part.spectra[0] for part in parts])
        raw = _read(source, _with_planes(source, found, declared), every, dialect)
        return _as_coadd(raw, hdus, declared.exposures) if raw and declared.exposures else raw


def _read(
    source: str, found: list[_Array], every: dict[str, Any], dialect: declaration.Dialect
) -> RawSpectra | None:
    declared = dialect.spectrum or declaration.Spectrum()
    if (own := _called(found, declared.flux) or _flux(found)) is None:
        return None
    flux, keywords = own.numbers, every | own.keywords
    if flux.ndim not in (1, 2):
        raise file_error(source, f"its fluxes have shape {flux.shape}. Give epochs × pixels.")
    is_one_epoch = declared.layout or (flux.ndim == 1 and dialect.name)
    clock = None if is_one_epoch else _times(source, found, len(flux))
    if flux.ndim == 1 and clock:
        return None
    if flux.ndim == 2 and not (clock or is_one_epoch):
        raise file_error(
            source,
            "the spectra have no time. Add a TIME or MJD extension or column, with one for "
            "each row.",
        )
    time, origin = clock or _one_time(source, found, keywords)
    named = _called(found, declared.axis) or _first(found, _is_axis)
    kind, axis = _axis(source, named, keywords, np.atleast_2d(flux).shape)
    spread = _called(found, declared.inverse_variance) or _spread(found, own)
    error = None if spread is None else _sigma(source, spread, own, declared)
    notes: list[Notice] = []
    if mask := _called(found, declared.mask) or _first(found, pixels.is_mask):
        sense = declared.mask_marks_good if declared.mask else None
        bits = keywords.get(declared.serious_bits) if declared.serious_bits else None
        bad, notes = pixels.bad_pixels(mask.name, mask.numbers, sense, bits)
        flux[np.broadcast_to(bad, flux.shape)] = np.nan
    flux = np.atleast_2d(flux)
    if declared.layout and error is not None:  # as where a detector's segment has no data
        flux[np.atleast_2d(error) == 0] = np.nan
    errors = [None] * len(flux) if error is None else list(np.atleast_2d(error))
    time, axis = np.broadcast_to(time, len(flux)), np.broadcast_to(axis, flux.shape)
    spectra = list(map(Spectrum, time.tolist(), axis, flux, errors))
    medium = axes.medium(keywords, f"{named.name} {named.ucd}" if named else None)
    return RawSpectra(
        source,
        [segments.joined(source, spectra)] if declared.layout else spectra,
        kind,
        own.unit or str(keywords.get("BUNIT", "")),
        origin,
        notes,
        medium="vacuum" if declared.vacuum and not medium else medium,
        form=dialect.name or "FITS",
        columns=tuple(a.name for a in (named, own, spread, mask) if a),
        keywords=keywords,
    )


def _as_coadd(raw: RawSpectra, hdus: Any, extensions: str) -> RawSpectra:
    """The spectrum at the mean time of its exposures, which may lie on several nights."""
    own = (dict(hdu.header) for hdu in hdus if declaration.is_called(hdu.name, extensions))
    # Each exposure has an extension for each camera.
    middles = np.unique([found[0] for found in map(fits_time.exposure_middle, own) if found])
    if middles.size:
        spectra = [replace(spectrum, time=float(middles.mean())) for spectrum in raw.spectra]
        notes = raw.notes + coadd_notes(middles)
        return replace(raw, spectra=spectra, time_origin=MJD_ORIGIN, notes=notes)
    if len(nights := set(str(raw.keywords.get("MJDLIST", "")).split())) > 1:
        finding = (
            f"a spectrum adds up the nights {', '.join(sorted(nights))}, so its time is rough."
        )
        return replace(raw, notes=[*raw.notes, Warn.COADD_TIME_UNKNOWN(printable(finding))])
    return raw


def _arrays(hdus: Any) -> list[_Array]:
    """Every image and column, with NaN for its null value."""
    found = []
    for index, hdu in enumerate(hdus):
        if hdu.data is None:
            continue
        keywords = keywords_of(hdus, hdu)
        if hdu.is_image:
            unit = str(hdu.header.get("BUNIT", ""))
            found.append(_Array(hdu.name or f"image{index}", hdu.data, unit, keywords))
            continue
        for n, column in enumerate(hdu.columns, 1):
            cells = hdu.data[column.name]
            if isinstance(column.null, int):
                null = column.null * (column.bscale or 1) + (column.bzero or 0)
                cells = np.where(cells == null, np.nan, cells)
            ucd = str(hdu.header.get(f"TUCD{n}", "")).lower()
            found.append(_Array(column.name, cells, column.unit or "", keywords, ucd))
    return found


def _with_planes(source: str, found: list[_Array], declared: declaration.Spectrum) -> list[_Array]:
    """A cube's planes as arrays of their own, where keywords say what each holds."""
    if not (keyword := declared.planes) or not found or np.ndim((cube := found[0]).values) < 2:
        return found
    if np.ndim(cube.values) == 2 and f"{keyword}2" not in cube.keywords:
        planes = [cube.values]
    else:
        planes = list(cube.values)
    if np.squeeze(planes[0]).ndim > 1 and not declared.layout:
        raise file_error(source, "it holds several apertures. Save the nucleus's alone.")
    said = [str(cube.keywords.get(f"{keyword}{n}", "")).lower() for n in range(1, len(planes) + 1)]
    flux = next((i for i, text in enumerate(said) if text.startswith("spectrum")), 0)
    sigma = [i for i, text in enumerate(said) if text.startswith(("sigma", "error"))]
    chosen = [("flux", flux), *(("sigma", index) for index in sigma[:1])]
    return [replace(cube, name=name, values=planes[i]) for name, i in chosen] + found[1:]


def _first(found: list[_Array], matches: Callable[[str], object]) -> _Array | None:
    return next((array for array in found if matches(array.name)), None)


def _called(found: list[_Array], pattern: str) -> _Array | None:
    return _first(found, lambda name: declaration.is_called(name, pattern))


def _flux(found: list[_Array]) -> _Array | None:
    named = _first(found, lambda name: names.is_flux(name) and names.role(name) != "error")
    others = (_called(found, name) for name in ("sci", "data", "spec", "spectra", "primary"))
    return _called(found, "flux") or named or next(filter(None, others), None)


def _is_axis(name: str) -> bool:
    return names.role(name.lower()) in ("velocity", "wavelength")


def _spread(found: list[_Array], flux: _Array) -> _Array | None:
    def is_sigma(name: str) -> bool:
        is_own = any(names.is_error_of(name, other) for other in (flux.name, "flux"))
        return is_own or names.is_plain_error(name) or names.key(name) == "noise"

    return _first(found, is_sigma) or _first(found, lambda name: _spread_kind(name, flux.name))


def _spread_kind(name: str, flux: str) -> str | None:
    kind = names.spread_kind(name, flux) or names.spread_kind(name, "flux")
    return "variance" if names.key(name) == "stat" else kind if "variance" in str(kind) else None


def _sigma(source: str, spread: _Array, flux: _Array, declared: declaration.Spectrum) -> Array:
    # Astropy's UTYPE, and ESO's HDUCLAS3.
    said = " ".join(str(spread.keywords.get(k, "")) for k in ("UTYPE", "HDUCLAS3", "ERRTYPE"))
    kind = _spread_kind(spread.name, flux.name)
    if declared.inverse_variance or re.search(r"(?i)inversevariance|\binvmse\b", said):
        kind = "inverse variance"
    elif re.search(r"(?i)variance|\bmse\b", said) or "stat.variance" in spread.ucd:
        kind = "variance"
    cells = np.array(np.broadcast_to(spread.numbers, flux.numbers.shape))
    cells = 1 / cells if re.search(r"(?i)\binvrmse\b", said) else cells
    return pixels.sigma(source, cells, kind, spread.unit, flux.unit)


def _axis(
    source: str, named: _Array | None, keywords: dict[str, Any], shape: tuple[int, ...]
) -> tuple[str | None, Array]:
    lines, size = shape
    if named is None:
        return axes.from_keywords(source, keywords, lines, size)
    if (axis := named.numbers).shape[-1] != size:
        raise file_error(
            source,
            f"{named.name} has {axis.shape[-1]} pixels and the fluxes {size}. "
            "Give epochs × pixels.",
        )
    return axes.from_column(named.name, named.unit, axis)


def _times(source: str, found: list[_Array], epochs: int) -> tuple[Array, float | None] | None:
    """From the arrays that have one value for each epoch."""
    table, made = RawTable(source, [], range(1, epochs + 1), "epoch"), []
    for array in found:
        if (cells := np.ravel(array.values)).size == epochs:
            is_text = cells.dtype.kind in "SU"
            own = [str(x).strip() for x in cells] if is_text else cells.astype(float)
            column = Column(array.name, own, array.unit, ucd=array.ucd)
            alone = replace(table, columns=[column], keywords=array.keywords)
            made.append(fits_time.dated_columns(alone)[-1])
    table = replace(table, columns=made)
    if (column_of_times := times.time_column(table)) is None:
        return None
    clock = times.read(table, column_of_times, values.Spelling())
    return clock.days, clock.origin


def _one_time(
    source: str, found: list[_Array], keywords: dict[str, Any]
) -> tuple[Array, float | None]:
    if stated := fits_time.exposure_middle(keywords):
        return np.array(stated[:1]), stated[1]
    return _times(source, found, 1) or (np.array([math.nan]), None)
