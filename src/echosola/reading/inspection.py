"""All that can be said of a file, even one that can't yet be read as one light curve."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from echosola.base.errors import InputError
from echosola.base.notices import Notice
from echosola.reading.account import Account
from echosola.reading.light_curves import Reading, build, find_curves, owners_in, pick, usual_curves
from echosola.reading.meaning import values
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.labels import Owners
from echosola.reading.meaning.time import times
from echosola.reading.meaning.time.time_checks import are_wavelengths
from echosola.reading.sources import files_matching
from echosola.reading.spectra import lists
from echosola.reading.spectra.raw import RawSpectra, axis_column
from echosola.reading.spectra.read import read_raw
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import FEWEST_EPOCHS


@dataclass(frozen=True)
class Inspection:
    """`obstacle` is what stands between the file and one light curve."""

    curves: list[Curve] = field(default_factory=list)
    shown: Curve | None = None
    owners: Owners = field(default_factory=Owners)
    light_curve: LightCurve | None = None
    account: Account | None = None
    obstacle: InputError | None = None
    spectra: RawSpectra | None = None

    @property
    def notes(self) -> tuple[Notice, ...]:
        read = self.spectra or self.light_curve
        return tuple(read.notes) if read else ()


def inspect(
    path: Path,
    columns: str | None,
    curve: str | None,
    encoding: str | None,
    reading: Reading,
    *,
    as_light_curve: bool = False,
) -> Inspection:
    """What could be a light curve or a spectrum is shown as the latter, unless asked otherwise."""
    try:
        curves = find_curves(path, columns, encoding)
    except InputError:
        if spectra := _spectra(path, columns, encoding, reading):
            return Inspection(spectra=spectra)
        raise
    shown = usual_curves(curves)[0]
    if (
        not as_light_curve
        and _may_be_spectra(shown)
        and (spectra := _spectra(path, columns, encoding, reading, is_likely=True))
    ):
        return Inspection(spectra=spectra)
    try:
        shown = pick(curves, curve, reading.choice)
        return Inspection(curves, shown, owners_in(shown), *build(shown, reading))
    except InputError as obstacle:
        return Inspection(curves, shown, owners_in(shown), obstacle=obstacle)


def _may_be_spectra(curve: Curve) -> bool:
    """Whether a column holds many wavelengths, or the 'times' are those of a spectrum's pixels."""
    if (axis := axis_column(curve.table)) is not None:
        return len(set(axis.text())) > FEWEST_EPOCHS
    with suppress(InputError):
        return are_wavelengths(times.read(curve.table, curve.time, values.Spelling()))
    return False


def _spectra(
    path: Path,
    columns: str | None,
    encoding: str | None,
    reading: Reading,
    *,
    is_likely: bool = False,
) -> RawSpectra | None:
    """What is no light curve may be spectra. Only many files are sure to be meant so."""
    if files_matching(str(path)):
        return read_raw(path, columns, reading.choice, encoding, reading.spelling)
    with suppress(InputError):
        return read_raw(path, columns, reading.choice, encoding, reading.spelling)
    with suppress(InputError):
        single = lists.of_one_file(path, columns, reading.choice, encoding, reading.spelling)
        return single if single.kind or is_likely else None
    return None
