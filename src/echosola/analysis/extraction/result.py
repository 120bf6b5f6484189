"""The result of `extract`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from echosola.analysis.campaign.result import Campaign
from echosola.analysis.extraction.to_campaign import campaign_of
from echosola.analysis.masses.line_widths import LineWidth
from echosola.base import dispatch
from echosola.base.notices import Notice
from echosola.base.result import Result
from echosola.numerics.arrays import Array, Mask
from echosola.series.light_curve import LightCurve
from echosola.series.spectra import Spectra
from echosola.series.spectral_series import SpectralSeries

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Extraction(Result):
    """A campaign's spectra on one scale, and what was measured from them.

    Attributes
    ----------
    time, scale, scale_error : (epochs,)
        `scale` multiplies the given fluxes at `scale_wavelength`. Its median is 1, unless
        `oiii_flux` was given. Without calibration it is 1, with an error of 0 if that was asked
        for, and NaN if there was no narrow line.
    tilt : (epochs,)
        At other wavelengths nearby, the factor is scale × (λ/`scale_wavelength`)^tilt.
    shift, blur : (epochs,)
        In observed Å: how far a spectrum lay to the red of the usual one; and the σ of the Gaussian
        by which it was blurred beyond the sharpest.
    error_scale : (epochs,)
        The scatter about the fit, over the quoted errors. The light curves' errors hold it.
    bad : (epochs,)
        The epochs that the warning `bad-nights` names.
    scale_lines : tuple of str
        The narrow lines that set the scale. It is empty without calibration.
    scale_wavelength : float
        Their mean observed wavelength in Å.
    redshift : float
        That of the narrow lines' peak; or the one given, if there are none.
    continuum : LightCurve
        The flux density at the rest wavelength `continuum_wavelength`, less `starlight`.
    continuum_wavelength, starlight : float
    lines : dict of LightCurve
        Each broad line's whole flux, by name.
    line_flux_error : dict of float
        The error of the constant in each line's light curve, which comes from the decomposition.
    varying : tuple of str
        The lines that vary above their errors.
    profiles : dict of Spectra
        Each line alone, for `invert_spectra`.
    fitted_profiles : dict of (epochs, velocities)
        The model of each line's `profiles`.
    line_widths : dict
        For each line, the `LineWidth` of the ``"mean"`` and the ``"rms"`` of its fitted profiles.
        They are NaN for a line that is not seen, or does not vary.
    instrument_fwhm : float or None
        In km/s. It is taken out of the widths. Unless it was given, it is `narrow_fwhm`.
    narrow_fwhm : float or None
        Of the narrow lines on a usual night, as observed.
    narrow_flux : dict of float
        Of each narrow line that is detected.
    luminosity, luminosity_error : dict of float
        The mean λL_λ in erg/s, under those of the keys ``"5100"``, ``"3000"`` and ``"1350"`` that
        were fitted. They are empty if the fluxes have no known unit.
    components : dict of (pixels,)
        The mean spectrum's ``"continuum"``, ``"narrow"`` lines, ``"iron"``, ``"minor"`` broad
        lines, and each other broad line. They are NaN outside the fitted regions.
    series, calibrated : SpectralSeries
        As given; and on one scale, with the usual night's shift and blur, and without cosmic rays.
    residual : (epochs, pixels)
        The data less the fit, in units of the quoted errors.
    warnings : tuple of Notice
    """

    time: Array
    scale: Array
    scale_error: Array
    tilt: Array
    shift: Array
    blur: Array
    error_scale: Array
    bad: Mask
    scale_lines: tuple[str, ...]
    scale_wavelength: float
    redshift: float
    continuum: LightCurve
    continuum_wavelength: float
    starlight: float
    lines: dict[str, LightCurve]
    line_flux_error: dict[str, float]
    varying: tuple[str, ...]
    profiles: dict[str, Spectra]
    fitted_profiles: dict[str, Array]
    line_widths: dict[str, dict[str, LineWidth]]
    instrument_fwhm: float | None
    narrow_fwhm: float | None
    narrow_flux: dict[str, float]
    luminosity: dict[str, float]
    luminosity_error: dict[str, float]
    components: dict[str, Array]
    series: SpectralSeries
    calibrated: SpectralSeries
    residual: Array
    warnings: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        return f"<Extraction: {self.time.size} epochs of {', '.join(self.lines)}>"

    def campaign(
        self, photometry: LightCurve | None = None, *, bin: float | None = None, **options: Any
    ) -> Campaign:
        """Lags and masses in each season, for the lines that vary or that were asked for.

        A mass uses the width of its own season's rms spectrum. `photometry` is put on the scale of
        the spectra's continuum, and joins it. `bin` averages exposures within so many days. The
        other options are those of `echosola.campaign`.
        """
        return campaign_of(self, photometry, bin, **options)

    def plot(
        self, kind: str = "spectra", *, ax: Any = None, label: str | None = None, color: Any = None
    ) -> "Figure":
        """Draw ``"spectra"``, ``"components"``, ``"residuals"``, ``"nights"`` or ``"curves"``."""
        return dispatch.plot(self, kind, ax=ax, label=label, color=color)
