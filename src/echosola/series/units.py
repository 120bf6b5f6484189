"""What the names of units mean."""

import re
import warnings
from typing import Any

_DAYS = {
    r"d|days?": 1.0,
    r"s|secs?|seconds?": 1 / 86400,
    r"ks|ksecs?": 1 / 86.4,
    r"mins?|minutes?": 1 / 1440,
    r"h|hrs?|hours?": 1 / 24,
    r"weeks?": 7.0,
    r"a|yrs?|years?": 365.25,
}
_MAGNITUDES = r"(?P<milli>m|milli-?)?(ab|st|vega)?mag(nitude)?s?(ab|st|vega|\(.*)?"


def known_unit(name: str) -> Any:
    """The Astropy unit of that name, or None."""
    from astropy import units

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # such as that erg/s/cm2 has two slashes
            return units.Unit(name) if len(name) < 200 else None
    except (ValueError, TypeError, ArithmeticError):
        return None


def ratio(own: str, wanted: str) -> float | None:
    """The factor that converts one unit to the other, if there is one."""
    first, second = known_unit(own), known_unit(wanted)
    try:
        return None if first is None or second is None else float(first.to(second))
    except (ValueError, TypeError, ArithmeticError):
        return None


def in_days(name: str) -> float | None:
    """The length of a unit of time; None for any other word."""
    name = name.strip()
    for pattern, days in _DAYS.items():
        if re.fullmatch(pattern, name, re.IGNORECASE):
            return days
    # Astropy is slow to load, and most words here are the names of time systems.
    return ratio(name, "d") if re.search(r"(s|d|h|yr|a|wk|min)$", name) else None


def in_magnitudes(name: str) -> float | None:
    """1 for a unit of magnitudes, 0.001 for millimagnitudes, and None for any other."""
    found = re.fullmatch(_MAGNITUDES, name.lower().replace(" ", "").replace("_", ""))
    return None if found is None else 1e-3 if found["milli"] else 1.0


def under_logarithm(name: str) -> str | None:
    """The unit of which this is the decimal logarithm, as in dex(mJy); None if it is none."""
    found = re.fullmatch(r"(?:dex|log(?:10)?)\s*(?:\((.*)\)|\s(.*))?|\[(.*)\]", name.strip())
    return None if found is None else (found[1] or found[2] or found[3] or "").strip("-")


def typeset(name: str) -> str:
    """'erg/s/cm2' as 'erg s⁻¹ cm⁻²'. A plain word, or what is no unit, stays as it is."""
    unit = known_unit(name) if re.search(r"[\d/]", name) else None
    if unit is None:
        return name
    return re.sub(r"^1×", "", unit.to_string("unicode", fraction=False)) or name
