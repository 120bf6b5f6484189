"""The result of measuring a line's lags by velocity."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from echosola.analysis.lag import LagMeasurement
from echosola.analysis.search_range import rest_frame
from echosola.base import dispatch
from echosola.base.notices import Notice
from echosola.base.result import Result
from echosola.model.detection.bootstrap import DETECTED_BELOW
from echosola.numerics.arrays import Array, Mask
from echosola.series.spectra import Spectra

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VelocityLags(Result):
    """The mean lag in each velocity bin of a line, and what they suggest.

    Lags are in days, in the observed frame. They are NaN for a bin with too few epochs.

    Attributes
    ----------
    velocity, edges : (bins,), (bins + 1,)
        In km/s, positive to the red.
    lag, interval : (bins,), (bins, 2)
        The median, and the 16th and 84th percentiles, of each bin's mean lag.
    covariance : (bins, bins)
        Of those lags. The bins share one continuum and much of their noise, so it is far from
        diagonal.
    median_lag, median_interval : (bins,), (bins, 2)
        The same for the lag before which half of the bin's response arrives.
    false_alarm, detected : (bins,)
        As for `measure_lag`, from the bin's own light curve. Where no echo is detected, the lag
        is mostly that of the neighbours.
    centroid, centroid_interval : (bins,), (bins, 2)
        Of `cross_correlate`, with its 16th and 84th percentiles. NaN where that gives a danger.
    profile, profile_error : (bins,)
        Φ(v), the response in each bin.
    blue_minus_red, core_minus_wings : float
        The differences of the mean lags of those parts, each with an ``_error``. A wing is the
        outer 20% of the line's response, and the core its middle 40%.
    motion : {"inflow", "outflow", "rotation", None}
        What those suggest. None if they can't tell, or after a danger.
    verdict : str
        The same in words.
    line_lag : LagMeasurement
        `measure_lag` of the whole line.
    samples : dict of (chains, draws)
        ``"lag_1"`` and so on, from the blue; the two differences; the whole line's ``"lag"`` and
        ``"integral"`` (Φ); ``"error_scale"`` and ``"drift_timescale"``; and the rms of
        ``"nightly_scale"``, ``"nightly_shape"``, ``"flux_drift"`` and ``"shape_drift"``, in
        fractions of the mean profile.
    effective_draws, r_hat : float
        The worst over the bins.
    spectra : Spectra
        In these bins.
    redshift : float or None
        If known, `rest_lag` and `rest_interval` hold rest-frame lags.
    warnings : tuple of Notice
    """

    lag: Array
    interval: Array
    covariance: Array
    median_lag: Array
    median_interval: Array
    false_alarm: Array
    centroid: Array
    centroid_interval: Array
    profile: Array
    profile_error: Array
    blue_minus_red: float
    blue_minus_red_error: float
    core_minus_wings: float
    core_minus_wings_error: float
    motion: str | None
    verdict: str
    line_lag: LagMeasurement
    samples: dict[str, Array]
    effective_draws: float
    r_hat: float
    spectra: Spectra
    redshift: float | None
    warnings: tuple[Notice, ...]

    def __repr__(self) -> str:
        return (
            f"<VelocityLags: {self.lag.size} bins, from {np.nanmin(self.lag):.3g} to "
            f"{np.nanmax(self.lag):.3g} d, motion: {self.motion or 'unknown'}>"
        )

    @property
    def velocity(self) -> Array:
        return self.spectra.velocity

    @property
    def edges(self) -> Array:
        return self.spectra.edges

    @property
    def detected(self) -> Mask:
        return self.false_alarm < DETECTED_BELOW

    @property
    def rest_lag(self) -> Array | None:
        return rest_frame(self.lag, self.redshift)

    @property
    def rest_interval(self) -> Array | None:
        return rest_frame(self.interval, self.redshift)

    def plot(
        self, kind: str = "lags", *, ax: Any = None, label: str | None = None, color: Any = None
    ) -> "Figure":
        """Draw the ``"lags"`` over the rms spectrum, or the ``"corner"`` or ``"chains"``."""
        return dispatch.plot(self, kind, ax=ax, label=label, color=color)
