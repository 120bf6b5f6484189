"""The result of an inversion."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from echosola.analysis.inversion import follow_up
from echosola.analysis.inversion.frequencies import FrequencyLags, frequency_lags
from echosola.analysis.search_range import rest_frame
from echosola.base import dispatch
from echosola.base.notices import Notice
from echosola.base.result import Result
from echosola.model.process import Process
from echosola.numerics.arrays import Array, Mask
from echosola.series.light_curve import LightCurve
from echosola.sola.estimate import LineFit
from echosola.sola.options import Options

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TransferFunction(Result):
    """Ψ(τ), smoothed to a known resolution, with its errors.

    Lags are in days. Ψ is in line flux per unit of continuum flux per day. The positive method has
    no SOLA kernels: its `kernels`, `coefficients`, `chi` and `systematic_limit` are None, and its
    `mu` is NaN.

    Attributes
    ----------
    lag, psi, error : (lags,)
        The estimate and its total 1σ error.
    covariance : (lags, lags)
        Of `psi`. Neighbouring lags are strongly correlated.
    error_parts : dict of (lags,)
        The parts of `error`, which add in quadrature: ``line`` alone for the classic method;
        ``line``, ``continuum``, ``drift``, ``mismatch`` and ``pilot`` for gp; ``posterior``
        alone for positive.
    draws : (1000, lags) or None
        For positive, draws of Ψ from its posterior, smoothed as `psi` is.
    samples : dict of (chains, draws), or None
        For positive, the chains of the mean lag and more, as for `LagMeasurement`.
    kernel_lag : (nodes,)
        The lags on which kernels are given. Integrate over them by the trapezoid rule.
    kernels, targets : (lags, nodes)
        The averaging kernels (Eq. 4) and the Gaussians that they aim at (Eq. 8), per day.
    coefficients : (lags, line epochs)
        ``psi = coefficients @ line.flux``. They are zero for epochs that were not used.
    resolution : (lags,)
        The FWHM of each kernel, or for positive of each target.
    chi, systematic_limit : (lags,)
        χ and E_upp of Eqs. 14 and 15, with χ in units of the lag range.
    integral, integral_error : float
        Φ = ∫Ψ dτ. It is the response to changes of the continuum, but for classic it relates
        the total fluxes. `integral_meaning` says which.
    mean_ratio : float
        ⟨L⟩/⟨C⟩.
    peak, peak_error, mean_lag, mean_lag_error : float
        The lag at which `psi` is highest, and ∫τΨ dτ / Φ. NaN where the data don't support them.
    log_bayes_factor, false_alarm_draws : float, int
        As for `LagMeasurement`; None for classic.
    false_alarm, detected : float, bool
        The probability that an unrelated line would look as good, as for `measure_lag`; and
        whether that is below 0.05. Classic has no model of the noise, so its `false_alarm` is None,
        and `detected` says only that Ψ or Φ is 3.5 of its too small errors from zero.
    method, min_lag, max_lag, width, mu
        The values used. `options` holds those asked for, with None for those that the data chose.
    min_width : float
        Δ_min, the narrowest width that the sampling supports (Eq. 12).
    continuum, line : LightCurve
        The input. `continuum_used` and `line_used` mark the epochs that were used.
    continuum_weight, line_weight : (epochs,) or None
        Except for classic, each epoch's weight relative to its error's. An outlier's is near 0.
    fit : LineFit
        The predicted line, its band, the residuals and χ².
    process : Process or None
        Except for classic, the continuum's fitted process and the scale on its errors.
    line_error_scale, drift : float
        Except for classic, the scale on the line's errors, and the rms of the line's variations
        that don't follow the continuum.
    seed, redshift
        As given. With a redshift, `rest_peak` and `rest_mean_lag` hold rest-frame (lag, error).
    warnings : tuple of Notice
        What to know before trusting the result.
    """

    lag: Array
    psi: Array
    error: Array
    covariance: Array
    error_parts: dict[str, Array]
    kernel_lag: Array
    kernels: Array | None
    targets: Array
    coefficients: Array | None
    resolution: Array
    chi: Array | None
    systematic_limit: Array | None
    integral: float
    integral_error: float
    mean_ratio: float
    peak: float
    peak_error: float
    mean_lag: float
    mean_lag_error: float
    detected: bool
    method: str
    min_lag: float
    max_lag: float
    width: float
    mu: float
    min_width: float
    options: Options
    continuum: LightCurve
    line: LightCurve
    continuum_used: Mask
    line_used: Mask
    fit: LineFit
    process: Process | None = None
    line_error_scale: float = 1.0
    drift: float = 0.0
    false_alarm: float | None = None
    log_bayes_factor: float | None = None
    false_alarm_draws: int | None = None
    draws: Array | None = None
    continuum_weight: Array | None = None
    line_weight: Array | None = None
    seed: int = 0
    redshift: float | None = None
    warnings: tuple[Notice, ...] = ()
    samples: dict[str, Array] | None = None

    def __repr__(self) -> str:
        peak = "none" if math.isnan(self.peak) else f"{self.peak:.3g} ± {self.peak_error:.2g} d"
        return (
            f"<TransferFunction ({self.method}): lags {self.min_lag:g} to {self.max_lag:g} d, "
            f"width {self.width:g} d, peak {peak}, {len(self.warnings)} warnings>"
        )

    @property
    def integral_meaning(self) -> str:
        """Which Φ `integral` is."""
        if self.method == "classic":
            return "ratio of total fluxes, constant parts included"
        return "response to changes of the continuum, constant parts cancelled"

    @property
    def rest_peak(self) -> tuple[float, float] | None:
        return rest_frame((self.peak, self.peak_error), self.redshift)

    @property
    def rest_mean_lag(self) -> tuple[float, float] | None:
        return rest_frame((self.mean_lag, self.mean_lag_error), self.redshift)

    @cached_property
    def kernel_error(self) -> Array | None:
        """The 1σ error of `kernels` from the continuum (§3.5), as (lags, nodes)."""
        return follow_up.kernel_error(self)

    def frequency_lags(self, frequencies: Any = None) -> FrequencyLags:
        """For gp, the lag against frequency, in cycles per day. The sampling need not be even.

        By default there are 16, from one cycle in the campaign to what the lag nodes resolve.
        """
        return frequency_lags(self, frequencies=frequencies)

    def plot(
        self, kind: str = "psi", *, ax: Any = None, label: str | None = None, color: Any = None
    ) -> "Figure":
        """Draw ``"psi"``, ``"light_curves"``, ``"kernels"`` or ``"trade_off"``.

        The positive method has ``"corner"`` and ``"chains"`` in place of the last two.
        ``"continuum"`` and ``"line"`` are the panels of the second. With `ax`, the figure's main
        panel is drawn there.
        """
        return dispatch.plot(self, kind, ax=ax, label=label, color=color)
