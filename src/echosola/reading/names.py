"""What the usual names of columns mean."""

import re
import unicodedata

from echosola.series.conversion import MJD_ORIGIN

ROLES = ("time", "flux", "error", "velocity", "wavelength")

_ERROR = "error|errors|errs|err|uncertainty|uncert|unc|sigma|sig|stddev|std|e|d|σ|δ"
_TIMES = (  # the first that a table has is used
    r"bjd(tdb|utc)?",
    r"hjd(utc)?",
    r"(obs)?[bh]?mjd(obs|utc|tdb|mid)?|m[bh]jd|modifiedjuliand(ate|ay)",
    r"[rt]?jd(utc|obs|mid)?|thjd|(heliocentric)?juliand(ate|ay)",
    r"(obs)?times?|t|tobs|days?|epoch|timebinstart|years?",
    r"(ut|utc|obs)?(date|datetime|timestamp)(obs|ut|utc)?|utc?|isot?",
)
_FLUX = r"flux(es|density)?|f|fnu|flam(bda)?|fλ|fν|(count)?rate|counts|[mu]jy|intensity|luminosity"
_MAGNITUDE = r"m|.*mag(nitude)?s?|mag(nitude)?s?.*"
_FILTER = r"z?[ugrizy]['ps]?|[UBVRIJHK][cs]?|[oc]|UV[WM][12]|W[1-4]|BP|RP|G"


def key(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).lower() if c.isalnum())


def split_unit(heading: str) -> tuple[str, str]:
    """'flux [mJy]' as a name and a unit."""
    found = re.fullmatch(r"(.+?)\s*(?:\[(.*)\]|\((.*)\))", heading[:500], re.DOTALL)
    return (found[1], (found[2] or found[3] or "").strip()) if found else (heading, "")


def time_rank(name: str) -> int | None:
    """How good a time column of this name is, 0 being best; None if it is no time."""
    bare = re.sub(r"(minus)?\d{5,}$", "", key(name))
    for rank, pattern in enumerate(_TIMES):
        if re.fullmatch(rf"(time|date)?({pattern})(d|days?)?", bare):
            return rank
    return None


def time_origin(name: str, unit: str) -> float | None:
    """The Julian date of zero that a heading claims, as in 'MJD' or 'HJD − 2450000'."""
    text = f"{name} {unit}".lower().replace("−", "-").replace("–", "-")
    words = re.findall(r"[a-z]+", text)
    if any(re.fullmatch(r"(obs)?[bh]?mjd(obs)?|m[bh]jd|modified", word) for word in words):
        origin = MJD_ORIGIN
    elif any(re.fullmatch(r"[bh]?jd|julian", word) for word in words):
        origin = 0.0
    else:
        return None
    offset = re.search(r"\d{5,7}(\.\d+)?", re.sub(r"(?<=\d)[, ](?=\d{3})", "", text))
    return origin + (float(offset[0]) if offset else 0.0)


def is_time_unit(unit: str) -> bool:
    known = key(unit) in ("d", "day", "days", "s", "h", "yr", "unit", "units")
    return known or time_origin("", unit) is not None


def is_magnitude(name: str) -> bool:
    bare = key(name)
    if re.search(r"zp|zero|lim|image|magn[^i]", bare):
        return False
    return bool(re.fullmatch(_MAGNITUDE, bare))


def is_flux(name: str) -> bool:
    return bool(re.fullmatch(rf"{_FLUX}|.*flux|flux.*", key(name)))


def is_plain_error(name: str) -> bool:
    """Whether a name says 'error' without saying of what."""
    return bool(re.fullmatch(rf"1?({_ERROR})|dy|yerr", key(name))) and key(name) != "d"


def is_error_of(name: str, value: str) -> bool:
    """Whether `name` is a usual name for the error of the column `value`."""
    bare = key(value)
    if not bare:
        return False
    short = {"magnitude": "mag", "flux": "f", "mag": "m", "fluxdensity": "flux"}.get(bare, bare)
    stem = f"({re.escape(bare)}|{re.escape(short)})"
    return bool(re.fullmatch(rf"({_ERROR})(of|on|in)?{stem}|{stem}({_ERROR})", key(name)))


def _is_error(name: str) -> bool:
    marked = rf"(?i)(^(e|err|error|sig|sigma|unc)[_ .])|({_ERROR.removesuffix('|e|d|σ|δ')})$"
    known = any(is_error_of(name, value) for value in ("flux", "mag", "magnitude"))
    return known or is_plain_error(name) or bool(re.search(marked, name.strip()))


def role(name: str) -> str | None:
    """One of `ROLES`, or None for a name that says nothing."""
    if time_rank(name) is not None:
        return "time"
    if _is_error(name):
        return "error"
    if is_flux(name) or is_magnitude(name):
        return "flux"
    if re.fullmatch(r"v|vel|velocity|velo|vrad", key(name)) and name != "V":
        return "velocity"
    if re.fullmatch(r"(obs)?(w|wl|wav|wave|wavelength|lam|lambda|λ)(obs)?", key(name)):
        return "wavelength"
    return None


def is_band_column(name: str) -> bool:
    return bool(re.fullmatch(r"(pass|phot)?band|filt(er)?(code|name|id)?|fid", key(name)))


def is_group_column(name: str) -> bool:
    pattern = r"obs(ervatory)?|tel(escope)?|inst(r|rument)?|site|source|code|group|(data)?set|label"
    return bool(re.fullmatch(pattern, key(name)))


def is_object_column(name: str) -> bool:
    return key(name) in ("object", "target", "name", "objid", "objectid", "oid", "rmid", "agn")


def is_flag_column(name: str) -> bool:
    return key(name) in ("catflags", "flag", "flags", "quality", "dq")


def is_filter(label: str) -> bool:
    return bool(re.fullmatch(_FILTER, label))
