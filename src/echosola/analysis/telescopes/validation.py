"""What was given to `intercalibrate`, as one light curve for each telescope."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, option, printable
from echosola.base.notices import Notice, some
from echosola.series import entry_checks
from echosola.series.checks import remaining_entry_errors
from echosola.series.light_curve import (
    LightCurve,
    describe_span,
    of_telescope,
    select,
    telescopes_in,
)
from echosola.series.pairing import FEWEST_EPOCHS, on_first_system
from echosola.series.weightless import weighted_part

_USAGE = "Give {telescope: LightCurve}, a list of light curves, or one that names its telescopes."


def validated(given: Any, bin: float | None) -> tuple[dict[str, LightCurve], list[Notice]]:
    """The light curves on one time system, and the notes of theirs that will still hold."""
    is_named = isinstance(given, Mapping)
    curves = (
        [*given.values()] if is_named else given if isinstance(given, list | tuple) else [given]
    )
    for curve in curves:
        if not isinstance(curve, LightCurve):
            raise InputError(f"A {type(curve).__name__} is not a LightCurve. {_USAGE}")
    titles = list(map(str, given)) if is_named else _titles(curves)
    files = list(zip(titles, on_first_system(curves), strict=True))
    parts = files if is_named else list(_by_telescope(files))
    # Each telescope has its own unit, and so its own measure of an error that is too large.
    whole, parts = parts, [(name, weighted_part(curve)) for name, curve in parts]
    found = {name: curve if bin is None else curve.binned(bin) for name, curve in parts}
    _require_network([name for name, _ in parts], sum(map(len, found.values())))
    _require_one_campaign(found)

    # Data-entry errors are sought in each telescope alone, since another's unit may look like one.
    gone = {*entry_checks.CODES, Warn.TELESCOPES_MERGED.code}
    gone |= set() if is_named else {Warn.GROUPS_OFF_SCALE.code}
    notes = [
        note.reworded(f"{printable(title)}: {note}") if len(files) > 1 else note
        for title, curve in files
        for note in curve.notes
        if note.code not in gone
    ]
    for (name, curve), (_, given_part) in zip(parts, whole, strict=True):
        if len(curve) < len(given_part):
            notes.append(curve.notes[-1].reworded(f"{printable(name)}: {curve.notes[-1]}"))
        alone = curve if len(parts) == len(files) else replace(curve, notes=())
        notes += [
            entry_error.reworded(f"{printable(name)}: {entry_error}")
            for entry_error in remaining_entry_errors(alone)
        ]
    return found, notes


def best_sampled(curves: Mapping[str, LightCurve]) -> str:
    """The telescope that observed on the most nights; of several, the one with the most epochs."""

    def sampling(name: str) -> tuple[int, int]:
        return len(curves[name].binned(0.5)), len(curves[name])

    return max(curves, key=sampling)


def require_one_unit(curves: Mapping[str, LightCurve]) -> None:
    if len(units := {curve.unit for curve in curves.values()} - {""}) > 1:
        raise InputError(
            f"The fluxes are in several units ({printable(', '.join(sorted(units)))}), so their "
            f"scales differ. Leave out {option('fix_scale')}. Or convert them to one unit."
        )


def _titles(curves: Any) -> list[str]:
    """Each light curve's name, less the suffix of its file; or its place, where that is no help."""
    names = [curve.name.partition(" ") for curve in curves]
    titles = [_without_suffix(first) + space + rest for first, space, rest in names]
    return [
        title if title and titles.count(title) == 1 else f"{title} {place}".strip()
        for place, title in enumerate(titles, 1)
    ]


def _without_suffix(name: str) -> str:
    suffix = PurePath(name).suffix
    return name.removesuffix(suffix) if suffix[1:2].isalpha() else name


def _by_telescope(parts: list[tuple[str, LightCurve]]) -> Iterator[tuple[str, LightCurve]]:
    """One name in two files may be two reductions, so they stay apart."""
    named = [telescopes_in(curve) for _, curve in parts]
    uses = Counter(name for names in named for name in names)
    for (title, curve), names in zip(parts, named, strict=True):
        if not names:
            yield title, curve
        for name in names:
            own = name if name and uses[name] == 1 else f"{title} {name or 'unnamed'}"
            yield own, select(curve, of_telescope(curve, name))


def _require_network(names: list[str], epochs: int) -> None:
    if len(names) < 2:
        raise InputError(
            "There are no two telescopes to put on one scale. Give a light curve for each, or one "
            "that names the telescope of each epoch."
        )
    if len(names) > limits.TELESCOPES:
        raise InputError(
            f"There are {len(names)} telescopes, over the limit of {limits.TELESCOPES}. Check that "
            "the column of telescopes holds their names, and not those of exposures."
        )
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} telescopes are called {name!r}. Give each a name of its own.")
    if epochs > limits.EPOCHS:
        raise InputError(
            f"The telescopes have {epochs} epochs, over the limit of {limits.EPOCHS}. Bin them "
            f"with {option('bin')}. Or select a part with --from and --to (between)."
        )


def _require_one_campaign(curves: Mapping[str, LightCurve]) -> None:
    times = np.concatenate([curve.time for curve in curves.values()])
    if (distinct := np.unique(np.round(times - times.min(), 6)).size) < FEWEST_EPOCHS:
        raise InputError(
            f"The telescopes have too few epochs: {distinct} at distinct times, where at least "
            f"{FEWEST_EPOCHS} are needed. Use a longer stretch of data."
        )
    main = best_sampled(curves)
    middle = np.median(curves[main].time)
    far = [
        name for name, c in curves.items() if abs(np.median(c.time) - middle) > entry_checks.CENTURY
    ]
    if far:
        spans = some([f"{printable(name)} from {describe_span(curves[name].time)}" for name in far])
        raise InputError(
            f"The telescopes count time from different zeros: {printable(main)} runs from "
            f"{describe_span(curves[main].time)}, and {spans}. Head each file's time column with "
            "its system, such as JD, MJD or HJD-2450000. Or shift it (LightCurve.shifted)."
        )
