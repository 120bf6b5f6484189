"""Read a light curve for each band: from files with several filters, or from a file for each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from echosola.base.errors import InputError, printable
from echosola.reading.light_curves import find_curves, owners_in, pick, usual_curves
from echosola.reading.meaning.choosing import ALL, chosen_rows
from echosola.reading.meaning.columns import Curve
from echosola.reading.options import BandOptions
from echosola.reading.several import files_in, leniently, reading_of, require_chosen, titles_of
from echosola.series.filters import INSTRUMENTS, Filter, wavelength_of
from echosola.series.light_curve import LightCurve, telescopes_in
from echosola.series.pairing import on_first_system


def read_bands(paths: Sequence[Path], options: BandOptions) -> dict[str, LightCurve]:
    """Each band under its filter's name, or else what is its own in its file's name."""
    files = files_in(paths)
    return bands_of(zip(files, _own_parts(titles_of(files)), strict=True), options)


def bands_of(
    titled: Iterable[tuple[PathLike[str], str]], options: BandOptions, *, as_found: bool = False
) -> dict[str, LightCurve]:
    """From files with their titles. With `as_found`, a wanted band may be missing."""
    reading, names, curves, passed = reading_of(options), [], [], []
    wanted = None if options.band is None or options.band == ALL else options.band.split(",")
    for file, title in titled:
        found = find_curves(file, options.columns, options.encoding)
        for name, curve, band in _bands_in(found, title, options):
            if wanted is None or name in wanted:
                own = replace(reading, choice=replace(reading.choice, band=band))
                read, unnamed = leniently(curve, own)
                names.append(name)
                curves.append(read)
                passed.append(unnamed)
    missing = [printable(name) for name in wanted or () if name not in names]
    if missing and not (as_found and names):
        raise InputError(f"No band is called {missing[0]}. Leave out --band, to see their names.")
    require_chosen(passed)
    curves = [curve.between(options.start, options.end) for curve in on_first_system(curves)]
    groups = _by_filter(names, curves) if options.intercalibrate else _apart(names, curves)
    return {name: _merged(own, options) for name, own in groups.items()}


def _bands_in(
    curves: list[Curve], title: str, options: BandOptions
) -> Iterator[tuple[str, Curve, str | None]]:
    """Each band's name, its columns, and the filter that chooses its rows."""
    choice = replace(reading_of(options).choice, band=ALL, telescope=None)
    chosen = [pick(curves, options.curve, choice)] if options.curve else usual_curves(curves)
    for place, curve in enumerate(chosen):
        owners = owners_in(curve)
        if owners.bands is None:
            yield (curve.label or str(place)) if len(chosen) > 1 else title, curve, None
            continue
        by_object = choice.object is not None and owners.objects is not None
        rows = chosen_rows(curve.table, owners, choice) if by_object else None
        yield from ((band, curve, band) for band in owners.bands.counts(rows))


def _own_parts(titles: list[str]) -> list[str]:
    """Without the words that all share at either end, unless those say what the filter is."""
    parts = [re.split(r"([\W_]+)", title) for title in titles]  # words, and what lies between
    for end, with_gap in ((0, slice(2)), (-1, slice(-2, None))):
        while len(titles) > 1 and all(own[1:] and own[end] == parts[0][end] for own in parts):
            if Filter.named(parts[0][end]) != Filter():
                break
            for own in parts:
                del own[with_gap]
    return list(map("".join, parts))


def _apart(names: list[str], curves: list[LightCurve]) -> dict[str, list[LightCurve]]:
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"Several files hold the band {printable(name)}. Merge them with --intercalibrate. "
                "Or leave out all but one."
            )
    return {name: [curve] for name, curve in zip(names, curves, strict=True)}


def _by_filter(names: list[str], curves: list[LightCurve]) -> dict[str, list[LightCurve]]:
    """Names that stand for one filter, such as B_1m003 and B_1m004, are one band."""
    groups: dict[object, list[int]] = {}
    for place, name in enumerate(names):
        # One band of two instruments is calibrated as one, though their curves differ a little.
        known = wavelength_of(name, names)
        own = (
            Filter.named(name, known[1]).band
            if known and known[1] in INSTRUMENTS
            else known or name
        )
        groups.setdefault(own, []).append(place)
    return {
        _filter_name([names[i] for i in places], names): [curves[i] for i in places]
        for places in groups.values()
    }


def _filter_name(own: list[str], every: list[str]) -> str:
    """The words that all have, if those still name the filter."""
    words = [re.split(r"[\W_]+", name) for name in own]
    shared = "_".join(word for word in words[0] if all(word in other for other in words))
    is_enough = len(own) > 1 and shared and wavelength_of(shared, every)
    return shared if is_enough else own[0]


def _merged(curves: list[LightCurve], options: BandOptions) -> LightCurve:
    curve = curves[0]
    if options.intercalibrate and (len(curves) > 1 or len(telescopes_in(curve)) > 1):
        from echosola.analysis.telescopes.intercalibrate import intercalibrate

        curve = intercalibrate(curves, bin=options.bin).curve
    return curve if options.bin is None else curve.binned(options.bin)
