"""The lag from the Gaussian-process likelihood, and whether to believe it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from echosola.analysis.search_range import checked_search, rest_frame
from echosola.base.catalogue import Warn
from echosola.base.errors import checked_seed, whole
from echosola.base.notices import Notice, ranked
from echosola.base.result import Result
from echosola.model.continuum import standard_posterior
from echosola.model.search import EchoSearch, bumps
from echosola.numerics.arrays import Array
from echosola.numerics.threads import one_thread
from echosola.posterior.mean_lag import lag_posterior, over_range, search_problem
from echosola.posterior.modes import Mode, find_modes
from echosola.series import checks
from echosola.series.light_curve import LightCurve
from echosola.series.spectra import checked_redshift
from echosola.sola.gp import GaussianProcessProblem

BELIEVABLE = 0.05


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
    warnings : tuple of Notice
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
    warnings: tuple[Notice, ...]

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


@one_thread()
def measure_lag(
    continuum: LightCurve,
    line: LightCurve,
    *,
    min_lag: float | None = None,
    max_lag: float | None = None,
    seed: int = 0,
    draws: int = 1000,
    redshift: float | None = None,
) -> LagMeasurement:
    """The posterior of the mean lag, over the width, form and amplitude of a positive response.

    Where the data reject every simple form, it is the posterior of the mean lag of a
    free-form Ψ, and a warning says so.

    Parameters
    ----------
    min_lag, max_lag : float, optional
        In days; the prior is flat between them. By default, up to a third of the campaign, and
        half as far back.
    seed, draws : int
        Of the unrelated light curves that give `false_alarm`. Nothing else is random.
    redshift : float, optional
        Adds rest-frame lags to the result.

    Raises
    ------
    InputError
        If a light curve is too short or does not vary, or an option is out of range.
    """
    continuum, line, low, high = checked_search(continuum, line, min_lag, max_lag)
    seed, draws = checked_seed(seed), whole("draws", draws, 19, 10**6)
    redshift = checked_redshift(redshift)
    posterior = standard_posterior(continuum)
    with checks.slips_named(continuum, line):
        problem = search_problem(continuum, line, posterior, low, high)
    false_alarm = _false_alarm(problem, low, high, seed, draws)
    lags, density, notes = lag_posterior(problem, low, high)
    lags, density = over_range(lags, density, low, high)
    modes = find_modes(lags, density)
    warnings = (
        *_warnings(modes, false_alarm, low, high),
        *notes,
        *checks.of_pair(continuum, line, np.linspace(low, high, 61).round(1)),
    )
    return LagMeasurement(
        lag=modes[0].lag,
        interval=modes[0].interval,
        false_alarm=false_alarm,
        modes=modes,
        posterior_lag=lags,
        posterior=density,
        min_lag=low,
        max_lag=high,
        seed=seed,
        redshift=redshift,
        warnings=ranked(warnings),
    )


def _false_alarm(
    problem: GaussianProcessProblem, low: float, high: float, seed: int, draws: int
) -> float:
    model, grid = problem.noise_fit.model, problem.grid
    shapes = bumps(grid)
    centres = grid.nodes[shapes.argmax(axis=1)]
    shapes = shapes[(centres > low - grid.step) & (centres < high + grid.step)]
    data = model.echo.time, model.flux, model.error, model.echo.base
    return EchoSearch(*data, shapes, either_sign=False).false_alarm(
        np.random.default_rng(seed), draws
    )


def _warnings(
    modes: tuple[Mode, ...],
    false_alarm: float,
    low: float,
    high: float,
) -> Iterator[Notice]:
    if false_alarm >= BELIEVABLE:
        yield Warn.NO_DETECTION(
            f"No lag is detected: an unrelated line would look as good {false_alarm:.0%} of "
            "the time."
        )
    if modes[0].probability < 0.95:
        listing = "; ".join(f"{mode.lag:.3g} d with {mode.probability:.0%}" for mode in modes[:5])
        yield Warn.SEVERAL_MODES(
            f"The lag's posterior has several modes: {listing}. The lag and its interval describe "
            "the first alone."
        )
    first, last = modes[0].interval
    if first - low < (last - first) or high - last < (last - first):
        yield Warn.LAG_AT_END(
            "The lag's posterior reaches an end of the range, so the range shapes the result."
        )
