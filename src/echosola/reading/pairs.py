"""Read a continuum and a line with one set of options, as the commands and surveys do."""

from dataclasses import dataclass, replace
from os import PathLike

from echosola.base.errors import InputError, choice, number, option, positive
from echosola.reading import groups
from echosola.reading.columns import Curve
from echosola.reading.light_curves import Reading, build, error_level, find_curves, pick, spelling
from echosola.reading.options import ReadOptions
from echosola.series.checks import slips_named
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import on_one_system, require_overlap

_WHICH = ("continuum", "line", "both")


@dataclass(frozen=True)
class _Role:
    """The options that apply to one of the two files."""

    name: str
    options: ReadOptions

    def read(self, curve: Curve) -> LightCurve:
        given, is_line = self.options, self.name == "line"
        band = given.line_band if is_line and given.line_band else given.band
        if is_line and not given.line_band and not groups.label_column(curve)[1]:
            band = None
        error = given.line_error if is_line and given.line_error else given.error
        reading = Reading(
            band,
            self.magnitudes(),
            error,
            given.keep_flagged,
            spelling(given.decimal, given.date_order),
        )
        return build(curve, reading)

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


def read_continuum(path: PathLike[str], options: ReadOptions) -> LightCurve:
    """The continuum alone, not yet cut or binned."""
    require_sound(options)
    curves = find_curves(path, options.columns, options.encoding)
    default = "continuum" if any(curve.label == "continuum" for curve in curves) else None
    return _Role("continuum", options).read(pick(curves, options.curve or default))


def read_pair(
    continuum: PathLike[str], line: PathLike[str] | None, options: ReadOptions
) -> tuple[LightCurve, LightCurve]:
    """Both light curves, on the continuum's time system, cut and binned. One file may hold both."""
    first = read_continuum(continuum, options)
    curves = find_curves(
        line or continuum, options.line_columns or options.columns, options.encoding
    )
    usual = "line"
    if line is None and not (options.line_columns or options.line_band):
        if len(curves) == 1:
            raise curves[0].table.error(
                None, "it holds one light curve. Give the line's file as a second argument."
            )
        usual = (options.curve or "continuum").replace("continuum", "line")
    wanted = options.line_curve or _only_line([curve.label for curve in curves], usual)
    second = _Role("line", options).read(pick(curves, wanted, "line_curve"))
    if options.line_offset is not None:
        second = replace(second.shifted(options.line_offset), time_origin=first.time_origin)
    second = on_one_system(first, second)
    if len(first) > 1 and len(second) > 1:
        with slips_named(first, second):
            require_overlap(first, second.time, second.name)
    return reduce(first, options), reduce(second, options)


def _only_line(labels: list[str], name: str) -> str | None:
    return name if name in labels and f"{name}2" not in labels and name.endswith("line") else None


def reduce(curve: LightCurve, options: ReadOptions) -> LightCurve:
    """Apply --from, --to and --bin."""
    curve = curve.between(options.start, options.end)
    return curve if options.bin is None else curve.binned(options.bin)
