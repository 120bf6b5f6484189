"""Calibrate a campaign's spectra, and measure their light curves, profiles and widths."""

from collections.abc import Sequence
from typing import Any

from echosola.analysis.extraction.assembly import CONTINUUM_WAVELENGTHS, Settings, assembled
from echosola.analysis.extraction.diagnostics import diagnosed
from echosola.analysis.extraction.fitting.pixels import Patch, Pixels
from echosola.analysis.extraction.fitting.regions import located, solved
from echosola.analysis.extraction.luminosity import checked_cosmology
from echosola.analysis.extraction.result import Extraction
from echosola.base.errors import InputError, number, option, positive
from echosola.base.provenance import recorded
from echosola.model.nightly.line_lists import OIII
from echosola.numerics.threads import one_thread
from echosola.series import conversion, units
from echosola.series.emission_lines import known_line
from echosola.series.spectra import checked_redshift, checked_resolution
from echosola.series.spectral_series import PER_ANGSTROM, SpectralSeries

USUAL_COSMOLOGY = "Planck18"
# The lines on which most lags and masses rest come first.
_ORDER = "Hbeta", "MgII", "CIV", "Halpha"


@recorded
@one_thread()
def extract(
    series: SpectralSeries,
    *,
    redshift: float | None = None,
    lines: str | Sequence[str] | None = None,
    calibrate: bool = True,
    instrument_fwhm: float | None = None,
    oiii_flux: float | None = None,
    starlight: float | None = None,
    starlight_fraction: float | None = None,
    extinction: float = 0.0,
    cosmology: Any = USUAL_COSMOLOGY,
    distance: float | None = None,
) -> Extraction:
    """Put nightly spectra on one scale, and measure the continuum and the broad lines.

    All epochs are fitted at once. The narrow lines, which don't vary, give each night's scale,
    shift and blur. The broad lines' profiles come from the data.

    Parameters
    ----------
    series : SpectralSeries
    redshift : float
        It must be given. The narrow lines refine it, from up to 4500 km/s away.
    lines : str or sequence of str, optional
        The broad lines to measure, such as ``"Hbeta"``. By default, all that are in range.
    calibrate : bool
        False keeps the fluxes as they are, as when a comparison star has calibrated them. Shift and
        blur are still fitted.
    instrument_fwhm : float, optional
        The resolution in km/s, to take out of the widths. By default it is the narrow lines' FWHM,
        which is an upper limit.
    oiii_flux : float, optional
        The true flux of [O III] λ5007, in the spectra's unit times Å. It sets the overall scale,
        which is otherwise the median night's.
    starlight, starlight_fraction : float, optional
        The host's part of the continuum, to be subtracted: as a flux density in the spectra's unit
        at the continuum's wavelength, usually 5100 Å; or as a fraction of the mean.
    extinction : float
        The Galaxy's E(B − V), for the luminosities alone.
    cosmology : str or astropy.cosmology.FLRW
        For the luminosity distance.
    distance : float, optional
        That distance in Mpc, for a source too near for its redshift to give it.

    Returns
    -------
    Extraction

    Raises
    ------
    InputError
        If there are fewer than two spectra, or no broad line is in range.

    References
    ----------
    The page "Nightly spectra" of the manual. The fit of all epochs follows Horne's PrepSpec.
    Fausnaugh 2017, PASP 129, 024007: scale, shift and blur from a narrow line.

    Examples
    --------
    >>> import numpy as np
    >>> import echosola as es
    >>> rest, clouds = np.arange(4700.0, 5150), np.array([[1.0], [0.5], [0.8]])
    >>> hbeta, oiii = (np.exp(-np.square(x)) for x in ((rest - 4861) / 30, (rest - 5007) / 4))
    >>> flux = np.random.default_rng(0).normal(clouds * (1 + hbeta + 5 * oiii), 0.01)
    >>> result = es.extract(es.SpectralSeries([1, 2, 3], 1.02 * rest, flux, 0.01), redshift=0.02)
    >>> result.scale.round(1).tolist(), list(result.lines)
    ([0.8, 1.6, 1.0], ['Hbeta'])
    """
    if not isinstance(series, SpectralSeries):
        raise InputError(
            f"The spectra are a {type(series).__name__}, not a SpectralSeries. Make one with "
            "SpectralSeries(time, wavelength, flux, error) or read_spectral_series(files)."
        )
    settings = checked_settings(
        series.unit,
        redshift=redshift,
        lines=lines,
        calibrate=calibrate,
        instrument_fwhm=instrument_fwhm,
        oiii_flux=oiii_flux,
        starlight=starlight,
        starlight_fraction=starlight_fraction,
        extinction=extinction,
        cosmology=cosmology,
        distance=distance,
    )
    if len(series) < 2:
        raise InputError("There is one spectrum. Give a campaign's: at least two.")
    pixels, found = located(Pixels.of(series), settings.redshift)
    patches = pixels.patches(found)
    names = _lines_in_range(series, patches, settings)
    solution = solved(
        pixels,
        patches,
        _wanted(patches, names, settings),
        series.time,
        calibrate=settings.calibrate,
    )
    return diagnosed(assembled(series, solution, names, settings), solution, settings)


def checked_settings(unit: str, **given: Any) -> Settings:
    """From all the options of `extract`, for spectra in that `unit`."""
    if (redshift := checked_redshift(given["redshift"])) is None:
        raise InputError(f"The lines can't be found without a redshift. Give {option('redshift')}.")
    if given["starlight"] is not None and given["starlight_fraction"] is not None:
        raise InputError(f"Give {option('starlight')} or {option('starlight_fraction')}, not both.")
    lines = given["lines"].split(",") if isinstance(given["lines"], str) else given["lines"]
    if lines is not None and not (isinstance(lines, list | tuple) and lines):
        raise InputError(f"{option('lines')} is {lines!r}. Give names, such as Hbeta.")
    extinction, cosmology = number("extinction", given["extinction"], 0, 10), given["cosmology"]
    is_usual = isinstance(cosmology, str) and cosmology == USUAL_COSMOLOGY
    if (extinction or given["distance"] is not None or not is_usual) and not (
        unit and units.ratio(unit, PER_ANGSTROM)
    ):
        raise InputError(
            "A luminosity needs fluxes in a known unit. Give the spectra's with "
            f"{option('unit')}, as '1e-17 erg/(s cm2 Angstrom)'."
        )

    def in_unit(name: str, own_unit: str) -> float | None:
        value = given[name]
        if hasattr(value, "unit"):
            value = conversion.in_unit(value, units.known_unit(own_unit), name.replace("_", " "))
        return None if value is None else positive(name, value)

    fraction = given["starlight_fraction"]
    return Settings(
        redshift=redshift,
        lines=None if lines is None else tuple(dict.fromkeys(map(known_line, lines))),
        calibrate=bool(given["calibrate"]),
        instrument_fwhm=checked_resolution(given["instrument_fwhm"]),
        oiii_flux=in_unit("oiii_flux", f"({unit or 1}) Angstrom"),
        starlight=None if given["starlight"] == 0 else in_unit("starlight", unit),
        starlight_fraction=None
        if fraction is None
        else number("starlight_fraction", fraction, 0, 0.99),
        extinction=extinction,
        cosmology=cosmology
        if is_usual
        else checked_cosmology(cosmology),  # Astropy's are slow to load
        distance=in_unit("distance", "Mpc"),
    )


def _lines_in_range(series: SpectralSeries, patches: list[Patch], settings: Settings) -> list[str]:
    found = [name for patch in patches for name in patch.axis.lines]
    found.sort(key=lambda name: (*_ORDER, name).index(name))
    missing = [name for name in settings.lines or () if name not in found]
    if missing or not found:
        low, high = series.wavelength[[0, -1]] / (1 + settings.redshift)
        raise InputError(
            f"{missing[0] + ' is not' if missing else 'No broad line is'} in range: in the rest "
            f"frame the spectra run from {low:.0f} to {high:.0f} Å. Check {option('redshift')}, "
            "and that the wavelengths are observed ones in Å."
            + f" Or choose from: {', '.join(found)}."
            * bool(found)
        )
    return list(settings.lines or found)


def _wanted(patches: list[Patch], names: list[str], settings: Settings) -> list[Patch]:
    """Those of the lines, in their order; the continuum's; and [O III]'s if its flux is given."""
    of_lines = [patch for name in names for patch in patches if name in patch.axis.lines]
    of_continuum = [
        own for listed in CONTINUUM_WAVELENGTHS for own in patches if own.axis.covers(listed)
    ]
    of_oiii = [own for own in patches if settings.oiii_flux and own.axis.covers(OIII.wavelength)]
    return list(dict.fromkeys(of_lines + of_continuum[:1] + of_oiii))
