"""A spectrum's axis in Å or km/s, by the rules of Greisen et al. (2006, A&A 446, 747)."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from echosola.base.errors import InputError
from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.raw import file_error
from echosola.reading.spectra import multispec
from echosola.series import units
from echosola.series.emission_lines import LIGHT_SPEED

_LENGTHS = {"a": 1.0, "aa": 1.0, "ang": 1.0, "angstrom": 1.0, "angstroms": 1.0, "01nm": 1.0}
_LENGTHS |= {"nm": 10.0, "um": 1e4, "μm": 1e4, "micron": 1e4, "microns": 1e4, "m": 1e10}
_SPEEDS = {"kms": 1.0, "kms1": 1.0, "ms": 1e-3, "ms1": 1e-3}
_TYPES = r"(WAVE|AWAV)(-LOG)?|VOPT|VRAD|VELO|VELOCITY|LINEAR|WAVELENGTH|LAMBDA|.{0,4}"


def from_column(name: str, unit: str, axis: Array) -> tuple[str | None, Array]:
    """'wavelength', 'velocity' or None, and the axis in Å or km/s."""
    if names.key(name) == "loglam":
        return "wavelength", 10**axis
    key = names.key(re.sub(r"(?i)\b(in )?(air|vac(uum)?)\b", "", unit))
    for kind, known, wanted in (
        ("wavelength", _LENGTHS, "Angstrom"),
        ("velocity", _SPEEDS, "km/s"),
    ):
        if key in known:
            return kind, known[key] * axis
        if key and key not in _LENGTHS | _SPEEDS and (factor := units.ratio(unit, wanted)):
            return kind, factor * axis
    if key:
        raise InputError(f"The spectral axis is in {unit!r}. Give it in Å, nm, µm, km/s or m/s.")
    role = names.role(name.lower())
    return (role if role in ("velocity", "wavelength") else None), axis


def from_keywords(
    source: str, header: Mapping[str, Any], lines: int, size: int
) -> tuple[str | None, Array]:
    """As `from_column`, for an image with that many `lines` of `size` pixels."""
    kind, unit = str(header.get("CTYPE1", "")).upper(), str(header.get("CUNIT1", ""))
    if stated := re.search(r"units=(\w+)", str(header.get("WAT1_001", ""))):  # IRAF's
        unit = unit or stated[1]
    if multispec.is_multispec(header):
        each = [multispec.wavelengths(source, header, line, size) for line in range(lines)]
        padded = [np.pad(own, (0, size - own.size), constant_values=np.nan) for own in each]
        return from_column("wavelength", unit, np.array(padded))
    step = header.get("CD1_1", header.get("CDELT1", np.nan) * header.get("PC1_1", 1))
    is_known = re.fullmatch(_TYPES, kind) and kind not in ("FREQ", "ENER", "WAVN", "ZOPT", "BETA")
    if np.isnan(step) or "CRVAL1" not in header or not is_known:
        raise file_error(
            source,
            "it has no wavelengths that can be read. Give a WAVELENGTH or VELOCITY extension, or a "
            "linear or logarithmic axis in CRVAL1, CRPIX1 and CDELT1.",
        )
    offset = step * (np.arange(size) + 1 - header.get("CRPIX1", 0))
    axis = header["CRVAL1"] + offset
    if header.get("DC-FLAG") == 1:
        axis = 10**axis
    elif kind.endswith("-LOG"):
        axis = header["CRVAL1"] * np.exp(offset / header["CRVAL1"])
    if not unit and kind in ("VOPT", "VRAD", "VELO"):
        unit = "m/s"
    elif not unit and not kind.startswith("V") and 0 < axis.max() < 1e-3:
        unit = "m"  # the standard's default too, but most files that omit it mean Å
    found, axis = from_column("velocity" if kind.startswith("V") else "wavelength", unit, axis)
    return found, _optical(kind, axis / LIGHT_SPEED) if kind in ("VRAD", "VELO") else axis


def _optical(kind: str, beta: Array) -> Array:
    """A radio or a relativistic velocity as c Δλ/λ, which is how wavelengths are converted."""
    stretch = 1 / (1 - beta) if kind == "VRAD" else np.sqrt((1 + beta) / (1 - beta))
    return LIGHT_SPEED * (stretch - 1)


def medium(keywords: Mapping[str, Any], heading: str | None, comments: str = "") -> str | None:
    """'air' or 'vacuum', if stated. `heading` is that of the axis, or None if keywords give it."""
    if "VACUUM" in keywords:
        return "air" if str(keywords["VACUUM"]).upper()[:1] in ("F", "0", "N") else "vacuum"
    standard = {"WAVE": "vacuum", "AWAV": "air"}.get(str(keywords.get("CTYPE1", ""))[:4].upper())
    if heading is None and len(str(keywords.get("CTYPE1", "")).partition("-")[0]) == 4:
        heading = standard
    texts = (
        str(keywords.get("AIRORVAC", "")),
        (heading or "").replace("obs.atmos", "air"),
        " ".join(line for line in comments.split("\n") if re.search(r"(?i)wave|lambda", line)),
    )
    for text in texts:
        said = {word[:3] for word in names.words(text) if word in ("air", "vac", "vacuum")}
        if len(said) == 1:
            return "air" if said == {"air"} else "vacuum"
    return "vacuum" if keywords.get("TELESCOP") == "HST" else None  # as in all Hubble's products
