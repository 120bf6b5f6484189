"""The rest wavelengths of the usual broad lines."""

from typing import Any

from echosola.base.errors import InputError, option, positive
from echosola.series import conversion

LIGHT_SPEED = 299792.458  # km/s

# In Å: in air above 2000 Å and in vacuum below, as is the custom. Doublets are averaged.
LINES = {
    "Lyalpha": 1215.67,
    "NV": 1240.1,
    "SiIV": 1396.8,
    "CIV": 1549.1,
    "HeII1640": 1640.4,
    "CIII": 1908.7,
    "MgII": 2797.9,
    "Hdelta": 4101.7,
    "Hgamma": 4340.5,
    "HeII4686": 4685.7,
    "Hbeta": 4861.3,
    "HeI5876": 5875.6,
    "Halpha": 6562.8,
}
_SHORT = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta"}
_ALIASES = {"lya": "lyalpha", "ha": "halpha", "hb": "hbeta", "hg": "hgamma", "hd": "hdelta"}


def rest_wavelength_of(line: str | None, rest_wavelength: Any) -> float | None:
    """In Å, from a line's name or as given; None if neither is."""
    if line is None:
        if rest_wavelength is None:
            return None
        return positive(
            "rest_wavelength", conversion.in_unit(rest_wavelength, "Angstrom", "rest wavelength")
        )
    if rest_wavelength is not None:
        raise InputError(f"Give {option('line')} or {option('rest_wavelength')}, not both.")
    key = "".join(_SHORT.get(c, c) for c in str(line).lower() if c.isalnum())
    for name, wavelength in LINES.items():
        if name.lower() == _ALIASES.get(key, key):
            return wavelength
    raise InputError(
        f"The line {line!r} is not known. Give {option('rest_wavelength')}, or "
        f"one of: {', '.join(LINES)}."
    )
