"""Filters: an instrument and a band, with the pivot wavelength of its published curve."""

import re
from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class FilterSet:
    """`words` matches the instrument in a name. `pivots` are in Å, from the curves of `source`."""

    words: str
    source: str
    pivots: dict[str, int]


def _set(words: str, source: str, bands: str, *pivots: int) -> FilterSet:
    return FilterSet(words, source, dict(zip(bands.split(), pivots, strict=True)))


# A band of no known instrument is that of the first set that has it.
# fmt: off
INSTRUMENTS = {
    "SDSS": _set(
        "sdss|sloan", "Doi et al. 2010", "u g r i z", 3589, 4701, 6177, 7497, 8904),
    "Johnson–Cousins": _set(
        "johnson|cousins|bessell?", "Bessell 1990", "U B V R I", 3598, 4399, 5500, 6556, 8047),
    "Pan-STARRS": _set(
        "ps[12]|panstarrs1?|starrs1?", "Tonry et al. 2012",
        "g r i z y w", 4849, 6201, 7535, 8674, 9628, 6286),
    "2MASS": _set("2mass", "Cohen et al. 2003", "J H K", 12355, 16458, 21603),
    "VISTA": _set("vista|vircam", "ESO's VIRCAM curve", "Y", 10216),
    "Swift": _set(
        "swift|uvota?", "Edelson et al. 2024",
        "UVW2 UVM2 UVW1 U B V", 2055, 2246, 2580, 3463, 4350, 5425),
    "GALEX": _set("galex", "speclite's curves", "FUV NUV", 1536, 2299),
    "Gaia": _set("gaia", "Gaia's EDR3 passbands", "G BP RP", 6218, 5110, 7769),
    "ATLAS": _set("atlas", "lightcurve-fitting's curves", "c o", 5368, 6827),
    "WISE": _set(
        "(neo|all|un)?wise", "Wright et al. 2010", "W1 W2 W3 W4", 33682, 46179, 120728, 221944),
    "ZTF": _set("ztf", "the SVO Filter Profile Service", "g r i", 4784, 6417, 7867),
    "LSST": _set(
        "lsst|rubin|lsstc(om)?cam", "Rubin's throughputs, version 1.9",
        "u g r i z y", 3716, 4787, 6208, 7549, 8674, 9746),
    "DECam": _set(
        "decam|des", "Abbott et al. 2018; for u, CTIO's curve of 2014",
        "u g r i z Y", 3857, 4809, 6418, 7815, 9169, 9896),
    "HSC": _set("hsc", "speclite's curves of 2017", "g r i z y", 4791, 6214, 7689, 8903, 9772),
    "MegaCam": _set("cfht|megacam", "CFHT's curves", "u g r i z", 3676, 4764, 6383, 7683, 8980),
}
# fmt: on
_BANDS = {band for own in INSTRUMENTS.values() for band in own.pivots}
# Other spellings of a band, with the instrument that they imply.
_SPELLINGS = {f"z{band}": ("ZTF", band) for band in "gri"} | {"zs": ("Pan-STARRS", "z")}
_SPELLINGS |= {band + mark: ("", band) for band in "ugriz" for mark in "p'"}
_SPELLINGS |= {"Ks": ("", "K"), "Rc": ("", "R"), "Ic": ("", "I"), "M2": ("Swift", "UVM2")}
_SPELLINGS |= {band.lower(): ("", band) for band in _BANDS if band[2:] or band in ("B", "V")}
# A name with such a word is that of a line, or of no optical band.
_NO_FILTER = r"(?i)alpha|beta|gamma|delta|[αβγδ]|fe|ii|iii|iv|x|x?ray|radio|[kmgt]ev|[gm]hz"
_CATALOGUES = r"(?i)ngc|mrk|mkn|pg|3c|arp|ark|mcg|ic|eso|ugc|pks|iras|ton|rm"
# The instruments that are also written with no gap before or after their band.
_INSTRUMENT = r"(?i:sdss|ps1|ztf|lsst|decam|des|hsc|uvot|swift|gaia|2mass|wise|atlas|bessell)"
_JOINED = re.compile(rf"({_INSTRUMENT})([A-Za-z]\d?)|([ugrizyUBVRI])({_INSTRUMENT})")
_SHORTEST, _LONGEST, _YEARS = 900, 30_000, range(1980, 2040)
_WITHIN_BAND = 0.15  # how far from its band's pivot a wavelength in the same name may be


@dataclass(frozen=True)
class Filter:
    """Either part is empty where it is not known."""

    instrument: str = ""
    band: str = ""

    @classmethod
    def named(cls, name: str, instrument: str = "") -> "Filter":
        """From a name such as ``ztf_g``, ``gZTF`` or ``swift W2``; by default of `instrument`."""
        words = _words(name)
        instrument = instrument_in(name) or instrument
        found = {own for word in words if (own := _spelled(word, instrument))}
        if len(found) != 1 or any(re.fullmatch(_NO_FILTER, word) for word in words):
            return cls(instrument)
        return found.pop()

    @property
    def system(self) -> str:
        """The instrument whose curve stands for this filter, if any."""
        having = [name for name, own in INSTRUMENTS.items() if self.band in own.pivots]
        return self.instrument if self.instrument in having else "".join(having[:1])

    @property
    def pivot(self) -> float | None:
        return float(INSTRUMENTS[self.system].pivots[self.band]) if self.system else None


def is_filter(label: str) -> bool:
    """Whether a label is a band's name, alone or beside an instrument's."""
    is_alone = len(_words(label)) == 1 and label not in ("b", "v", "w")  # those are too common
    return bool(Filter.named(label).band) and (is_alone or bool(instrument_in(label)))


def instrument_in(name: str) -> str:
    """The one known instrument that a name holds, or nothing."""
    words = [word.lower() for word in _words(name)]
    found = [k for k, own in INSTRUMENTS.items() if any(re.fullmatch(own.words, w) for w in words)]
    return found[0] if len(found) == 1 else ""


def wavelength_of(
    name: str, others: Collection[str] = (), carried: Filter | None = None
) -> tuple[float, str] | None:
    """A band's wavelength in Å, and what that rests on; None if it is unknown or in doubt.

    The name comes first, and then the filter that its light curve `carried`. Swift and WISE both
    have a W1 and a W2, so those need their instrument, or an M2 or a W3 among the `others`.
    """
    carried = carried or Filter()
    own = Filter.named(name, carried.instrument)
    if own.band in ("W1", "W2") and own.instrument != "WISE":
        beside = {word for other in others for word in _words(other)}
        if ("M2" in beside) == bool(beside & {"W3", "W4"}):
            return None
        own = Filter.named(name, "Swift" if "M2" in beside else "WISE")
    if len(stated := _stated_wavelengths(name)) == 1:
        # A lower-case b or v is a band only for want of a better reading.
        is_firm = own.pivot and not {"b", "v"} & set(_words(name))
        disagrees = is_firm and abs(stated[0] / (own.pivot or 1) - 1) > _WITHIN_BAND
        return None if disagrees else (stated[0], "as named")
    own = own if own.band else Filter.named(carried.band, carried.instrument)
    return (own.pivot, own.system) if own.pivot and not stated else None


def _spelled(word: str, instrument: str) -> Filter | None:
    """The instrument's own band that a word names, in any case; or else any band spelled so."""
    for band in INSTRUMENTS[instrument].pivots if instrument in INSTRUMENTS else ():
        # An observatory may have both r and R, but a survey has one set.
        is_cased = word in _BANDS and instrument in ("SDSS", "Johnson–Cousins")
        if word == band or (word.upper() in (band.upper(), band[2:]) and not is_cased):
            return Filter(instrument, band)
    implied, band = _SPELLINGS.get(word, ("", word))
    return Filter(implied or instrument, band) if band in _BANDS else None


def _stated_wavelengths(name: str) -> list[float]:
    """The numbers in a name that are no year and no object's number."""
    words, found = _words(name), []
    if any(re.fullmatch(_NO_FILTER, word) for word in words):
        return []
    for before, word in zip(["", *words], words, strict=False):
        if not (number := re.fullmatch(r"(F?)(\d{3,5})(A|AA|Å)?", word)):
            continue
        is_other = re.fullmatch(_CATALOGUES, before) or (int(number[2]) in _YEARS and words[1:])
        if _SHORTEST <= int(number[2]) <= _LONGEST and (number[1] or number[3] or not is_other):
            found.append(float(number[2]))
    return found


def _words(name: str) -> list[str]:
    """An instrument's name is a word of its own even where a band is joined to it, as in desg."""
    words = []
    for word in re.findall(r"(?:[^\W_]|')+", name[:200]):
        found = _JOINED.fullmatch(word)
        words += [part for part in found.groups() if part] if found else [word]
    return words
