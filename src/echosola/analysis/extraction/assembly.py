"""Join the regions' fits into one result."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from echosola.analysis.extraction import luminosity
from echosola.analysis.extraction.fitting.regions import Solution
from echosola.analysis.extraction.products import Curve, Products, Profiles
from echosola.analysis.extraction.result import Extraction
from echosola.analysis.masses.fitted_widths import NO_WIDTH, fitted_widths, with_resolution_unknown
from echosola.analysis.masses.line_widths import LineWidth
from echosola.base.errors import InputError, option
from echosola.model.nightly.instrument import BLUR, SHIFT
from echosola.model.nightly.likelihood import KERNEL, LEVEL, TILT
from echosola.model.nightly.line_lists import OIII
from echosola.numerics.arrays import Array, bridged
from echosola.series import units
from echosola.series.emission_lines import LIGHT_SPEED, LINES, observed_wavelength
from echosola.series.light_curve import LightCurve
from echosola.series.spectra import Spectra
from echosola.series.spectral_series import PER_ANGSTROM, SpectralSeries

# The rest wavelengths at which luminosities are quoted, the most usual first.
CONTINUUM_WAVELENGTHS = 5100.0, 3000.0, 1350.0


@dataclass(frozen=True)
class Settings:
    """The options of `extract`, once they are checked."""

    redshift: float
    lines: tuple[str, ...] | None
    calibrate: bool
    instrument_fwhm: float | None
    oiii_flux: float | None
    starlight: float | None
    starlight_fraction: float | None
    extinction: float
    cosmology: Any
    distance: float | None


def assembled(
    series: SpectralSeries, solution: Solution, names: list[str], settings: Settings
) -> Extraction:
    """The result for the lines of these `names`, before anything is said of it."""
    anchor, level = solution.anchor, solution.calibration[:, LEVEL]
    factor = _overall_factor(solution, settings.oiii_flux)
    regions = [Products(own, factor) for own in solution.regions]
    narrow = anchor.mean.narrow_peak_and_fwhm() if anchor.mean.has_narrow_lines else None
    redshift = settings.redshift
    if narrow:
        redshift = max((1 + anchor.patch.axis.redshift) * (1 + narrow[0] / LIGHT_SPEED) - 1, 0.0)
    resolution = (
        narrow[1] if narrow and settings.instrument_fwhm is None else settings.instrument_fwhm
    )
    continua = _continua(regions)
    listed, continuum = next(iter(continua.items()))
    starlight = _starlight(continuum, settings)
    continua[listed] = continuum = replace(continuum, flux=continuum.flux - starlight)
    home = {name: own for name in names for own in regions if name in own.axis.lines}
    curves = {name: own.line(name) for name, own in home.items()}
    unit = _times_angstrom(series.unit)
    light_curve = _light_curve(series, continuum, f"{listed:.0f} Å", series.unit)
    found = {name: own.profiles(name, series.time) for name, own in home.items()}
    profiles = {
        name: _spectra(series, own, name, redshift, resolution, light_curve)
        for name, own in found.items()
    }
    varying = tuple(name for name, own in home.items() if name in own.region.fit.varying_shapes)
    assumed = resolution if settings.instrument_fwhm is None else None
    widths = {
        name: _widths(name, home[name], own, profiles[name], assumed) for name, own in found.items()
    }
    scale = factor * np.exp(-level)
    relative = (
        solution.level_error if solution.is_calibrated else math.nan if settings.calibrate else 0.0
    )
    pivot = int(np.abs(anchor.fit.model.lever).argmin())
    step, kernel = anchor.patch.axis.widths[pivot], solution.calibration[:, KERNEL]
    shift = kernel[:, SHIFT] + solution.pixels.shifts
    # Without [O III]'s true flux, any night's scale could be the right one.
    absolute = float(level.std()) if settings.oiii_flux is None else 0.0
    powers = _luminosities(series, continua, redshift, settings, absolute)
    return Extraction(
        time=series.time,
        scale=scale,
        scale_error=scale * relative,
        tilt=-solution.calibration[:, TILT],
        shift=step * (shift - np.median(kernel[:, SHIFT])),
        blur=step * np.sqrt(kernel[:, BLUR] - kernel[:, BLUR].min()),
        error_scale=_error_scales(solution),
        bad=np.zeros(len(series), dtype=bool),
        scale_lines=tuple(anchor.fit.first.narrow_fluxes()) * solution.is_calibrated,
        scale_wavelength=float(
            anchor.patch.axis.wavelength[pivot] / np.exp(anchor.fit.model.lever[pivot])
        ),
        redshift=redshift,
        continuum=light_curve,
        continuum_wavelength=listed,
        starlight=starlight,
        lines={name: _light_curve(series, own, name, unit) for name, own in curves.items()},
        line_flux_error={name: float(own.level_error) for name, own in curves.items()},
        varying=varying,
        fitted_profiles={name: own.fitted for name, own in found.items()},
        profiles=profiles,
        line_widths=widths,
        instrument_fwhm=resolution,
        narrow_fwhm=narrow[1] if narrow else None,
        narrow_flux={
            name: own.unit * flux
            for own in regions
            for name, flux in own.region.mean.narrow_fluxes().items()
        },
        luminosity={name: value for name, (value, _) in powers.items()},
        luminosity_error={name: error for name, (_, error) in powers.items()},
        components=_components(solution, regions),
        series=series,
        calibrated=_calibrated(series, solution, regions, factor),
        residual=_residuals(solution),
    )


def _widths(
    name: str, home: Products, found: Profiles, spectra: Spectra, assumed_fwhm: float | None
) -> dict[str, LineWidth]:
    """Of the mean and rms profiles. `assumed_fwhm` is the instrument's, if it was not given."""
    widths = fitted_widths(spectra, found.fitted, found.mean_draws, found.rms_draws)
    if assumed_fwhm:
        widths = {kind: with_resolution_unknown(own, assumed_fwhm) for kind, own in widths.items()}
    region = home.region
    is_measured = {"mean": region.mean.is_seen(name), "rms": name in region.fit.varying_shapes}
    return widths | {kind: NO_WIDTH for kind, is_so in is_measured.items() if not is_so}


def _overall_factor(solution: Solution, oiii_flux: float | None) -> float:
    """From the fit's fluxes to the median night's scale, or to that of [O III]'s true flux."""
    if oiii_flux is None:
        return (
            math.exp(np.median(solution.calibration[:, LEVEL])) if solution.is_calibrated else 1.0
        )
    for own in solution.regions:
        if flux := own.mean.narrow_fluxes().get(OIII.name):
            return oiii_flux / (flux * own.patch.unit)
    raise InputError(f"[O III] 5007 is not seen in these spectra. Leave out {option('oiii_flux')}.")


def _continua(regions: list[Products]) -> dict[float, Curve]:
    """By rest wavelength: the usual ones that were fitted, or else one in a line's region."""
    found = {
        w: own.continuum(w) for w in CONTINUUM_WAVELENGTHS for own in regions if own.axis.covers(w)
    }
    own = next(own for own in regions if own.axis.lines)
    middle = round(float(own.axis.wavelength.mean()) / (1 + own.axis.redshift), -1)
    return found or {middle: own.continuum(middle)}


def _starlight(continuum: Curve, settings: Settings) -> float:
    mean = _mean_flux(continuum)
    if settings.starlight is None:
        return mean * (settings.starlight_fraction or 0.0)
    if settings.starlight >= mean:
        raise InputError(
            f"{option('starlight')} is {settings.starlight:g}, and the whole continuum only "
            f"{mean:g}. Give it in the unit of the spectra."
        )
    return settings.starlight


def _mean_flux(curve: Curve) -> float:
    """Over time, with little weight for epochs whose errors exceed the variations."""
    spread = np.median(np.abs(curve.flux - np.median(curve.flux)))
    return float(np.average(curve.flux, weights=1 / (curve.error**2 + (2 * spread) ** 2)))


def _times_angstrom(unit: str) -> str:
    if not unit:
        return ""
    known = units.known_unit(unit)
    return (
        f"({unit}) Angstrom"
        if known is None
        else (known * units.known_unit("Angstrom")).to_string()
    )


def _light_curve(series: SpectralSeries, curve: Curve, name: str, unit: str) -> LightCurve:
    return LightCurve(
        series.time[curve.rows],
        curve.flux,
        curve.error,
        shared_error=curve.shared_error,
        name=name,
        unit=unit,
        time_origin=series.time_origin,
        telescope=None if series.telescope is None else series.telescope[curve.rows],
        read_as=f"extracted from {curve.rows.size} spectra",
    )


def _spectra(
    series: SpectralSeries,
    found: Profiles,
    name: str,
    redshift: float,
    resolution: float | None,
    continuum: LightCurve,
) -> Spectra:
    centre = observed_wavelength(LINES[name], redshift, series.medium)
    return Spectra(
        series.time[found.rows],
        LIGHT_SPEED * (found.wavelength / centre - 1),
        found.flux,
        found.error,
        redshift=redshift,
        continuum=continuum,
        instrument_fwhm=resolution,
        name=name,
        unit=_times_angstrom(series.unit),
        time_origin=series.time_origin,
        read_as=f"extracted from {found.rows.size} spectra",
    )


def _luminosities(
    series: SpectralSeries,
    continua: dict[float, Curve],
    redshift: float,
    settings: Settings,
    absolute: float,
) -> dict[str, tuple[float, float]]:
    """Each with its error, of which the fraction `absolute` is that of the overall scale."""
    to_cgs = units.ratio(series.unit, PER_ANGSTROM) if series.unit else None
    if to_cgs is None or not (redshift or settings.distance):
        return {}
    distance = settings.distance
    if distance is None:
        distance = (
            luminosity.checked_cosmology(settings.cosmology)
            .luminosity_distance(redshift)
            .to_value("Mpc")
        )
    found = {}
    for listed in (own for own in continua if own in CONTINUUM_WAVELENGTHS):
        factor = to_cgs * luminosity.per_flux_density(
            listed * (1 + redshift), distance, settings.extinction
        )
        flux = _mean_flux(continua[listed])
        found[f"{listed:.0f}"] = (
            factor * flux,
            factor * math.hypot(continua[listed].level_error, absolute * flux),
        )
    return found


def _error_scales(solution: Solution) -> Array:
    """The anchor's; or for an epoch that lacks it, another region's."""
    scales = np.full(len(solution.calibration), np.nan)
    for own in (*solution.regions, solution.anchor):
        scales[own.patch.rows] = own.fit.weights.error_scale
    return scales


def _components(solution: Solution, regions: list[Products]) -> dict[str, Array]:
    empty = np.full(solution.pixels.wavelength.size, np.nan)
    for own in regions:
        empty[own.region.patch.columns] = 0
    joined: dict[str, Array] = {}
    for own in regions:
        for name, values in own.components().items():
            joined.setdefault(name, empty.copy())[own.region.patch.columns] = values
    return {name: values[solution.pixels.given] for name, values in joined.items()}


def _residuals(solution: Solution) -> Array:
    pulls = np.full(solution.pixels.flux.shape, np.nan)
    for own in solution.regions:
        pulls[own.patch.rows, own.patch.columns] = (
            own.fit.residual * own.fit.model.gain / own.patch.error
        )
    return pulls[:, solution.pixels.given]


def _calibrated(
    series: SpectralSeries, solution: Solution, regions: list[Products], factor: float
) -> SpectralSeries:
    """Outside the fitted regions, spectra are only scaled, and shifted by whole pixels."""
    pixels = solution.pixels
    log_gain = np.full(pixels.flux.shape, np.nan)
    log_gain[:, solution.anchor.patch.columns] = solution.calibration[:, [LEVEL]]
    for own in solution.regions:
        log_gain[own.patch.rows, own.patch.columns] = np.log(own.fit.model.gain)
    scale = factor * np.exp(-np.array([bridged(row) for row in log_gain]))
    flux, error = pixels.flux * scale, pixels.error * scale
    for products in regions:
        patch = products.region.patch
        flux[patch.rows, patch.columns], error[patch.rows, patch.columns] = products.spectra
    flux, error = flux[:, pixels.given], error[:, pixels.given]
    return replace(series, flux=flux, error=error, notes=(), read_as="calibrated by echosola")
