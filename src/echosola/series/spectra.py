"""A series of line profiles: validated once, sorted, immutable."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.catalogue import as_notices
from echosola.base.errors import InputError, choice, number, option, whole
from echosola.base.frozen import Frozen
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask
from echosola.series import conversion, rebinning, weightless
from echosola.series.emission_lines import LIGHT_SPEED
from echosola.series.light_curve import LARGEST, SMALLEST_ERROR, LightCurve, describe_span, within


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Spectra(Frozen):
    """An emission line's profile at each epoch, with the continuum subtracted.

    Parameters
    ----------
    time : (epochs,)
        As for `LightCurve`.
    velocity : (velocities,)
        In km/s, positive to the red.
    flux, error : (epochs, velocities)
        The flux *in each bin*, so that a row sums to the line's flux. NaN, or a masked value,
        masks a pixel. `error` may be anything that broadcasts.
    edges : (velocities + 1,), optional
        The bounds of the bins. By default, halfway between the velocities.
    redshift : float, optional
        Used only for the black-hole mass.
    continuum : LightCurve, optional
        The continuum under the line, where a reader has subtracted it.
    instrument_fwhm : float, optional
        The spectrograph's resolution in km/s. It is taken out of the line widths.
    unbinned : Spectra, optional
        What `rebinned` made these from. Line widths and the light curve come from those, so that
        binning moves neither. It is dropped if the fluxes are no longer a binning of it.
    name, unit, time_origin, notes, read_as
        As for `LightCurve`.

    Raises
    ------
    InputError
        If the epochs are ragged, shapes differ, a time is missing, or an error is not positive.
    """

    time: Array
    velocity: Array
    flux: Array
    error: Array
    _: KW_ONLY
    edges: Array
    redshift: float | None
    continuum: LightCurve | None
    instrument_fwhm: float | None
    unbinned: "Spectra | None"
    name: str
    unit: str
    time_origin: float | None
    notes: tuple[Notice, ...]
    read_as: str

    def __init__(
        self,
        time: Any,
        velocity: Any,
        flux: Any,
        error: Any,
        *,
        edges: Any = None,
        redshift: float | None = None,
        continuum: LightCurve | None = None,
        instrument_fwhm: float | None = None,
        unbinned: "Spectra | None" = None,
        name: str = "",
        unit: str = "",
        time_origin: float | None = None,
        notes: tuple[str, ...] = (),
        read_as: str = "",
    ) -> None:
        time, origin = conversion.times(time, time_origin)
        for values in (velocity, flux, error):
            require_even_rows(values)
        velocity = conversion.in_unit(velocity, "km/s", "velocity")
        flux, error, unit = conversion.fluxes(flux, error, unit)
        error = checked_pixels(time, velocity, flux, error, "velocity")
        masked = np.isnan(flux + error)
        flux[masked] = error[masked] = np.nan
        order = np.ix_(np.lexsort((np.nansum(flux, axis=1), time)), np.argsort(velocity))
        time, velocity = time[order[0][:, 0]], velocity[order[1][0]]
        vars(self).update(time=time, velocity=velocity, flux=flux[order], error=error[order])
        vars(self).update(edges=_edges(velocity, edges), redshift=checked_redshift(redshift))
        vars(self).update(continuum=continuum, name=str(name), unit=unit, time_origin=origin)
        vars(self).update(notes=as_notices(notes), masked=masked[order], read_as=str(read_as))
        vars(self).update(instrument_fwhm=checked_resolution(instrument_fwhm))
        vars(self).update(unbinned=unbinned if _is_binning(self, unbinned) else None)
        self.__post_init__()

    def __repr__(self) -> str:
        size = f"{self.time.size} epochs × {self.velocity.size} velocities"
        return f"<Spectra {self.name!r}: {size}, {describe_span(self.time)}>"

    @property
    def masked(self) -> Mask:
        """Which pixels have no value."""
        return vars(self)["masked"]

    def between(self, start: Any = None, end: Any = None) -> "Spectra":
        """The epochs from `start` to `end`, both included."""
        return at_epochs(self, within(self.time, self.time_origin, start, end, self.name))

    def integrated(self) -> LightCurve:
        """The line's light curve. Masked pixels are filled in from the mean profile."""
        flux, error = filled(self.unbinned or self)
        total = flux.sum(axis=1), np.sqrt(np.einsum("ev,ev->e", error, error))
        about = "name", "unit", "time_origin", "notes", "read_as"
        return LightCurve(self.time, *total, **{name: getattr(self, name) for name in about})

    def rebinned(self, bins: Any, *, equal: str = "velocity") -> "Spectra":
        """That many bins, of `equal` ``"velocity"`` or ``"rms"`` flux; or bins with those edges.

        Flux is conserved. A new bin is masked if masked pixels make up half of it.
        """
        fine, equal = self.finest(), choice("equal", equal, ("velocity", "rms"))
        if np.ndim(bins):
            edges = _checked_edges(bins, fine.edges)
        else:
            count = whole("bins", bins, 2, self.velocity.size)
            edges = np.linspace(self.edges[0], self.edges[-1], count + 1)
            if equal == "rms":
                edges = rebinning.equal_shares(fine.edges, rms_spectrum(*filled(fine)), count)
        limits.require_room(fine.velocity.size * (edges.size - 1), f"Lower {option('bins')}.")
        return _binned(fine, edges)

    def finest(self) -> "Spectra":
        """The unbinned pixels, with the times and the description that these spectra now have."""
        if (fine := self.unbinned) is None:
            return self
        pixels = {name: getattr(fine, name) for name in ("velocity", "flux", "error", "edges")}
        return replace(self, **pixels, unbinned=None)


def at_epochs(spectra: Spectra, rows: Any) -> Spectra:
    """Those of the epochs that a mask or a slice selects."""
    fine = spectra.finest()
    part = replace(fine, time=fine.time[rows], flux=fine.flux[rows], error=fine.error[rows])
    return part if spectra.unbinned is None else _binned(part, spectra.edges)


def weighted_spectra(spectra: Spectra) -> Spectra:
    """Without the epochs whose line has no weight, and with a note that names them.

    Where a few pixels with huge errors are to blame, they are masked, and the epoch stays.
    """
    fine = spectra.finest()
    flux, error = filled(fine)
    kept = weightless.has_weight(flux.sum(axis=1), np.linalg.norm(error, axis=1))
    if kept.all():
        return spectra
    huge = ~kept[:, None] & (error > weightless.TIMES_THE_USUAL_ERROR * np.median(error, axis=0))
    kept |= huge.any(axis=1) & ((huge | fine.masked).mean(axis=1) < 0.5)
    notes = (*fine.notes, *([] if kept.all() else [weightless.note_of(fine.time, kept)]))
    flux = np.where(huge, np.nan, fine.flux)[kept]
    fine = replace(fine, time=fine.time[kept], flux=flux, error=fine.error[kept], notes=notes)
    return fine if spectra.unbinned is None else _binned(fine, spectra.edges)


def _checked_edges(given: Any, pixels: Array) -> Array:
    edges = conversion.in_unit(given, "km/s", "bins").ravel()
    is_within = edges.size > 2 and pixels[0] <= edges[0] and edges[-1] <= pixels[-1]
    if not (is_within and (np.diff(edges) > 0).all()):
        raise InputError(
            f"The edges of {option('bins')} must be three or more rising velocities, from "
            f"{pixels[0]:.6g} to {pixels[-1]:.6g} km/s. Give those, or a number of bins."
        )
    return edges


def _binned(fine: Spectra, edges: Array) -> Spectra:
    flux, error = _in_bins(fine, edges)
    velocity = (edges[1:] + edges[:-1]) / 2
    return replace(fine, velocity=velocity, flux=flux, error=error, edges=edges, unbinned=fine)


def _in_bins(fine: Spectra, edges: Array) -> tuple[Array, Array]:
    (flux, error), shares = filled(fine), rebinning.shares(fine.edges, edges)
    lost = fine.masked @ shares >= shares.sum(axis=0) / 2
    return np.where(lost, np.nan, flux @ shares), np.where(lost, np.nan, np.sqrt(error**2 @ shares))


def _is_binning(spectra: Spectra, fine: Spectra | None) -> bool:
    if fine is None or fine.time.size != spectra.time.size:
        return False
    pairs = zip(_in_bins(fine, spectra.edges), (spectra.flux, spectra.error), strict=True)
    return all(np.allclose(a, b, 0, 1e-9 * np.nanmax(np.abs(b)), equal_nan=True) for a, b in pairs)


def checked_resolution(fwhm: Any) -> float | None:
    if fwhm is None:
        return None
    return number("instrument_fwhm", fwhm, 0, LIGHT_SPEED)


def checked_redshift(redshift: Any) -> float | None:
    return None if redshift is None else number("redshift", redshift, 0, 20)


def filled(spectra: Spectra) -> tuple[Array, Array]:
    """Fluxes and errors with each masked pixel estimated. A bin with no data at all is zero."""
    if not spectra.masked.any():
        return spectra.flux, spectra.error
    known = ~spectra.masked
    count = np.maximum(known.sum(axis=0), 1)
    flux, error = np.where(known, spectra.flux, 0), np.where(known, spectra.error, 0)
    mean = flux.sum(axis=0) / count
    # Each epoch is the mean profile, scaled to fit the pixels that it has.
    model = np.outer(flux @ mean / np.maximum(known @ mean**2, 1e-300), mean)
    variance = np.maximum(((flux - model) ** 2 * known).sum(axis=0), (error**2).sum(axis=0)) / count
    return np.where(known, flux, model), np.where(known, error, np.sqrt(variance))


def rms_spectrum(flux: Array, error: Array) -> Array:
    """With the noise taken out."""
    noise = noise_variance(flux, error).mean(axis=0)
    return np.sqrt(np.maximum(flux.var(axis=0, ddof=min(len(flux) - 1, 1)) - noise, 0))


def noise_variance(flux: Array, error: Array) -> Array:
    """The quoted variances, scaled to the changes between epochs that the whole line doesn't share.

    Subtracting errors that are quoted too large would cut the wings off an rms spectrum.
    """
    change, expected = np.diff(flux, axis=0), (error[1:] ** 2 + error[:-1] ** 2).sum(axis=0)
    line = change.sum(axis=1)
    if len(flux) < 8 or flux.shape[1] < 8 or not line.any():
        return error**2
    change -= np.outer(line, line @ change / (line @ line))
    ratios = (change**2).sum(axis=0)[expected > 0] / expected[expected > 0]
    return float(np.median(ratios)) * error**2


def require_even_rows(values: Any) -> None:
    if isinstance(values, list | tuple) and len(sizes := {np.size(row) for row in values}) > 1:
        raise InputError(
            f"The epochs are ragged: they have from {min(sizes)} to {max(sizes)} pixels. Put them "
            "on one grid, with nan for missing pixels, or let read_spectra do so from files."
        )


_AXES = {
    "velocity": ("velocities", "{:.6g} km/s"),
    "wavelength": ("wavelengths", "{:.6g} Å"),
    "pixel": ("wavelengths", "pixel {:.0f}"),
}


def checked_pixels(time: Array, axis: Array, flux: Array, error: Array, kind: str) -> Array:
    """The errors, with one for each pixel; or `InputError`. `kind` says what the `axis` holds."""
    plural, place = _AXES[kind]
    if time.ndim != 1 or axis.ndim != 1 or flux.shape != (time.size, axis.size):
        raise InputError(
            f"The fluxes have shape {flux.shape}, for times of {time.shape} and {plural} of "
            f"{axis.shape}. Give one row for each epoch and one column for each {kind}."
        )
    if not time.size or axis.size < 2 or flux.size > limits.MATRIX_ELEMENTS:
        raise InputError(
            f"There are {time.size} spectra of {axis.size} pixels. Give at least one of two "
            f"pixels, and at most {limits.MATRIX_ELEMENTS} pixels in all; "
            f"{option('bins')} makes fewer."
        )
    if (bad := np.flatnonzero(~np.isfinite(time))).size:
        raise InputError(f"The spectrum at index {bad[0]} has no time. Give it one, or remove it.")
    if not np.isfinite(axis).all() or np.unique(axis).size < axis.size:
        raise InputError(f"Some {plural} are repeated or not finite. Give each bin its own.")
    try:
        error = np.array(np.broadcast_to(error, flux.shape))
    except ValueError:
        raise InputError(f"The errors have shape {error.shape}. Give one for each flux.") from None
    wrong = ((error < SMALLEST_ERROR) | (np.maximum(np.abs(flux), error) >= LARGEST)) & ~np.isnan(
        flux
    )
    if wrong.any():
        epoch, pixel = np.argwhere(wrong)[0]
        raise InputError(
            f"At time {time[epoch]:.10g} and {place.format(axis[pixel])} the flux is "
            f"{flux[epoch, pixel]:g} ± {error[epoch, pixel]:g}. Fluxes must be finite and errors "
            "positive: correct the pixel, or mask it with nan."
        )
    if (empty := np.isnan(flux + error).all(axis=1)).any():
        raise InputError(f"The spectrum at time {time[empty][0]:.10g} is all masked. Remove it.")
    return error


def _edges(velocity: Array, given: Any) -> Array:
    if given is None:
        return rebinning.edges_around(velocity)
    edges = np.sort(conversion.in_unit(given, "km/s", "edges").ravel())
    if (
        edges.size != velocity.size + 1
        or not ((edges[:-1] < velocity) & (velocity < edges[1:])).all()
    ):
        raise InputError("The edges don't enclose the velocities. Give one more edge than bins.")
    return edges
