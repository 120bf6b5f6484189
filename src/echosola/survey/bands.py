"""A survey whose objects each have several bands."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from os import PathLike
from typing import Any

from astropy.table import Table

from echosola.analysis.bands.result import LagSpectrum
from echosola.analysis.bands.spectrum import lag_spectrum
from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, option, printable
from echosola.base.notices import ranked
from echosola.reading.bands import bands_of
from echosola.reading.options import BandOptions, ReadOptions
from echosola.series.pairing import require_usable, require_variation
from echosola.survey.objects import SurveyObject
from echosola.survey.settings import Settings
from echosola.survey.shared_files import SharedFiles

_READING = {field.name for field in fields(BandOptions)}
_USED = _READING | {"max_lag", "redshift", "seed"}
_OF_EACH = "band wavelength epochs lag error excess excess_error false_alarm fitted"


@dataclass(frozen=True)
class BandChoices:
    """As for `lag_spectrum`, but an object need not have every band that is named."""

    wavelengths: dict[str, float]
    reference: str | None
    exclude: tuple[str, ...]


def band_choices(
    wanted: bool | None,
    given: Mapping[str, Any],
    objects: Sequence[SurveyObject],
    shared: Mapping[str, Any],
    files: SharedFiles,
) -> BandChoices | None:
    """None for a survey of lines. Unless told, it is one of bands if nothing names a line."""
    paths = {path for item in objects for path in (item.continuum, item.line) if path}
    table = files.parsed(paths.pop()) if len(paths) == 1 else None
    named = {*shared, *(name for item in objects for name in item.options)}
    if wanted is None:
        is_paired = any(name.startswith("line_") for name in named) or any(i.line for i in objects)
        wanted = table is not None and len(table.bands) > 1 and not is_paired
    if not wanted:
        if unused := [name for name, value in given.items() if value]:
            raise InputError(
                f"{option(unused[0])} is for a survey of bands. Add {option('bands')}."
            )
        return None
    if unused := sorted(named - _USED):
        raise InputError(
            f"{option(unused[0])} is not for a survey of bands. Leave it out. Or choose a pair of "
            "filters, with --band and --line-band."
        )
    exclude, wavelengths = given["exclude"] or (), given["wavelengths"] or {}
    if not isinstance(wavelengths, Mapping):
        raise InputError(f"{option('wavelengths')} is {wavelengths!r}. Give {{band: Å}}.")
    names = exclude.split(",") if isinstance(exclude, str) else exclude
    choices = BandChoices(dict(wavelengths), given["reference"], tuple(n.strip() for n in names))
    chosen = [*choices.wavelengths, *choices.exclude, *filter(None, [choices.reference])]
    chosen += [name for name in shared.get("band", "").split(",") if name not in ("", "all")]
    if table and (unknown := [name for name in chosen if name not in table.bands]):
        raise InputError(
            f"No band is called {unknown[0]!r}. Choose from: {printable(', '.join(table.bands))}."
        )
    return choices


def _band_options(reading: ReadOptions) -> BandOptions:
    own = {name: getattr(reading, name) for name in _READING}
    own.update(magnitudes=bool(reading.magnitudes), fluxes=bool(reading.fluxes))
    return BandOptions(**own)


def spectrum_of(file: PathLike[str], settings: Settings, choices: BandChoices) -> LagSpectrum:
    """A band that is too poor is left out, with a warning."""
    curves, left_out = bands_of([(file, "")], _band_options(settings.reading), as_found=True), []
    for name, curve in list(curves.items()):
        try:
            require_usable(f"band {name}", curve)
            require_variation(f"band {name}", curve)
        except InputError as error:
            del curves[name]
            left_out.append(Warn.BAND_LEFT_OUT(str(error).partition(". ")[0] + "."))
    result = lag_spectrum(
        curves,
        wavelengths={name: value for name, value in choices.wavelengths.items() if name in curves},
        reference=choices.reference,
        exclude=[name for name in choices.exclude if name in curves],
        max_lag=settings.inversion.max_lag,
        redshift=settings.redshift,
        seed=settings.seed,
        jobs=1,
    )
    return replace(result, warnings=ranked([*result.warnings, *left_out]))


def spectrum_row(result: LagSpectrum) -> dict[str, Any]:
    """`each` holds the rows of `band_table`."""
    names = "tau0 tau0_error beta beta_error redshift rest_tau0 rest_tau0_error max_lag"
    values = {name: getattr(result, name) for name in f"{names} reference_wavelength".split()}
    columns = [getattr(result, name).tolist() for name in _OF_EACH.split()[3:]]
    counts, bands = list(map(len, result.curves)), list(map(printable, result.bands))
    return {name: math.nan if value is None else value for name, value in values.items()} | {
        "reference": printable(result.reference),
        "bands": len(bands),
        "fitted_bands": int(result.fitted.sum()),
        "detected": not math.isnan(result.tau0),
        "epochs": sum(counts),
        "start": min(float(curve.time[0]) for curve in result.curves),
        "end": max(float(curve.time[-1]) for curve in result.curves),
        "each": list(zip(bands, result.wavelengths.tolist(), counts, *columns, strict=True)),
    }


def band_table(names: Sequence[str], rows: Sequence[dict[str, Any]]) -> Table:
    """A row for each band of each object."""
    cells = [
        (number, printable(name), *band)
        for number, (name, row) in enumerate(zip(names, rows, strict=True), 1)
        for band in row.get("each", ())
    ]
    days = dict.fromkeys(("lag", "error", "excess", "excess_error"), "d")
    columns = ["row", "name", *_OF_EACH.split()]
    return Table(rows=cells or None, names=columns, units=days | {"wavelength": "Angstrom"})
