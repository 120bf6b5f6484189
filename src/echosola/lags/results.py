"""The results of the two ways to measure a lag."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from echosola.lags.ranges import rest_frame
from echosola.numerics.arrays import Array
from echosola.result import Result

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossCorrelation(Result):
    """The interpolated cross-correlation. Lags are in days, in the observed frame.

    Attributes
    ----------
    lag, r : (lags,)
        The correlation, averaged over both directions of interpolation. NaN where the light
        curves barely overlap.
    autocorrelation_lag, autocorrelation : array
        The same for the continuum against itself.
    r_max, peak : float
        The highest correlation, and its lag.
    centroid : float
        The mean lag, weighted by r, of the points around the peak with r above 0.8 `r_max`.
        NaN if they run to an end of the range.
    centroid_interval, peak_interval : (float, float, float)
        The 16th, 50th and 84th percentiles over the draws that succeeded.
    centroids, peaks : (successful draws,)
    draws : int
    failures : dict
        How many draws failed, for each reason.
    redshift : float or None
        If given, `rest_centroid`, `rest_peak` and `rest_centroid_interval` hold rest-frame lags.
    warnings : tuple of str
    """

    lag: Array
    r: Array
    autocorrelation_lag: Array
    autocorrelation: Array
    r_max: float
    peak: float
    centroid: float
    centroid_interval: tuple[float, ...]
    peak_interval: tuple[float, ...]
    centroids: Array
    peaks: Array
    draws: int
    failures: dict[str, int]
    seed: int
    redshift: float | None
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<CrossCorrelation: r_max {self.r_max:.3f}, centroid {self.centroid:.4g} d>"

    @property
    def rest_peak(self) -> float | None:
        return rest_frame(self.peak, self.redshift)

    @property
    def rest_centroid(self) -> float | None:
        return rest_frame(self.centroid, self.redshift)

    @property
    def rest_centroid_interval(self) -> tuple[float, ...] | None:
        return rest_frame(self.centroid_interval, self.redshift)

    def to_table(self) -> "Table":
        """r at each lag."""
        from echosola.io.tables import simple_table

        meta = "r_max peak centroid centroid_interval draws failures seed redshift warnings"
        return simple_table(self, {"lag": "d", "r": None}, meta)

    def plot(self) -> "Figure":
        """Draw the correlation, the autocorrelation and the centroids of the draws."""
        from echosola.plots.lags import correlation_figure

        return self._draw(correlation_figure)


@dataclass(frozen=True)
class Mode:
    """One peak of the lag's posterior: its median, its 16th and 84th percentiles, its share."""

    lag: float
    interval: tuple[float, float]
    probability: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LagMeasurement(Result):
    """The posterior of the mean lag. Lags are in days, in the observed frame.

    Attributes
    ----------
    lag, interval : float, (float, float)
        The median, and the 16th and 84th percentiles, of the most probable mode.
    modes : tuple of Mode
        Every mode with a probability of 1% or more, the most probable first.
    false_alarm : float
        The chance that an unrelated red-noise line would look as good. Quote no lag unless it is
        small. It is found by simulation, so it is never below 1/(draws + 1).
    posterior_lag, posterior : array
        The probability per day, over the whole range.
    redshift : float or None
        If given, `rest_lag` and `rest_interval` hold rest-frame lags.
    warnings : tuple of str
    """

    lag: float
    interval: tuple[float, float]
    false_alarm: float
    modes: tuple[Mode, ...]
    posterior_lag: Array
    posterior: Array
    min_lag: float
    max_lag: float
    seed: int
    redshift: float | None
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"<LagMeasurement: {self.lag:.4g} d ({low:.4g} to {high:.4g}), {len(self.modes)} "
            f"mode(s), false alarm {self.false_alarm:.2g}>"
        )

    @property
    def rest_lag(self) -> float | None:
        return rest_frame(self.lag, self.redshift)

    @property
    def rest_interval(self) -> tuple[float, float] | None:
        return rest_frame(self.interval, self.redshift)

    def to_table(self) -> "Table":
        """The posterior at each lag."""
        from echosola.io.tables import simple_table

        meta = "lag interval false_alarm seed redshift warnings"
        return simple_table(self, {"posterior_lag": "d", "posterior": "1/d"}, meta)

    def plot(self) -> "Figure":
        """Draw the posterior."""
        from echosola.plots.lags import posterior_figure

        return self._draw(posterior_figure)
