"""From whole spectra to one line on one grid of velocities."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, option
from echosola.base.notices import some_times
from echosola.numerics.arrays import Mask
from echosola.reading.meaning.fluxes import error_level
from echosola.reading.spectra.raw import RawSpectra, Spectrum
from echosola.series import conversion, local_continuum, rebinning
from echosola.series.emission_lines import LIGHT_SPEED, observed_wavelength
from echosola.series.light_curve import LightCurve


def cleaned(spectrum: Spectrum, level: float | str | None) -> Spectrum:
    """Sorted along its axis, with errors, and with NaN wherever a pixel has no value."""
    order = np.argsort(spectrum.axis, kind="stable")
    axis, flux = spectrum.axis[order], spectrum.flux[order]
    if not np.isfinite(axis).all() or axis.size < 2 or not np.diff(axis).all():
        raise InputError(
            f"The spectrum at time {spectrum.time:.10g} repeats or lacks wavelengths. Correct it."
        )
    if spectrum.error is not None:
        error = spectrum.error[order]
    elif level is None:
        raise InputError(f"It has no errors. Give their level with {option('error')}, or add them.")
    else:
        size, relative = error_level(level)
        error = size * np.maximum(np.abs(flux), 1e-100) if relative else np.full(flux.size, size)
    if (zero := (error == 0) & (flux != 0) & np.isfinite(flux)).any():
        raise InputError(
            f"The error at time {spectrum.time:.10g} and {axis[zero][0]:g} is zero. Correct it, or "
            "mask the pixel with nan or a negative error."
        )
    known = (np.abs(flux) < 1e99) & (error > 1e-99) & (error < 1e99)
    flux, error = np.where(known, flux, np.nan), np.where(known, error, np.nan)
    return replace(spectrum, axis=axis, flux=flux, error=error)


def line_centre(
    raw: RawSpectra, rest: float | None, redshift: float | None, *, is_named: bool
) -> float | None:
    """The line's observed wavelength, or None if the axis is already in velocity."""
    low = float(np.median([spectrum.axis[0] for spectrum in raw.spectra]))
    high = float(np.median([spectrum.axis[-1] for spectrum in raw.spectra]))
    if raw.kind == "velocity" or (raw.kind is None and low <= 0):
        return None
    if rest is None:
        raise InputError(
            f"Its axis, from {low:.6g} to {high:.6g}, seems to be in wavelength. Give "
            f"{option('line')} or {option('rest_wavelength')}, with {option('redshift')}; or name "
            "the column 'velocity' if it is one."
        )
    centre = observed_wavelength(rest, redshift or 0, raw.medium if is_named else None)
    if not low < centre < high:
        raise InputError(
            f"The line, at {centre:.6g} Å, is outside the wavelength range of {low:.6g} to "
            f"{high:.6g} Å. Check {option('redshift')} and the line's wavelength."
        )
    return centre


def without_empty(raw: RawSpectra, empty: Mask, where: str) -> RawSpectra:
    """Leave out and name the spectra that have no usable pixel there."""
    if empty.all():
        raise InputError(f"Every pixel {where} is masked. Check the masks and the errors.")
    lost = [s.time for s, gone in zip(raw.spectra, empty, strict=True) if gone]
    kept = [s for s, gone in zip(raw.spectra, empty, strict=True) if not gone]
    finding = f"{len(lost)} of {empty.size} spectra have no pixel {where}: at {some_times(lost)}."
    notes = raw.notes + [Warn.SPECTRA_LEFT_OUT(finding)] * bool(lost)
    return replace(raw, spectra=kept, notes=notes)


def without_continuum(
    raw: RawSpectra, windows: Sequence[float], centre: float | None, name: str
) -> tuple[RawSpectra, LightCurve]:
    ends = np.sort(conversion.in_unit(windows, "Angstrom" if centre else "km/s", "windows").ravel())
    if ends.size != 4 or not np.isfinite(ends).all():
        raise InputError(f"Give {option('windows')} as four numbers: the ends of two windows.")
    for low, high in ends.reshape(2, 2).tolist():
        empty = [np.isnan(s.flux[(s.axis >= low) & (s.axis <= high)]).all() for s in raw.spectra]
        if all(empty):
            axis = raw.spectra[0].axis
            raise InputError(
                f"The window from {low:g} to {high:g} holds no pixels: the spectrum runs from "
                f"{axis[0]:.6g} to {axis[-1]:.6g}. Give {option('windows')} as the file counts its "
                "axis, in the observed frame."
            )
        raw = without_empty(raw, np.array(empty), f"from {low:g} to {high:g}")
    spectra, levels = [], []
    for spectrum in raw.spectra:
        assert spectrum.error is not None
        axis, flux, error, *level = local_continuum.subtract(
            spectrum.axis, spectrum.flux, spectrum.error, ends.tolist()
        )
        spectra.append(Spectrum(spectrum.time, axis, flux, error))
        levels.append([spectrum.time, *level])
    if not ends[1] < (centre or 0) < ends[2]:
        raise InputError(
            f"The line, at {centre or 0:g}, is not between the windows. Move {option('windows')}."
        )
    about: dict[str, Any] = {
        "name": f"{name} continuum".strip(),
        "unit": raw.unit,
        "time_origin": raw.time_origin,
        "read_as": "the continuum between the windows of the spectra",
    }
    return replace(raw, spectra=spectra), LightCurve(*np.transpose(levels), **about)


def on_one_grid(raw: RawSpectra, centre: float | None, reach: float) -> tuple[Any, Any, Any]:
    """Velocities, and fluxes and errors in each bin. What this does is added to the notes."""
    axes = [LIGHT_SPEED * (s.axis / centre - 1) if centre else s.axis for s in raw.spectra]
    # The grid of the epoch with the median start, among those with the usual number of pixels.
    usual = sorted(axis.size for axis in axes)[len(axes) // 2]
    alike = sorted((axis for axis in axes if axis.size == usual), key=lambda axis: axis[0])
    whole = alike[len(alike) // 2]
    kept = np.flatnonzero(np.abs(whole) <= reach)
    if kept.size < 2:
        raise InputError(
            f"Fewer than two pixels lie within {reach:g} km/s. Raise {option('max_velocity')}."
        )
    grid, edges = whole[kept], rebinning.edges_around(whole)[kept[0] : kept[-1] + 2]
    widths = np.diff(edges)
    # Over wavelength, values are flux densities; in bins of unequal width they must be weighted.
    weight = widths / np.median(widths) if centre and np.ptp(widths) > 0.02 * widths.min() else 1.0
    flux, error, moved = np.empty((len(axes), grid.size)), np.empty((len(axes), grid.size)), 0
    for row, (axis, spectrum) in enumerate(zip(axes, raw.spectra, strict=True)):
        assert spectrum.error is not None
        if axis.size == whole.size and np.abs(axis - whole).max() < 1e-3 * widths.min():
            flux[row], error[row] = spectrum.flux[kept], spectrum.error[kept]
        else:
            flux[row], error[row] = rebinning.resampled(axis, spectrum.flux, spectrum.error, edges)
            moved += 1
    if moved:
        raw.notes.append(
            Warn.REGRIDDED(
                f"{moved} of {len(axes)} spectra were moved to a common grid, conserving flux."
            )
        )
    if kept.size < whole.size:
        raw.notes.append(
            Warn.PIXELS_LEFT_OUT(
                f"{whole.size - kept.size} pixels beyond ±{reach:g} km/s were left out."
            )
        )
    return grid, flux * weight, error * weight
