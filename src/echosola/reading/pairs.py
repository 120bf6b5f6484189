"""Read a continuum and a line with one set of options, as the commands and surveys do."""

from dataclasses import dataclass, replace
from os import PathLike

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, choice, number, option, positive, printable
from echosola.reading.light_curves import (
    Reading,
    build,
    find_curves,
    owners_in,
    pick,
    spelling,
    usual_curves,
)
from echosola.reading.meaning.choosing import ALL, Choice, is_merged_on_purpose
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.fluxes import error_level
from echosola.reading.options import ReadOptions
from echosola.series.checks import naming_entry_errors
from echosola.series.light_curve import LightCurve, telescopes_in
from echosola.series.pairing import on_one_system, origin_shift, require_overlap

_WHICH = ("continuum", "line", "both")
_OWNERS = ("object", "band", "telescope")


@dataclass(frozen=True)
class _Role:
    """The options that apply to one of the two files."""

    name: str
    options: ReadOptions

    def own(self, name: str) -> str | None:
        """The option that is for this file alone."""
        return getattr(self.options, f"line_{name}") if self.name == "line" else None

    def asked(self) -> Choice:
        wanted = (self.own(name) or getattr(self.options, name) for name in _OWNERS)
        return replace(Choice.of(*wanted), prefix="line_" * (self.name == "line"))

    def reading(self, curve: Curve) -> Reading:
        """An option for both files passes over one that names no such thing."""
        given, asked, named = self.options, self.asked(), _named_in(curve)
        for name in _OWNERS:
            is_lenient = name != "band" or self.name == "line"
            if is_lenient and not self.own(name) and name not in named:
                asked = asked.without(name)
        error = self.own("error") or given.error
        written = spelling(given.decimal, given.date_order)
        return Reading(asked, self.magnitudes(), error, given.keep_flagged, written)

    def read(self, curve: Curve) -> LightCurve:
        return build(curve, self.reading(curve))[0]

    def magnitudes(self) -> bool | None:
        said = [
            value
            for name, value in (("magnitudes", True), ("fluxes", False))
            if (which := getattr(self.options, name)) is not None
            and choice(name, which, _WHICH) in (self.name, "both")
        ]
        if len(said) > 1:
            raise InputError(f"--magnitudes and --fluxes both name the {self.name}. Give one.")
        return said[0] if said else None


def _named_in(curve: Curve) -> set[str]:
    owners = owners_in(curve)
    merged = is_merged_on_purpose(curve.table, owners.bands)
    found = owners.objects, owners.bands, owners.telescopes or merged
    return {name for name, labels in zip(_OWNERS, found, strict=True) if labels}


def _with_unused_choices(read: LightCurve, options: ReadOptions, *curves: Curve) -> LightCurve:
    notes = [
        Warn.NOTHING_TO_CHOOSE(
            f"no {name}s are named, so --{name} {printable(wanted)} chose nothing."
        )
        for name in ("object", "telescope")
        if (wanted := getattr(options, name)) not in (None, ALL)
        and not any(name in _named_in(curve) for curve in curves)
    ]
    return replace(read, notes=(*read.notes, *notes)) if notes else read


def require_sound(options: ReadOptions) -> None:
    """Refuse options that are wrong whatever the files hold."""
    spelling(options.decimal, options.date_order)
    for role in _WHICH[:2]:
        _Role(role, options).magnitudes()
    for name in ("error", "line_error"):
        if (level := getattr(options, name)) is not None:
            error_level(level, name)
    if options.bin is not None:
        positive("bin", options.bin)
    if options.line_offset is not None:
        number("line_offset", options.line_offset, -1e9, 1e9)
    if options.start is not None and options.end is not None and options.start > options.end:
        raise InputError("--from is after --to. Swap them.")
    try:
        "".encode(options.encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"{option('encoding')} is {options.encoding!r}. Give a name such as utf-8 or cp1252."
        ) from None


def continuum_reading(curves: list[Curve], options: ReadOptions) -> tuple[Curve, Reading]:
    """Which of a file's light curves is the continuum, and how to read it."""
    role = _Role("continuum", options)
    default = "continuum" if any(curve.label == "continuum" for curve in curves) else None
    curve = pick(curves, options.curve or default, role.asked())
    return curve, role.reading(curve)


def read_continuum(path: PathLike[str], options: ReadOptions) -> tuple[LightCurve, set[str]]:
    """The continuum alone, not yet cut or binned; and which of `_OWNERS` its file names."""
    curves = find_curves(path, options.columns, options.encoding)
    curve, reading = continuum_reading(curves, options)
    return build(curve, reading)[0], _named_in(curve)


def read_pair(
    continuum: PathLike[str], line: PathLike[str] | None, options: ReadOptions
) -> tuple[LightCurve, LightCurve]:
    """Both light curves, on the continuum's time system, cut and binned. One file may hold both."""
    require_sound(options)
    curves = find_curves(continuum, options.columns, options.encoding)
    driver, reading = continuum_reading(curves, options)
    first = build(driver, reading)[0]
    if line is not None or options.line_columns:
        columns = options.line_columns or options.columns
        curves = find_curves(line or continuum, columns, options.encoding)
    role, usual = _Role("line", options), "line"
    if line is None and not any(map(role.own, ("columns", *_OWNERS))):
        if len(usual_curves(curves)) == 1 and not options.line_curve:
            cure = " Or give --line-band, if one of its filters is the line."
            raise curves[0].table.error(
                None,
                "it holds one light curve. Give the line's file as a second argument."
                + cure * ("band" in _named_in(driver)),
            )
        usual = (options.curve or "continuum").replace("continuum", "line")
    wanted = options.line_curve or _only_line([curve.label for curve in curves], usual)
    echo = pick(curves, wanted, role.asked())
    first, second = _with_unused_choices(first, options, driver, echo), role.read(echo)
    shift = origin_shift(first.time_origin, second.time_origin)
    if options.line_offset is not None:
        shift = options.line_offset
        second = replace(second.shifted(options.line_offset), time_origin=first.time_origin)
    second = on_one_system(first, second)
    if len(first) > 1 and len(second) > 1:
        with naming_entry_errors(first, second):
            require_overlap(first, second.time, second.name, shift)
    first, second = reduced([first, second], options)
    return first, second


def _only_line(labels: list[str], name: str) -> str | None:
    return name if name in labels and f"{name}2" not in labels and name.endswith("line") else None


def reduced(curves: list[LightCurve], options: ReadOptions) -> list[LightCurve]:
    """Apply --from and --to, --intercalibrate, and --bin."""
    curves = [curve.between(options.start, options.end) for curve in curves]
    if options.intercalibrate:
        curves = _calibrated(curves, options.bin)
    return [curve if options.bin is None else curve.binned(options.bin) for curve in curves]


def _calibrated(curves: list[LightCurve], bin: float | None) -> list[LightCurve]:
    from echosola.analysis.telescopes.intercalibrate import intercalibrate

    several = [len(telescopes_in(curve)) > 1 for curve in curves]
    if not any(several):
        note = Warn.NOTHING_TO_CALIBRATE("no two telescopes are named, so none was calibrated.")
        return [replace(curves[0], notes=(*curves[0].notes, note)), *curves[1:]]
    return [
        intercalibrate(curve, bin=bin).curve if is_network else curve
        for curve, is_network in zip(curves, several, strict=True)
    ]
