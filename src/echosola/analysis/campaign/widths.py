"""The line widths of a campaign, and the masses that they give."""

from collections.abc import Collection, Mapping
from typing import Any

from echosola.analysis.masses.virial import black_hole_mass
from echosola.base.errors import InputError, number, option, printable

Widths = dict[tuple[str, str], tuple[float, float]]


def checked_widths(
    given: Any, lines: Collection[str], seasons: Collection[str], mass_options: Mapping[str, Any]
) -> Widths:
    """The width and its error, by line and season. That of a season goes before its line's."""
    if not isinstance(given, Mapping | None):
        raise InputError(
            f"{option('line_widths')} is {given!r}. Give a width and its error by the line's name, "
            "as {'Hβ': (1700, 60)}."
        )
    widths: Widths = {}
    for key, value in sorted((given or {}).items(), key=lambda item: isinstance(item[0], tuple)):
        line, *chosen = map(str, key if isinstance(key, tuple) and key else (key,))
        for name, known, what in ((line, lines, "line"), *((s, seasons, "season") for s in chosen)):
            if name not in known:
                raise InputError(
                    f"{option('line_widths')} names the {what} {name!r}, and there is none. Choose "
                    f"from: {printable(', '.join(known))}."
                )
        try:
            width, error = value
        except (TypeError, ValueError):
            raise InputError(
                f"{option('line_widths')} holds {value!r}. Give a width and its error, in km/s."
            ) from None
        black_hole_mass(1, 0, width, error, **mass_options)  # refuses a bad width before the work
        speeds = number("line_width", width), number("line_width_error", error)
        widths |= {(line, season): speeds for season in chosen or seasons}
    return widths
