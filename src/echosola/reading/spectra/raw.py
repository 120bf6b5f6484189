"""Spectra as files hold them, each on its own axis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, option
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array
from echosola.reading import names
from echosola.reading.meaning import fluxes, guessing, values
from echosola.reading.meaning.columns import Curve
from echosola.reading.raw import Column, RawTable, file_error
from echosola.reading.spectra import axes, pixels
from echosola.series import units


@dataclass(frozen=True)
class Spectrum:
    """One epoch. NaN in `flux` masks a pixel; `error` is None if the file gives none."""

    time: float
    axis: Array
    flux: Array
    error: Array | None
    telescope: str = ""


@dataclass(frozen=True)
class RawSpectra:
    """`kind` is 'wavelength' (Å), 'velocity' (km/s), or None if the file does not say."""

    source: str
    spectra: list[Spectrum]
    kind: str | None
    unit: str = ""
    time_origin: float | None = None
    notes: list[Notice] = field(default_factory=list)
    medium: str | None = None  # 'air' or 'vacuum', where the file says
    form: str = "text"
    columns: tuple[str, ...] = ()
    keywords: Mapping[str, Any] = field(default_factory=dict)

    def error(self, message: str) -> InputError:
        return file_error(self.source, message)

    def with_source(self, fault: InputError) -> InputError:
        """The same message, after the name of the file."""
        return self.error(str(fault)[0].lower() + str(fault)[1:])


def coadd_notes(exposures: Array) -> list[Notice]:
    """Name a spectrum whose exposures, at these times, were taken on several nights."""
    if not np.ptp(exposures) > 0.6:
        return []
    finding = (
        f"the spectrum at {exposures.mean():.2f} adds up exposures over {np.ptp(exposures):.1f} d."
    )
    return [Warn.COADDED(finding)]


def axis_column(table: RawTable) -> Column | None:
    spectral = (
        c for c in table.columns if names.role(c.name.lower()) in ("velocity", "wavelength")
    )
    return next(spectral, None)


def flux_columns(table: RawTable, others: list[Column]) -> tuple[Column, Column | None]:
    """The flux and its error among the `others`: by name, or else in order."""
    others = [column for column in others if not pixels.is_mask(column.name)]
    numeric = [column for column in others if values.is_numeric(column)]
    if len(pairs := guessing.named_pairs(others)) == 1:
        return pairs[0][0], (*pairs[0][1], None)[0]
    if 1 <= len(numeric) <= 2 and names.role(numeric[0].name) != "error":
        return numeric[0], (*numeric, None)[1]
    raise table.error(
        0,
        f"it is not clear which columns are the flux and its 1σ error. Name them with "
        f"{option('columns')}, from: {table.describe_columns()}.",
    )


def as_one_spectrum(
    table: RawTable, axis: Column, flux: Column, error: Column | None, spelling: values.Spelling
) -> RawSpectra:
    """Every row of a table as a pixel, with no time yet, and masked where it has no value."""
    kind, position = axes.from_column(axis.name, axis.unit, values.numbers(table, axis, spelling))
    if (bad := np.flatnonzero(~np.isfinite(position))).size:
        raise table.error(int(bad[0]), "this pixel has no wavelength or velocity. Give it one.")
    level, sigma, unit = _fluxes(table, axis, flux, error, spelling)
    notes = list(table.notes)
    masks = [c for c in table.columns if pixels.is_mask(c.name) and c not in (axis, flux, error)]
    for mask in masks:
        is_numeric = values.is_numeric(mask)
        cells = values.numbers(table, mask, spelling) if is_numeric else values.is_set(mask) * 1.0
        masked, own = pixels.bad_pixels(mask.name, cells, None)
        level, notes = np.where(masked, np.nan, level), notes + own
    heading = f"{axis.name} {axis.unit} {axis.description} {axis.ucd}"
    return RawSpectra(
        table.source,
        [Spectrum(np.nan, position, level, sigma)],
        kind,
        unit,
        notes=notes,
        medium=axes.medium(table.keywords, heading, table.preamble),
        form=table.form,
        columns=tuple(table.title(c) for c in (axis, flux, error, *masks) if c),
        keywords=table.keywords,
    )


def _fluxes(
    table: RawTable, axis: Column, flux: Column, error: Column | None, spelling: values.Spelling
) -> tuple[Array, Array | None, str]:
    is_logarithm = names.logarithm_base(flux.name) or units.under_logarithm(flux.unit) is not None
    if guessing.is_magnitude(flux) or is_logarithm or (error and error.unit == "%"):
        curve = Curve(table, "", axis, flux, (error,) if error else ())
        found = fluxes.measured(curve, None, None, spelling)
        return np.where(found.marked, np.nan, found.flux), found.error, found.unit
    level = values.numbers(table, flux, spelling)
    level = np.where(values.marks(level), np.nan, level)
    if error is None:
        return level, None, flux.unit
    spread = values.numbers(table, error, spelling)
    kind = names.spread_kind(error.name, flux.name) or names.spread_kind(error.name, "flux")
    if kind == "signal to noise":
        return level, np.abs(level / spread), flux.unit
    return level, pixels.sigma(table.source, spread, kind, error.unit, flux.unit), flux.unit
