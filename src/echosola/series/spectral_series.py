"""A series of whole spectra: validated once, sorted, immutable."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.catalogue import Warn, as_notices
from echosola.base.errors import InputError, choice
from echosola.base.frozen import Frozen
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Texts
from echosola.series import conversion, rebinning, units
from echosola.series.light_curve import describe_span, telescope_labels, within
from echosola.series.spectra import checked_pixels, require_even_rows

PER_ANGSTROM = "erg / (s cm2 Angstrom)"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SpectralSeries(Frozen):
    """A source's whole spectrum at each epoch, as it left the telescope's pipeline.

    Parameters
    ----------
    time : (epochs,)
        As for `LightCurve`.
    wavelength : (pixels,) or (epochs, pixels)
        Observed, in Å. Epochs on different grids are moved to one, conserving flux.
    flux, error : (epochs, pixels)
        Flux densities per unit wavelength. Those with a unit such as mJy are converted. NaN, or a
        masked value, masks a pixel. `error` may be anything that broadcasts.
    medium : {"air", "vacuum"}, optional
        Of the wavelengths. If it is not given, they are taken to be in air above 2000 Å.
    name, unit, time_origin, notes, telescope, read_as
        As for `LightCurve`.

    Raises
    ------
    InputError
        If shapes differ, a time is missing, an error is not positive, or there are over five
        million pixels in all.
    """

    time: Array
    wavelength: Array
    flux: Array
    error: Array
    _: KW_ONLY
    medium: str | None
    name: str
    unit: str
    time_origin: float | None
    notes: tuple[Notice, ...]
    telescope: Texts | None
    read_as: str

    def __init__(
        self,
        time: Any,
        wavelength: Any,
        flux: Any,
        error: Any,
        *,
        medium: str | None = None,
        name: str = "",
        unit: str = "",
        time_origin: float | None = None,
        notes: tuple[str, ...] = (),
        telescope: Any = None,
        read_as: str = "",
    ) -> None:
        time, origin = conversion.times(time, time_origin)
        for values in (wavelength, flux, error):
            require_even_rows(values)
        require_size(np.size(flux))
        wavelength = conversion.in_unit(wavelength, "Angstrom", "wavelength")
        flux, error, unit = conversion.fluxes(flux, error, unit)
        if not (np.isfinite(wavelength) & (wavelength > 0)).all():
            raise InputError("Some wavelengths are not positive numbers. Give them in Å.")
        own = as_notices(notes)
        if wavelength.ndim == 2 and wavelength.shape == flux.shape:
            error = checked_pixels(time, np.arange(flux.shape[1]) * 1.0, flux, error, "pixel")
            wavelength, flux, error, moved = on_one_grid(list(wavelength), list(flux), list(error))
            own += moved
        error = checked_pixels(time, wavelength, flux, error, "wavelength")
        masked = np.isnan(flux + error)
        flux[masked] = error[masked] = np.nan
        factor, unit = _per_angstrom(wavelength, unit)
        rows, columns = np.argsort(time, kind="stable"), np.argsort(wavelength)
        order, labels = np.ix_(rows, columns), telescope_labels(telescope, time.size)
        vars(self).update(time=time[rows], wavelength=wavelength[columns])
        vars(self).update(flux=(flux * factor)[order], error=(error * factor)[order])
        vars(self).update(medium=medium and choice("medium", medium, ("air", "vacuum")))
        vars(self).update(name=str(name), unit=unit, time_origin=origin, notes=own)
        vars(self).update(telescope=None if labels is None else labels[rows], read_as=str(read_as))
        self.__post_init__()

    def __len__(self) -> int:
        return self.time.size

    def __repr__(self) -> str:
        size = f"{len(self)} epochs × {self.wavelength.size} pixels"
        return f"<SpectralSeries {self.name!r}: {size}, {describe_span(self.time)}>"

    def between(self, start: Any = None, end: Any = None) -> "SpectralSeries":
        """The epochs from `start` to `end`, both included."""
        rows = within(self.time, self.time_origin, start, end, self.name)
        arrays = {name: getattr(self, name) for name in ("time", "flux", "error", "telescope")}
        return replace(self, **{name: v[rows] for name, v in arrays.items() if v is not None})


def require_size(pixels: float) -> None:
    if pixels > limits.SERIES_PIXELS:
        raise InputError(
            f"The spectra have {pixels:.0f} pixels in all, over the limit of "
            f"{limits.SERIES_PIXELS}. Give fewer epochs, or bin or cut the spectra."
        )


def on_one_grid(
    axes: Sequence[Array], fluxes: Sequence[Array], errors: Sequence[Array]
) -> tuple[Array, Array, Array, tuple[Notice, ...]]:
    """Wavelengths, fluxes and errors, with a note if any spectrum had to be resampled.

    The grid is that of the epoch with the median step. It goes on at each end as far as any other.
    """
    orders = [np.argsort(axis) for axis in axes]
    axes = [axis[order] for axis, order in zip(axes, orders, strict=True)]
    if not all(np.diff(axis).all() for axis in axes):
        raise InputError("Some wavelengths are repeated. Give each pixel its own.")
    usual = sorted(axes, key=lambda axis: (round(np.log(np.median(np.diff(axis))), 3), axis[0]))
    grid = usual[len(usual) // 2]
    low, high = min(axis[0] for axis in axes), max(axis[-1] for axis in axes)
    ends = (
        _continued(grid[:200][::-1], low, len(axes))[::-1],
        _continued(grid[-200:], high, len(axes)),
    )
    require_size(len(axes) * (grid := np.concatenate([ends[0], grid, ends[1]])).size)
    edges, moved = rebinning.edges_around(grid), 0
    flux, error = np.full((2, len(axes), grid.size), np.nan)
    for row, (axis, order) in enumerate(zip(axes, orders, strict=True)):
        own = fluxes[row][order], errors[row][order]
        place = np.interp(axis, grid, np.arange(grid.size), -0.5, -0.5)
        if np.abs(place - (nearest := np.round(place).astype(int))).max() < 0.01:
            flux[row, nearest], error[row, nearest] = own
        else:
            flux[row], error[row] = rebinning.resampled(axis, *own, edges)
            moved += 1
    finding = f"{moved} of {len(axes)} spectra were moved to a common grid, conserving flux."
    return grid, flux, error, (Warn.REGRIDDED(finding),) * bool(moved)


def _continued(pixels: Array, end: float, epochs: int) -> Array:
    """Further pixels up to `end`, evenly spaced in wavelength or in its logarithm, as these are."""
    is_logarithmic = np.ptp(np.diff(np.log(pixels))) * pixels.mean() < np.ptp(np.diff(pixels))
    values = (np.log if is_logarithmic else np.array)(np.append(pixels, end))
    step = (values[-2] - values[0]) / (pixels.size - 1)
    require_size(epochs * (count := int((values[-1] - values[-2]) / step + 0.01)))
    further = values[-2] + step * np.arange(1, count + 1)
    return np.exp(further) if is_logarithmic else further


def _per_angstrom(wavelength: Array, unit: str) -> tuple[Array | float, str]:
    """The factor from a flux density per unit frequency, and the unit that results."""
    if not unit or (to_jansky := units.ratio(unit, "Jy")) is None:
        return 1.0, unit
    from astropy import units as u

    density = u.spectral_density(wavelength * u.AA)
    return to_jansky * u.Jy.to(PER_ANGSTROM, np.ones(wavelength.size), density), PER_ANGSTROM
