"""Read light curves from several files with one set of options."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from echosola.base.errors import InputError
from echosola.reading.light_curves import Reading, build, find_curves, pick, spelling
from echosola.reading.meaning.choosing import Choice, UnnamedError
from echosola.reading.options import FileOptions
from echosola.reading.sources import files_matching
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import on_first_system


def reading_of(given: FileOptions) -> Reading:
    if given.magnitudes and given.fluxes:
        raise InputError("--magnitudes and --fluxes contradict each other. Give one.")
    return Reading(
        Choice(given.object, given.band, given.telescope),
        given.magnitudes if given.magnitudes or given.fluxes else None,
        given.error,
        given.keep_flagged,
        spelling(given.decimal, given.date_order),
    )


def read_several(paths: Sequence[Path], options: FileOptions) -> list[LightCurve]:
    """A light curve for each file, folder's file or match of a pattern, on one time system.

    A choice passes over the files that name no such thing, unless none does.
    """
    files = [file for path in paths for file in files_matching(os.fspath(path)) or [path]]
    if len({os.path.realpath(file) for file in files}) < len(files):
        raise InputError("A file is given twice, so its epochs would count twice. Give it once.")
    curves, passed = zip(*(_read(file, options) for file in files), strict=True)
    for name, fault in passed[0].items():
        if all(name in own for own in passed):
            raise fault
    alike = len({file.name for file in files}) < len(files)
    return on_first_system(
        [
            replace(curve, name=f"{file.parent.name}/{curve.name}") if alike else curve
            for file, curve in zip(files, curves, strict=True)
        ]
    )


def in_range(curves: Sequence[LightCurve], options: FileOptions) -> list[LightCurve]:
    """Apply --from and --to. Only if no light curve has epochs left is that an error."""
    kept = []
    for curve in curves:
        with suppress(InputError):
            kept.append(curve.between(options.start, options.end))
    return kept or [curves[0].between(options.start, options.end)]


def _read(path: Path, options: FileOptions) -> tuple[LightCurve, dict[str, UnnamedError]]:
    """The light curve, and the choices that it passed over."""
    reading, passed = reading_of(options), dict[str, UnnamedError]()
    curve = pick(
        find_curves(path, options.columns, options.encoding), options.curve, reading.choice
    )
    while True:
        try:
            return build(curve, reading)[0], passed
        except UnnamedError as fault:
            passed[fault.name] = fault
            reading = replace(reading, choice=reading.choice.without(fault.name))
