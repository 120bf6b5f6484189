"""The result of `lag_spectrum`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from echosola.analysis.bands.disc import FLUX_WEIGHTED, DiscSize, thin_disc_size
from echosola.analysis.search_range import rest_frame
from echosola.base import dispatch
from echosola.base.errors import InputError, number, option
from echosola.base.notices import Notice
from echosola.base.result import Result
from echosola.model.detection.bootstrap import DETECTED_BELOW
from echosola.numerics.arrays import Array, Mask
from echosola.series.light_curve import LightCurve

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LagSpectrum(Result):
    """Each band's lag behind the reference, and the power law through them.

    Lags are in days and wavelengths in Å, in the observed frame. Arrays follow `bands`.

    Attributes
    ----------
    bands : tuple of str
        From blue to red. `wavelengths` and `curves` go with them, and `reference` is one of them.
    lag, error : (bands,)
        The mean delay of each band's response, less the reference's. They assume no power law.
    median_lag, median_error : (bands,)
        The same for the delay by which half of each response has arrived, which a tail hardly
        moves. None in files of echosola 0.2.
    covariance : (bands, bands)
        Of `lag`. All lags share the reference's error, so never treat them as independent.
    draws : (draws, bands)
        Of `lag`, from its posterior.
    false_alarm : (bands,)
        The probability that an unrelated light curve would seem to follow the others as well.
    fitted : (bands,)
        Which bands are in the power law: those that are detected, and were not excluded.
    tau0, tau0_error : float
        τ₀ in τ₀[(λ/λ₀)^(4/3) − 1], with λ₀ the reference's. `chi_squared` and `degrees_of_freedom`
        are of that fit. If χ² is the larger, the error has grown to match.
    beta, beta_error : float
        The power, if left free. NaN where the lags don't fix it.
    excess, excess_error : (bands,)
        Each lag, less the law at β = 4/3.
    mean_flux, rms_flux, rms_flux_error : (bands,)
        F₀ and F₁ in F₀ + F₁ x(t), for a driver x of mean 0 and rms 1, in each band's unit.
        F₁ is the disc's spectrum.
    host_flux, host_flux_error : (bands,)
        The flux at the x where the bluest band is 1σ above zero: a lower limit on the host.
    error_scale : (bands,)
        True over quoted errors.
    outlying : tuple of (epochs,)
        Which epochs of each band were down-weighted.
    model_time, model, model_error, echo : (times,), and (bands, times)
        Each band's model with its 1σ error, and the part of it that echoes the driver.
    effective_draws, r_hat : float
        The chains' effective sample size, in the bulk or in a tail; and how well they agree.
    samples : dict of (chains, draws)
        The chains of each lag but the reference's, under names such as ``"lag_g"``. ArviZ takes it
        as it is. None in files of echosola 0.2.
    max_lag, seed, redshift
        As used. With a redshift, `rest_lag`, `rest_error`, `rest_wavelengths`, `rest_tau0` and
        `rest_tau0_error` hold rest-frame values.
    warnings : tuple of Notice
    """

    bands: tuple[str, ...]
    wavelengths: Array
    reference: str
    lag: Array
    error: Array
    covariance: Array
    draws: Array
    false_alarm: Array
    fitted: Mask
    tau0: float
    tau0_error: float
    beta: float
    beta_error: float
    chi_squared: float
    degrees_of_freedom: int
    excess: Array
    excess_error: Array
    mean_flux: Array
    rms_flux: Array
    rms_flux_error: Array
    host_flux: Array
    host_flux_error: Array
    error_scale: Array
    curves: tuple[LightCurve, ...]
    outlying: tuple[Mask, ...]
    model_time: Array
    model: Array
    model_error: Array
    echo: Array
    effective_draws: float
    r_hat: float
    max_lag: float
    seed: int
    redshift: float | None
    warnings: tuple[Notice, ...] = ()
    samples: dict[str, Array] | None = None
    median_lag: Array | None = None
    median_error: Array | None = None

    def __repr__(self) -> str:
        return (
            f"<LagSpectrum: {len(self.bands)} bands behind {self.reference!r}, τ₀ = "
            f"{self.tau0:.3g} ± {self.tau0_error:.2g} d, {len(self.warnings)} warnings>"
        )

    @property
    def detected(self) -> Mask:
        """Which bands have a `false_alarm` below 0.05."""
        return self.false_alarm < DETECTED_BELOW

    @property
    def reference_wavelength(self) -> float:
        return float(self.wavelengths[self.bands.index(self.reference)])

    @property
    def rest_lag(self) -> Array | None:
        return rest_frame(self.lag, self.redshift)

    @property
    def rest_error(self) -> Array | None:
        return rest_frame(self.error, self.redshift)

    @property
    def rest_wavelengths(self) -> Array | None:
        return rest_frame(self.wavelengths, self.redshift)

    @property
    def rest_tau0(self) -> float | None:
        return rest_frame(self.tau0, self.redshift)

    @property
    def rest_tau0_error(self) -> float | None:
        return rest_frame(self.tau0_error, self.redshift)

    def disc_size(
        self,
        mass: float,
        eddington_ratio: float,
        *,
        x: float = FLUX_WEIGHTED,
        efficiency: float = 0.1,
        kappa: float = 1.0,
    ) -> DiscSize:
        """cτ₀ beside the size of a thin disc, for a `mass` in M☉.

        `x` is 2.49 for the flux-weighted radius and 4.97 for Wien's law, a factor of 2.5 in
        size: always state it. `kappa` is the ratio of external to internal heating.
        """
        given = checked_disc(mass, eddington_ratio, x, efficiency, kappa, self.redshift)
        stretch = 1 + (self.redshift or 0)
        size, error = self.tau0 / stretch, self.tau0_error / stretch
        wavelength = self.reference_wavelength / stretch
        thin = thin_disc_size(wavelength, *given)
        return DiscSize(size, error, thin, size / thin, error / thin, wavelength, *given)

    def plot(
        self, kind: str = "lags", *, ax: Any = None, label: str | None = None, color: Any = None
    ) -> "Figure":
        """Draw ``"lags"``, ``"light_curves"``, ``"spectra"``, ``"corner"`` or ``"chains"``."""
        return dispatch.plot(self, kind, ax=ax, label=label, color=color)


def checked_disc(
    mass: float,
    eddington_ratio: float,
    x: float,
    efficiency: float,
    kappa: float,
    redshift: float | None,
) -> tuple[float, float, float, float, float]:
    if redshift is None:
        raise InputError(f"A disc's size needs the rest frame. Give {option('redshift')}.")
    return (
        number("mass", mass, 100, 1e12),
        number("eddington_ratio", eddington_ratio, 1e-8, 1e4),
        number("x", x, 0.1, 100),
        number("efficiency", efficiency, 1e-4, 1),
        number("kappa", kappa, 0, 1e3),
    )
