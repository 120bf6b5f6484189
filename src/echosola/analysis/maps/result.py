"""The result of inverting a series of spectra."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.lag import LagMeasurement, measure_lag
from echosola.analysis.maps.mass import mass_of_map, search_of_line
from echosola.analysis.masses.from_lag import Lagged
from echosola.analysis.masses.line_widths import LineWidth, line_widths
from echosola.analysis.masses.virial import VIRIAL_FACTOR_ERROR, Mass, checked_calibration
from echosola.base import dispatch
from echosola.base.errors import InputError
from echosola.base.notices import Notice
from echosola.base.result import Result
from echosola.numerics.arrays import Array
from echosola.series.spectra import (
    Spectra,
    checked_redshift,
    checked_resolution,
    filled,
    rms_spectrum,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VelocityDelayMap(Result):
    """Ψ(v, τ), per day *in each velocity bin*: ``psi.sum(axis=1)`` is ``total.psi``.

    Attributes
    ----------
    lag, velocity : (lags,), (velocities,)
        In days and km/s.
    psi, error : (lags, velocities)
        The map and its 1σ errors. NaN for a bin with too few epochs.
    draws : (1000, lags, velocities) or None
        For positive, draws of the map from its posterior, smoothed as `psi` is.
    node_draws : (1000, nodes, velocities) or None
        The same before smoothing, as Ψ dτ at each of ``total.kernel_lag``.
    samples : dict of (chains, draws), or None
        For positive, the chains of each bin's mean lag and of the noise, as for `VelocityLags`.
    model, residuals : (epochs, velocities)
        The spectra that the map predicts, without any drift; and the data less those, in quoted
        errors. NaN for an epoch that was not used. None in files of echosola 0.2 and earlier.
    q, q_error : (lags, velocities)
        Q = Ψ(v, τ) − Ψ(τ) Φ(v)/Φ (Eq. 18): what the map holds beyond its two projections.
    profile, profile_error : (velocities,)
        Φ(v) = ∫Ψ(v, τ) dτ.
    mean_lag, mean_lag_error : (velocities,)
        For gp and classic, NaN where Φ(v) is within 3σ of zero. `velocity_lags` has better ones.
    mean_spectrum, rms_spectrum : (velocities,)
        The latter with the noise taken out.
    total : TransferFunction
        The inversion of the integrated line. Its kernels and resolution hold at every velocity.
    spectra : Spectra
        The input.
    warnings : tuple of Notice
    """

    lag: Array
    velocity: Array
    psi: Array
    error: Array
    q: Array
    q_error: Array
    profile: Array
    profile_error: Array
    mean_lag: Array
    mean_lag_error: Array
    total: TransferFunction
    spectra: Spectra
    warnings: tuple[Notice, ...]
    model: Array | None = None
    node_draws: Array | None = None
    samples: dict[str, Array] | None = None

    def __repr__(self) -> str:
        size = f"{self.lag.size} lags × {self.velocity.size} velocities"
        return f"<VelocityDelayMap ({self.total.method}): {size}, {len(self.warnings)} warnings>"

    @property
    def min_lag(self) -> float:
        return self.total.min_lag

    @property
    def max_lag(self) -> float:
        return self.total.max_lag

    @property
    def width(self) -> float:
        return self.total.width

    @property
    def draws(self) -> Array | None:
        return None if self.node_draws is None else self.total.targets @ self.node_draws

    @property
    def residuals(self) -> Array | None:
        return None if self.model is None else (self.spectra.flux - self.model) / self.spectra.error

    @property
    def mean_spectrum(self) -> Array:
        return filled(self.spectra)[0].mean(axis=0)

    @property
    def rms_spectrum(self) -> Array:
        return rms_spectrum(*filled(self.spectra))

    @cached_property
    def line_widths(self) -> dict[str, LineWidth]:
        """The dispersion and FWHM of the ``"mean"`` and ``"rms"`` spectra, before any binning."""
        return line_widths(self.spectra, self.spectra.instrument_fwhm)

    @cached_property
    def line_lag(self) -> LagMeasurement:
        """`measure_lag` of the integrated line, over its default range or the map's if longer."""
        return measure_lag(self.total.continuum, self.total.line, **search_of_line(self.total))

    def mass(
        self,
        *,
        line_width_kind: str = "dispersion",
        virial_factor: float | None = None,
        virial_factor_error: float = VIRIAL_FACTOR_ERROR,
        redshift: float | None = None,
        instrument_fwhm: float | None = None,
        lag: LagMeasurement | None = None,
    ) -> Mass | None:
        """`black_hole_mass` of a width of the rms spectrum, and `line_lag` or the `lag` given.

        The redshift is by default that of the map or the spectra, and the resolution that of the
        spectra. The result is None after a danger, or unless the lag and the width are both
        measured at 2σ or better.
        """
        kind, factor, dex = checked_calibration(line_width_kind, virial_factor, virial_factor_error)
        if not isinstance(lag, Lagged | None):
            raise InputError(f"lag= is a {type(lag).__name__}. Give a result of measure_lag.")
        redshift, blur = checked_redshift(redshift), checked_resolution(instrument_fwhm)
        with suppress(InputError):
            return mass_of_map(
                self,
                lag,
                redshift=redshift,
                instrument_fwhm=blur,
                line_width_kind=kind,
                virial_factor=factor,
                virial_factor_error=dex,
            )
        return None

    def plot(
        self,
        kind: str = "map",
        *,
        virial_factor: float | None = None,
        ax: Any = None,
        label: str | None = None,
        color: Any = None,
    ) -> "Figure":
        """Draw ``"map"``, ``"significance"``, ``"q"``, ``"lags"`` or the ``"fit"``."""
        return dispatch.plot(
            self, kind, self.mass(virial_factor=virial_factor), ax=ax, label=label, color=color
        )
