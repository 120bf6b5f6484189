"""Spectra in FITS: an image or a table of epochs × pixels, or a single spectrum."""

import io
import math
from typing import Any

import numpy as np

from echosola.numerics.arrays import Array
from echosola.reading import columns, names, values
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.spectra.raw import RawSpectra, Spectrum, axis_kind
from echosola.reading.typed_tables import parsing

_TIME_KEYWORDS = (
    "BJD",
    "HJD",
    "MJD-AVG",
    "MJD-MID",
    "MJD-OBS",
    "MJD",
    "JD",
    "DATE-AVG",
    "DATE-OBS",
)
_Named = dict[str, tuple[Any, str]]  # arrays and their units


def fits_spectra(source: str, data: bytes) -> RawSpectra | None:
    """None if the file is a long table. A single spectrum whose header has no time gets NaN."""
    from astropy.io import fits

    with parsing(source, "FITS"), fits.open(io.BytesIO(data)) as hdus:
        found = _arrays(hdus)
        flux_name = _first(found, names.is_flux, "sci", "data", "spec", "spectra", "primary")
        if flux_name is None:
            return None
        flux, unit = np.squeeze(np.array(found[flux_name][0], dtype=float)), found[flux_name][1]
        epochs = len(flux) if flux.ndim == 2 else 1
        times = _times(source, found, epochs) if flux.ndim == 2 else None
        if flux.ndim == 1 and any(
            names.time_rank(n) is not None and np.size(v) > 1 for n, (v, _) in found.items()
        ):
            return None
        if flux.ndim not in (1, 2):
            raise file_error(source, f"its fluxes have shape {flux.shape}. Give epochs × pixels.")
        header = hdus[flux_name].header if flux_name in hdus else hdus[0].header
        time, origin = times or _header_time(source, hdus, header, epochs)
        kind, axis = _axis(source, found, header, flux.shape[-1])
        error = _error(found, flux_name, flux.shape)
        if (mask := _first(found, lambda name: name in ("mask", "dq", "andmask"))) is not None:
            flux[np.reshape(found[mask][0], flux.shape) != 0] = np.nan
        flux = np.atleast_2d(flux)
        errors = [None] * epochs if error is None else list(np.atleast_2d(error))
        spectra = map(Spectrum, time.tolist(), np.broadcast_to(axis, flux.shape), flux, errors)
        return RawSpectra(source, list(spectra), kind, unit, origin)


def _arrays(hdus: Any) -> _Named:
    """Every image and column by name. A table of one column also answers to its own name."""
    found: _Named = {}
    for index, hdu in enumerate(hdus):
        if hdu.data is None:
            continue
        if hdu.is_image:
            found.setdefault(hdu.name or f"image{index}", (hdu.data, hdu.header.get("BUNIT", "")))
            continue
        for column in hdu.columns:
            found.setdefault(column.name, (hdu.data[column.name], column.unit or ""))
    return found


def _first(found: _Named, matches: Any, *fallbacks: str) -> str | None:
    own = [
        name
        for name in found
        if matches(names.key(name)) and (not fallbacks or names.role(name) != "error")
    ]
    own += [name for key in fallbacks for name in found if names.key(name) == key]
    return own[0] if own else None


def _error(found: _Named, flux_name: str, shape: tuple[int, ...]) -> Array | None:
    def is_sigma(key: str) -> bool:
        return (
            names.is_plain_error(key)
            or key == "noise"
            or any(names.is_error_of(key, f) for f in (flux_name, "flux"))
        )

    for matches, power in (
        (is_sigma, 1),
        ("ivar".__eq__, -0.5),
        (("var", "variance", "stat").__contains__, 0.5),
    ):
        if (name := _first(found, matches)) is not None:
            spread = np.array(np.broadcast_to(np.squeeze(found[name][0]), shape), dtype=float)
            return spread if power == 1 else np.where(spread > 0, spread, np.nan) ** power
    return None


def _axis(source: str, found: _Named, header: Any, size: int) -> tuple[str | None, Array]:
    if name := _first(
        found, lambda key: key == "loglam" or names.role(key) in ("velocity", "wavelength")
    ):
        axis = np.squeeze(np.array(found[name][0], dtype=float))
        if axis.shape[-1] != size:
            raise file_error(
                source,
                f"{name} has {axis.shape[-1]} pixels and the fluxes {size}. Give epochs × pixels.",
            )
        if names.key(name) == "loglam":
            return "wavelength", 10**axis
        kind, factor = axis_kind(name.lower(), found[name][1])
        return kind, factor * axis
    step, kind_name = (
        header.get("CDELT1", header.get("CD1_1")),
        str(header.get("CTYPE1", "")).upper(),
    )
    if (
        step is None
        or "CRVAL1" not in header
        or kind_name[:4] in ("FREQ", "MULT")
        or kind_name[4:] not in ("", "-LOG", "AR", "LENGTH", "CITY", "DA")
    ):
        raise file_error(
            source,
            "it has no wavelengths that can be read. Give a WAVELENGTH or VELOCITY extension, or a "
            "linear or logarithmic axis in CRVAL1, CRPIX1 and CDELT1.",
        )
    offset = header.get("CD1_1", step * header.get("PC1_1", 1)) * (
        np.arange(size) + 1 - header.get("CRPIX1", 1)
    )
    axis = header["CRVAL1"] + offset
    if header.get("DC-FLAG") == 1:
        axis = 10**axis
    elif kind_name.endswith("-LOG"):
        axis = header["CRVAL1"] * np.exp(offset / header["CRVAL1"])
    guess = "velocity" if kind_name[:1] == "V" else "wavelength"
    kind, factor = axis_kind(guess, header.get("CUNIT1", ""))
    return kind, factor * axis


def _as_times(source: str, cells: dict[str, tuple[Any, str]]) -> tuple[Array, float | None] | None:
    made = [
        Column(name, [str(x).strip() for x in v] if v.dtype.kind in "SU" else v.astype(float), unit)
        for name, (value, unit) in cells.items()
        if (v := np.ravel(value)).size
    ]
    table = RawTable(
        source, made, range(1, 1 + max((len(c.cells) for c in made), default=0)), "epoch"
    )
    column = columns.time_column(table)
    return None if column is None else values.times(table, column, values.Spelling())


def _times(source: str, found: _Named, epochs: int) -> tuple[Array, float | None] | None:
    return _as_times(
        source, {name: item for name, item in found.items() if np.size(item[0]) == epochs}
    )


def _header_time(source: str, hdus: Any, header: Any, epochs: int) -> tuple[Array, float | None]:
    if epochs > 1:
        raise file_error(
            source,
            "the spectra have no time. Add a TIME or MJD extension or "
            "column, with one for each row.",
        )
    for keyword in _TIME_KEYWORDS:
        for own in (header, *(hdu.header for hdu in hdus)):
            if keyword in own:
                value = own[keyword]
                if (
                    keyword == "DATE-OBS"
                    and "T" not in str(value)
                    and ":" in str(own.get("TIME-OBS", own.get("UT", "")))
                ):
                    value = f"{value}T{own.get('TIME-OBS', own.get('UT'))}"
                if times := _as_times(source, {keyword.partition("-")[0]: (value, "")}):
                    return times
    return np.array([math.nan]), None
