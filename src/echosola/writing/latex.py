"""Users' text as text in LaTeX, with no package and under any engine."""

import unicodedata

from echosola.base.errors import printable

_WORDS = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater"}
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho
    varsigma sigma tau upsilon phi chi psi omega"""
_CAPITALS = dict(zip("ΓΔΘΛΞΠΣΦΨΩ", "γδθλξπσφψω", strict=True))
_SMALL = {chr(0x3B1 + place): name for place, name in enumerate(_GREEK.split())}
_MATHS = (
    {letter: rf"\{name}" for letter, name in _SMALL.items()}
    | {letter: rf"\{_SMALL[small].capitalize()}" for letter, small in _CAPITALS.items()}
    | {
        raised: f"^{{{plain}}}"
        for raised, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)
    }
    | {lowered: f"_{digit}" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {"ο": "o", "−": "-", "±": r"\pm", "×": r"\times", "☉": r"_\odot", "µ": r"\mu", "′": "'"}
)
_SIGNS = (
    {sign: rf"\{sign}" for sign in "#$%&_{}"}
    | {sign: rf"\text{word}{{}}" for sign, word in (_WORDS | {"|": "bar"}).items()}
    | {sign: f"${formula}$" for sign, formula in _MATHS.items()}
    # After a row's end, [ and * would be read as options; - and ` would join their neighbours.
    | {sign: f"{{{sign}}}" for sign in "[]*-`"}
    | {'"': r"\texttt{\char34}", "–": "--", "—": "---", "Å": r"\AA{}", "ß": r"\ss{}"}
    | {"ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "Ł": r"\L{}"}
)
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0308\u030a\u030c\u0327", "`'^~=u\"rvc", strict=True)
)


def latex_text(text: str) -> str:
    """A letter that plain LaTeX lacks is given by its code point, as U+661F."""
    letters = unicodedata.normalize("NFC", printable(text))
    return "".join(map(_letter, letters))


def _letter(letter: str) -> str:
    if letter in _SIGNS or letter.isascii():
        return _SIGNS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"U+{ord(letter):04X}"
