"""Read light curves from several files with one set of options."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from echosola.base.errors import InputError
from echosola.reading.light_curves import Reading, build, find_curves, pick, spelling
from echosola.reading.meaning.choosing import Choice, UnnamedError
from echosola.reading.meaning.columns import Curve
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
    """A light curve for each file, on one time system."""
    files, reading = files_in(paths), reading_of(options)
    found = (find_curves(file, options.columns, options.encoding) for file in files)
    read = [leniently(pick(own, options.curve, reading.choice), reading) for own in found]
    require_chosen([passed for _, passed in read])
    pairs = zip(_folders(files), read, strict=True)
    return on_first_system([replace(curve, name=at + curve.name) for at, (curve, _) in pairs])


def files_in(paths: Sequence[Path]) -> list[Path]:
    """A folder or a pattern stands for its files."""
    files = [file for path in paths for file in files_matching(os.fspath(path)) or [path]]
    if len({os.path.realpath(file) for file in files}) < len(files):
        raise InputError("A file is given twice, so its epochs would count twice. Give it once.")
    return files


def titles_of(files: Sequence[Path]) -> list[str]:
    return [folder + file.stem for folder, file in zip(_folders(files), files, strict=True)]


def _folders(files: Sequence[Path]) -> list[str]:
    """What to put before the files' names, where those alone don't tell them apart."""
    alike = len({file.name for file in files}) < len(files)
    return [f"{file.parent.name}/" * alike for file in files]


def in_range(curves: Sequence[LightCurve], options: FileOptions) -> list[LightCurve]:
    """Apply --from and --to. Only if no light curve has epochs left is that an error."""
    kept = []
    for curve in curves:
        with suppress(InputError):
            kept.append(curve.between(options.start, options.end))
    return kept or [curves[0].between(options.start, options.end)]


def require_chosen(passed: Sequence[dict[str, UnnamedError]]) -> None:
    """Refuse a choice that every light curve has passed over."""
    for name, fault in passed[0].items():
        if all(name in own for own in passed):
            raise fault


def leniently(curve: Curve, reading: Reading) -> tuple[LightCurve, dict[str, UnnamedError]]:
    """The light curve, and the choices that it passed over because its file names no such thing."""
    passed: dict[str, UnnamedError] = {}
    while True:
        try:
            return build(curve, reading)[0], passed
        except UnnamedError as fault:
            passed[fault.name] = fault
            reading = replace(reading, choice=reading.choice.without(fault.name))
