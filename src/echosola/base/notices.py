"""A warning: a string that also knows its code and its level."""

from collections.abc import Iterable
from typing import Self

DANGER, CAUTION, NOTE = LEVELS = "danger", "caution", "note"
MOST_NAMED = 5


class Notice(str):
    """A warning's text.

    Attributes
    ----------
    code : str
        Names the kind of warning, and never changes. Test this, not the text.
    level : str
        ``"danger"`` (don't publish this), ``"caution"`` (check this) or ``"note"`` (what was done).
    """

    code: str
    level: str

    def __new__(cls, text: str, code: str, level: str) -> Self:
        self = super().__new__(cls, text)
        self.code, self.level = code, level
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, str]]:
        return type(self), (str(self), self.code, self.level)

    def reworded(self, text: str) -> "Notice":
        return Notice(text, self.code, self.level)


def ranked(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Worst first, each once."""
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: LEVELS.index(notice.level)))


def of_each_kind(*groups: Iterable[Notice]) -> tuple[Notice, ...]:
    """The warnings of several results of the same data, without the kinds that an earlier has."""
    kept: list[Notice] = []
    for group in groups:
        said = {notice.code for notice in kept}
        kept += [notice for notice in group if notice.code not in said]
    return ranked(kept)


def has_danger(notices: Iterable[Notice]) -> bool:
    return any(notice.level == DANGER for notice in notices)


def as_lists(notices: Iterable[Notice]) -> dict[str, list[str]]:
    """Plain texts with their codes and levels beside them, for JSON and the headers of tables."""
    notices = list(notices)
    return {
        "warnings": [str(notice) for notice in notices],
        "warning_codes": [notice.code for notice in notices],
        "warning_levels": [notice.level for notice in notices],
    }


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def some(items: list[str]) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - MOST_NAMED} more" if len(items) > MOST_NAMED else ""
    return ", ".join(items[:MOST_NAMED]) + more


def some_times(times: Iterable[float]) -> str:
    """The first few times, with enough digits to find them in a file."""
    return some([f"{time:.10g}" for time in times])
