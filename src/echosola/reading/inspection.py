"""All that can be said of a file, even one that can't yet be read as one light curve."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from echosola.base.errors import InputError
from echosola.base.notices import Notice
from echosola.reading.account import Account
from echosola.reading.light_curves import Reading, build, find_curves, owners_in, pick, usual_curves
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.labels import Owners
from echosola.reading.sources import files_matching
from echosola.reading.spectra import lists
from echosola.reading.spectra.raw import RawSpectra
from echosola.reading.spectra.read import read_raw
from echosola.series.light_curve import LightCurve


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
    path: Path, columns: str | None, curve: str | None, encoding: str | None, reading: Reading
) -> Inspection:
    try:
        curves = find_curves(path, columns, encoding)
    except InputError:
        if spectra := _spectra(path, columns, encoding, reading):
            return Inspection(spectra=spectra)
        raise
    shown = usual_curves(curves)[0]
    try:
        shown = pick(curves, curve, reading.choice)
        return Inspection(curves, shown, owners_in(shown), *build(shown, reading))
    except InputError as obstacle:
        return Inspection(curves, shown, owners_in(shown), obstacle=obstacle)


def _spectra(
    path: Path, columns: str | None, encoding: str | None, reading: Reading
) -> RawSpectra | None:
    """What is no light curve may be spectra. Only many files are sure to be meant so."""
    if files_matching(str(path)):
        return read_raw(path, columns, reading.choice, encoding, reading.spelling)
    with suppress(InputError):
        return read_raw(path, columns, reading.choice, encoding, reading.spelling)
    with suppress(InputError):
        single = lists.one_spectrum(path, columns, encoding, reading.spelling)
        return single if single.kind else None
    return None
