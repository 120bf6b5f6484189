"""Spectra as files hold them, each on its own axis."""

from dataclasses import dataclass, field

import numpy as np

from echosola.base.errors import InputError, option
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array
from echosola.reading import columns, names, values
from echosola.reading.raw import Column, RawTable, file_error


@dataclass(frozen=True)
class Spectrum:
    """One epoch. NaN in `flux` masks a pixel; `error` is None if the file gives none."""

    time: float
    axis: Array
    flux: Array
    error: Array | None


@dataclass(frozen=True)
class RawSpectra:
    """`kind` is 'wavelength' (Å), 'velocity' (km/s), or None if the file does not say."""

    source: str
    spectra: list[Spectrum]
    kind: str | None
    unit: str = ""
    time_origin: float | None = None
    notes: list[Notice] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        return file_error(self.source, message)


def axis_kind(name: str, unit: str) -> tuple[str | None, float]:
    """What a spectral axis is, and the factor that takes it to Å or km/s."""
    key = names.key(unit)
    lengths = {"a": 1.0, "aa": 1.0, "angstrom": 1.0, "angstroms": 1.0, "01nm": 1.0, "nm": 10.0}
    lengths |= {"um": 1e4, "μm": 1e4, "micron": 1e4, "m": 1e10}
    speeds = {"kms": 1.0, "kms1": 1.0, "ms": 1e-3, "ms1": 1e-3}
    if key in lengths or key in speeds:
        return ("wavelength", lengths[key]) if key in lengths else ("velocity", speeds[key])
    if key:
        raise InputError(f"The spectral axis is in {unit!r}. Give it in Å, nm, µm, km/s or m/s.")
    role = names.role(name)
    return (role if role in ("velocity", "wavelength") else None), 1.0


def axis_column(table: RawTable) -> Column | None:
    spectral = (
        c for c in table.columns if names.role(c.name.lower()) in ("velocity", "wavelength")
    )
    return next(spectral, None)


def flux_columns(table: RawTable, others: list[Column]) -> tuple[Column, Column | None]:
    """The flux and its error among the `others`: by name, or else in order."""
    numeric = [column for column in others if values.is_numeric(column)]
    pairs = columns.named_pairs(others)
    if len(pairs) == 1:
        return pairs[0]
    roles = [names.role(column.name) for column in numeric]
    if (
        1 <= len(numeric) <= 2
        and roles[0] != "error"
        and names.key(numeric[-1].name) not in ("ivar", "var", "variance")
    ):
        return numeric[0], (*numeric, None)[1]
    raise table.error(
        0,
        f"it is not clear which columns are the flux and its 1σ error. Name them with "
        f"{option('columns')}, from: {table.describe_columns()}.",
    )


def numbers_of(
    table: RawTable, axis: Column, flux: Column, error: Column | None, spelling: values.Spelling
) -> tuple[str | None, Array, Array, Array | None]:
    """The kind of axis, then the axis, the flux and the error, with marks for no value masked."""
    kind, factor = axis_kind(axis.name.lower(), axis.unit)
    position = factor * values.numbers(table, axis, spelling)
    if (bad := np.flatnonzero(~np.isfinite(position))).size:
        raise table.error(int(bad[0]), "this pixel has no wavelength or velocity. Give it one.")
    level = values.numbers(table, flux, spelling)
    sigma = None if error is None else values.numbers(table, error, spelling)
    return kind, position, np.where(values.marks(level), np.nan, level), sigma
