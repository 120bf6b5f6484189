"""The wavelengths that the names of bands stand for."""

import re
from collections.abc import Collection

# In Å. SDSS, with Pan-STARRS's y; Bessell's UBVRI; ZTF; ATLAS; 2MASS; GALEX; Swift.
_USUAL = {"u": 3550, "g": 4690, "r": 6170, "i": 7480, "z": 8930, "y": 9620}
_USUAL |= {"U": 3600, "B": 4380, "V": 5450, "R": 6410, "I": 7980}
_USUAL |= {"zg": 4780, "zr": 6420, "zi": 7870, "c": 5330, "o": 6790}
_USUAL |= {"J": 12350, "H": 16620, "K": 21590, "FUV": 1535, "NUV": 2300}
_USUAL |= {"UVW2": 2055, "UVM2": 2246, "UVW1": 2580}
_SWIFT = {"U": 3463, "B": 4350, "V": 5425, "W2": 2055, "M2": 2246, "W1": 2580}
_SPELLINGS = {"b": "B", "v": "V", "zs": "z", "Ks": "K", "Rc": "R", "Ic": "I", "M2": "UVM2"}
_SPELLINGS |= {f"{name}p": name for name in "ugriz"} | {n.lower(): n for n in _USUAL if n[2:]}
NAMES, SWIFT_WORDS = {*_USUAL, *_SPELLINGS}, {"swift", "uvot"}
_STATED = re.compile(r"(\d{3,5})(?:A|AA|Å)?")
_SHORTEST, _LONGEST = 900, 30_000


def wavelength_of(band: str, others: Collection[str] = ()) -> float | None:
    """From the one word of a name that is a filter or a wavelength; None if there is no one such.

    W1 and W2 are also WISE's, so they count only if the name says Swift, or M2 is among `others`.
    """
    words = _words(band)
    is_swift = bool(SWIFT_WORDS & {word.lower() for word in words})
    has_m2 = any(word.upper() in ("M2", "UVM2") for name in others for word in _words(name))
    found = set()
    for word in words:
        if word.upper() in _SWIFT and (is_swift or (has_m2 and word[1:])):
            found.add(_SWIFT[word.upper()])
        elif (name := _SPELLINGS.get(word, word)) in _USUAL:
            found.add(_USUAL[name])
        elif (stated := _STATED.fullmatch(word)) and _SHORTEST <= int(stated[1]) <= _LONGEST:
            found.add(int(stated[1]))
    return float(found.pop()) if len(found) == 1 else None


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name)
