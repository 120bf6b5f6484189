"""What the usual names of columns mean. This is the last resort, where no dialect fits."""

import re
import unicodedata
from functools import lru_cache

from echosola.series import units
from echosola.series.conversion import MJD_ORIGIN

ROLES = ("time", "flux", "error", "velocity", "wavelength")

_ERROR = "error|errors|errs|err|uncertainty|uncert|unc|sigma|sig|stddev|std|σ|δ"
_TIMES = (  # the first that a table has is used
    r"bjd(tdb|utc)?",
    r"hjd(utc)?",
    r"(obs)?[bh]?mjd(obs|utc|tdb)?|m[bh]jd|modifiedjuliand(ate|ay)",
    r"[rt]?jd(utc|obs)?|thjd|bt?kjd|btjd|(heliocentric)?juliand(ate|ay)",
    r"(obs)?times?|t|tobs|days?|epoch|timebinstart|obs[yd]",
    r"(ut|utc|obs)?(date|datetime|timestamp)(obs|ut|utc)?|utc?|isot?|yy(yy)?mmdd",
    r"met|(j|dec(imal)?|frac)?(years?|yr)",
)
_JULIAN = r"(obs)?[bh]?m?jd(obs)?|m[bh]jd"
# The moments of an exposure; and the further words for them that count only in a time's own name.
_MOMENTS = {
    "middle": ("mid(?:dle|pt|point)?|avg|mean|cent(?:re|er|ral)", "ctr|cen"),
    "start": ("start|beg(?:in(?:ning)?)?", "min|lo|low|lower|first|from|ini|left"),
    "end": ("stop|end", "max|hi|high|up|upper|last|to|fin|right"),
}
_FLUX = r"flux(es|density)?|f|fnu|flam(bda)?|fλ|fν|(count)?rate|counts|[mu]jy|intensity|luminosity"
_MAGNITUDE = r"m|.*mag(nitude)?s?|mag(nitude)?s?.*"
_QUANTITIES = ("flux", "mag", "rate")
_SIDES = r"lo|low|lower|minus|neg|hi|high|up|upp|upper|plus|pos"
# Words for what is recorded beside a flux, and is no light curve. The first have no errors.
_SETTINGS = r"weight|flag|quality|airmass|secz|exptime|exposure|seeing|moon|ts|chi|chisq|snr"
_CONDITIONS = r"ra|dec|decl|fwhm|zp|zpt|magzp|zeropoint|zero|sky|bkg|bg|back|background"
_CONDITIONS += r"|(sky|bkg|bg|back)(flux|mag|rate)|redshift|ellipticity|lim|limit|ul|maglim|limmag"
# Words for other properties of the source.
_PROPERTIES = r"index|slope|width|dispersion|velocity|vel|centroid|shift|hardness|hr|nh|kt"
_PROPERTIES += r"|temperature|colou?r|pol|polari[sz]ation|evpa|pa|angle|ref|comp|check"
# Julian dates of zero that have names of their own: those of Kepler and of TESS.
_NAMED_ORIGINS = {"bkjd": 2454833.0, "btjd": 2457000.0}


def key(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).lower() if c.isalnum())


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The parts of a name such as psfFluxErr, magerr_A or RATE1, in lower case."""
    humps = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?<![BHM]J)(?=[A-Z][a-z])"
    spaced = re.sub(humps, " ", name[:200]).lower()
    spaced = re.sub(r"(flux|mag|rate)(?=err|unc|sig|var|ivar)", r"\1 ", spaced)
    spaced = re.sub(r"\b(err)([lunpm]|lo|hi)\b", r"\1 \2", spaced.replace("_", " "))
    return tuple(re.findall(r"\d+|[^\W\d_]+", spaced))


def split_unit(heading: str) -> tuple[str, str]:
    """'flux [mJy]' as a name and a unit."""
    # In 'Flux [0.1-100 GeV](cm-2 s-1)', the first brackets give the band.
    pattern = r"(.+?)\s*(?:\[(.*)\]|(?:\[.*\]\s*)?\((.*)\))"
    found = re.fullmatch(pattern, heading[:500], re.DOTALL)
    return (found[1], (found[2] or found[3] or "").strip()) if found else (heading, "")


@lru_cache(maxsize=4096)
def time_rank(name: str) -> int | None:
    """How good a time column of this name is, 0 being best; None if it is no time."""
    stem, moment = split_moment(name)
    own = words(stem)
    for text in [name, stem] if moment == "middle" else [name]:
        bare = re.sub(r"(minus)?\d{5,}$", "", key(text))
        for rank, pattern in enumerate(_TIMES):
            if re.fullmatch(rf"(time|date)?({pattern})(d|days?)?", bare):
                return rank
    # Then longer names, as expMidptMJD, time_g or t_start. Those of lengths of time don't count.
    if any(re.fullmatch(rf"{_ERROR}|e|d|ref|exposure|delta|size|width|zero|ve", w) for w in own):
        return None
    if any(re.fullmatch(_JULIAN, word) for word in own):
        return len(_TIMES) - 1
    if key(name) in ("start", "stop", "binstart", "binend") or (
        moment and stem and time_rank(stem) is not None
    ):
        return len(_TIMES)
    is_time = len(own) > 1 and (own[0] in ("time", "t", "met") or own[-1] == "time")
    is_length = any(re.fullmatch(r"exp|int|integration|dead|live|on|corr|lag|bin", w) for w in own)
    return len(_TIMES) + 1 if is_time and not is_length else None


def split_moment(name: str, *, is_prose: bool = False) -> tuple[str, str | None]:
    """A name less its word for a moment of the exposure; and 'middle', 'start', 'end' or None."""
    text = " ".join(words(name))
    for moment, (plain, edges) in _MOMENTS.items():
        said = plain if is_prose else f"{plain}|{edges}"
        pattern = rf"\b(?:(t|time|[bhm]?jd)(?:{said})|(?:{said})(time|[bhm]?jd)?)\b"
        stem, count = re.subn(pattern, r"\1\2", text)
        if count:
            return " ".join(stem.split()), moment
    return name, None


def time_origin(name: str, unit: str) -> float | None:
    """The Julian date of zero that a heading claims, as in 'MJD' or 'HJD − 2450000'."""
    text = f"{name} {unit}"
    own = words(split_moment(name)[0]) + words(text) + tuple(re.findall(r"[a-z]+", text.lower()))
    if named := [_NAMED_ORIGINS[word] for word in own if word in _NAMED_ORIGINS]:
        return named[0]
    if any(re.fullmatch(r"(obs)?[bh]?mjd(obs)?|m[bh]jd|modified", word) for word in own):
        origin = MJD_ORIGIN
    elif any(re.fullmatch(r"[bh]?jd|julian", word) for word in own):
        origin = 0.0
    else:
        return None
    found = re.search(r"\d{5,7}(\.\d+)?", without_thousands(text))
    offset = float(found[0]) if found else 0.0
    return offset if offset >= 2.4e6 else origin + offset  # as in MJD (JD − 2400000.5)


def without_thousands(text: str) -> str:
    return re.sub(r"(?<=\d)[, ](?=\d{3}(?!\d))", "", text)


def is_plausible(julian_date: float) -> bool:
    """Whether a date lies from 1886 to 2132."""
    return 2.41e6 < julian_date < 2.5e6


def is_time_unit(unit: str) -> bool:
    known = key(unit) in ("unit", "units") or (len(unit) > 1 and units.in_days(unit) is not None)
    return known or unit in ("d", "s", "h") or time_origin("", unit) is not None


def is_magnitude(name: str) -> bool:
    bare = key(name)
    if re.search(r"zp|zero|lim|image|magn[^i]", bare):
        return False
    return bool(re.fullmatch(_MAGNITUDE, bare)) or "mag" in words(name)


def is_flux(name: str) -> bool:
    return bool(re.fullmatch(rf"{_FLUX}|.*flux|flux(?!.*flag).*", key(name)))


def logarithm_base(name: str) -> str | None:
    """'log' or 'ln', for a name such as logF or ln_flux."""
    found = re.match(r"(?i:(log|lg|ln))(?:10|[\W_A-Z]|flux|lum|[fl]\d*$|$)", name)
    return None if found is None else "ln" if found[1].lower() == "ln" else "log"


def is_zero_point(name: str) -> bool:
    pattern = r"(mag|phot|ab|flux)?(zpt?|zero(pt|point)?)(mag|ab|sci|diff)?"
    return bool(re.fullmatch(pattern, key(name)))


def is_setting(name: str) -> bool:
    """Whether a column of this name tells how an epoch was observed, and has no error."""
    return _has_word(name, _SETTINGS)


def is_condition(name: str) -> bool:
    """Whether it tells of the observation, not of the source. e_min is the start of a band."""
    by_key = re.fullmatch(r"e(min|max|ref)|zeropt", key(name))
    return bool(by_key) or _has_word(name, f"{_SETTINGS}|{_CONDITIONS}")


def is_other_quantity(name: str) -> bool:
    """Whether it is a condition, or a property of the source that is not its brightness."""
    return is_condition(name) or _has_word(name, _PROPERTIES)


def _has_word(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def subject_of_error(name: str) -> tuple[str, ...]:
    """The words of an error's name that say whose it is."""
    marks = rf"{_ERROR}|{_SIDES}|[edlunpm1]|of|on|in|i?var|variance|snr?"
    return tuple(word for word in words(name) if not re.fullmatch(marks, word))


def is_plain_error(name: str) -> bool:
    """Whether a name says 'error' without saying of what."""
    return bool(re.fullmatch(rf"1?({_ERROR}|e)({_SIDES})?|err[lunpm\d]|dy|yerr", key(name)))


def is_one_sided(name: str) -> bool:
    said = re.search(rf"({_SIDES})$|^({_SIDES})err|[lu]err$", key(name)) or re.search(
        r"[-+]$|^[-+]", name
    )
    return bool(said or re.search(rf"\b({_ERROR}) ({_SIDES}|[lunpm])\b", " ".join(words(name))))


def is_error_of(name: str, value: str) -> bool:
    """Whether `name` is a usual name for the error of the column `value`."""
    bare = key(value)
    if not bare or re.search(r"_[DE]$", name):  # mag_D is the fourth image of a lens
        return False
    short = {"magnitude": "mag", "flux": "f", "mag": "m", "fluxdensity": "flux"}.get(bare, bare)
    stem = f"({re.escape(bare)}|{re.escape(short)})"
    usual = rf"(({_ERROR}|e|d)(of|on|in)?{stem}|{stem}({_ERROR}|e))({_SIDES})?"
    if re.fullmatch(usual, key(name)) or _qualifies(name, value, _ERROR):
        return True
    # As flux_errl_soft. In mag_err_u beside mag_u, the letter is a filter, and was matched above.
    one_side = re.sub(rf"(?i)(err)(?:[lunpm]|_?(?:{_SIDES}))(?![a-z])", r"\1", name)
    return _qualifies(one_side, value, _ERROR)


def _qualifies(name: str, value: str, mark: str) -> bool:
    """Whether `name` is `value` with a word of `mark` added, or put in the place of 'flux'."""
    own = [word for word in words(name) if not re.fullmatch(mark, word)]
    other = list(words(value))
    without_quantity = [word for word in other if word not in _QUANTITIES]
    return len(own) == len(words(name)) - 1 and bool(own) and own in (other, without_quantity)


def spread_kind(name: str, value: str) -> str | None:
    """'variance', 'inverse variance' or 'signal to noise', if `name` is that of `value`."""
    for kind, mark in (
        ("inverse variance", "ivar|invvar|inversevariance|invvariance"),
        ("variance", "var|variance"),
        ("signal to noise", "snr|sn"),
    ):
        stem = re.escape(key(value))
        if re.fullmatch(f"({stem})?({mark})|({mark}){stem}", key(name)) or _qualifies(
            name, value, mark
        ):
            return kind
    return None


def _is_error(name: str) -> bool:
    marked = r"(?i)^(e|err|error|sig|sigma|unc)[_ .]|(err|error|errors|errs|unc|uncertainty)$"
    known = any(is_error_of(name, value) for value in ("flux", "mag", "magnitude"))
    inside = _has_word(name, "err|error|unc") or re.fullmatch(_ERROR, "".join(words(name)[-1:]))
    return bool(known or inside or is_plain_error(name) or re.search(marked, name.strip()))


@lru_cache(maxsize=4096)
def role(name: str) -> str | None:
    """One of `ROLES`, or None for a name that says nothing."""
    if time_rank(name) is not None:
        return "time"
    if key(name) in ("emin", "emax", "eref"):
        return None
    if _is_error(name) or any(spread_kind(name, value) for value in ("flux", "mag")):
        return "error"
    if is_flux(name) or is_magnitude(name):
        return "flux"
    if re.fullmatch(r"v|vel|velocity|velo|vrad", key(name)) and name != "V":
        return "velocity"
    if re.fullmatch(
        r"(obs|air|vac)?(w|wl|wav|wave|wavelength|(log)?lam|lambda|λ)(obs|air|vac|vacuum)?",
        key(name),
    ):
        return "wavelength"
    return None


def is_counter(name: str) -> bool:
    """Whether a column of this name counts rows, frames or visits."""
    pattern = (
        r"n|no|num(ber)?|idx?|index|row|recno|seq|(visit|frame|exp|obs|image)(id|no)?|cadenceno"
    )
    return bool(re.fullmatch(pattern, key(name)))
