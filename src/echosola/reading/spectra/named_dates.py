"""Times from the names of spectra's files, for files that state none."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime

from echosola.series.conversion import MJD_ORIGIN

_MJD_ZERO = datetime(1858, 11, 17)
_NOON = 0.5


def _date(form: str) -> Callable[[str], float]:
    return lambda text: (datetime.strptime(re.sub(r"\D", "", text), form) - _MJD_ZERO).days + _NOON


# Each form with its pattern, and its MJD. Five bare digits could as well be a frame's number.
_FORMS: dict[str, tuple[str, Callable[[str], float]]] = {
    "a JD": (r"24[4-6]\d{4}\.\d+", lambda text: float(text) - MJD_ORIGIN),
    "an MJD": (r"[4-6]\d{4}\.\d+", float),
    "a whole MJD": (r"(?i:(?<=mjd)|(?<=mjd[-_]))[4-6]\d{4}", lambda text: float(text) + _NOON),
    "yyyymmdd": (r"(?:19|20)\d\d[-_]?\d\d[-_]?\d\d", _date("%Y%m%d")),
    "yymmdd": (r"\d{6}", _date("%y%m%d")),
}


def times_in(names: Sequence[str]) -> tuple[str, list[float]] | None:
    """The form that every name holds once, and their MJDs. A whole date counts from noon UT."""
    for form, (pattern, to_mjd) in _FORMS.items():
        found = [re.findall(rf"(?<!\d){pattern}(?!\d)", name) for name in names]
        if all(len(own) == 1 for own in found):
            with suppress(ValueError):
                times = [to_mjd(own[0]) for own in found]
                return None if form == "yymmdd" and _is_day_first(found, times) else (form, times)
    return None


def _is_day_first(found: list[list[str]], times: list[float]) -> bool:
    """Whether ddmmyy makes a shorter campaign of them."""
    with suppress(ValueError):
        other = [_date("%d%m%y")(own[0]) for own in found]
        return max(other) - min(other) < max(times) - min(times)
    return False
