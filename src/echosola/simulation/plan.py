"""What a campaign will deliver, from inversions of simulated ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from echosola.analysis.inversion.follow_up import continuum_model
from echosola.analysis.inversion.invert import invert
from echosola.analysis.inversion.result import TransferFunction
from echosola.base.catalogue import Warn
from echosola.base.errors import checked_seed, option, whole
from echosola.base.limits import require_room
from echosola.base.notices import Notice, ranked
from echosola.base.progress import Counter, counter
from echosola.base.provenance import recorded
from echosola.base.result import Result
from echosola.model.continuum import Posterior
from echosola.model.echo import Echo
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, round_up
from echosola.numerics.cholesky import quadratic_forms
from echosola.numerics.threads import one_thread
from echosola.series.sampling import mean_spacing
from echosola.simulation import schedules
from echosola.simulation.responses import Response, response
from echosola.simulation.settings import Schedule, Source
from echosola.simulation.simulate import observe
from echosola.sola.options import checked_range
from echosola.sola.targets import minimum_width

Spread = tuple[float, ...]  # the 16th, 50th and 84th percentiles


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Result):
    """The expected outcome of a campaign, for a Ψ of integral 1.

    Each triple holds the 16th, 50th and 84th percentile over realisations of the continuum. An
    infinite error means that the quantity was not measured.

    Attributes
    ----------
    lag, psi, error : (lags,)
        The true Ψ at this resolution, and its expected 1σ error (the rms over realisations).
    estimates : (realisations, lags)
        What each simulated campaign gave.
    resolution : triple
        The kernels' FWHM in days.
    psi_error, error_bar : triple
        The rms over lags of how far Ψ will be from the truth, and of the error that `invert` will
        quote. The second allows for a rougher Ψ than this source may have, so it can be larger.
    signal_to_noise : triple
        Ψ's peak over its quoted error.
    integral_error, lag_error : triple
        Of Φ; and of the mean lag of Ψ, in days.
    detection_chance : float
    epochs : int
    max_lag, width, min_width : float
        In days. `min_width` is Δ_min of Eq. 12, for the paper's five-point window.
    """

    lag: Array
    psi: Array
    error: Array
    estimates: Array
    resolution: Spread
    psi_error: Spread
    error_bar: Spread
    signal_to_noise: Spread
    integral_error: Spread
    lag_error: Spread
    detection_chance: float
    epochs: int
    max_lag: float
    width: float
    min_width: float
    warnings: tuple[Notice, ...]


@recorded
@one_thread()
def plan(
    source: Source | None = None,
    schedule: Schedule | None = None,
    *,
    max_lag: float | None = None,
    width: float | None = None,
    realisations: int = 16,
    seed: int = 0,
    progress: Counter | None = None,
) -> Plan:
    """Predict the resolution and the errors of a campaign, and the chance of a detection.

    Parameters
    ----------
    source : Source, optional
    schedule : Schedule, optional
        What is observed, and how. By default, those classes' defaults.
    max_lag, width : float, optional
        Of the inversion. By default the range holds the response with room to spare, and the width
        is the one that `invert` chooses for the first realisation.
    realisations : int
        Of the continuum, the weather and the noise.
    seed : int
    progress : callable, optional
        Called with the realisations done and their total.

    Returns
    -------
    Plan

    Raises
    ------
    InputError
        If the schedule is impossible, or shorter than the lag range.

    References
    ----------
    Pijpers & Wanders 1994, MNRAS, arXiv:astro-ph/9406070: the SOLA method.

    Examples
    --------
    >>> import echosola as es
    >>> es.plan(es.Source(lag=20), es.Schedule(noise=0.01), realisations=3).detection_chance
    1.0
    """
    progress = counter("Simulating", progress)
    source, schedule = source or Source(), schedule or Schedule()
    model, max_lag = planned_response(source, schedule, max_lag)
    rngs = generators(seed, realisations)
    outcomes: list[_Outcome] = []
    for rng in rngs:
        made = observe(source, model, schedule, rng)
        result = invert(made.continuum, made.line, max_lag=max_lag, width=width)
        if not outcomes:
            first, truth, width = result, made.smoothed(result), result.width
            require_room(len(rngs) * truth.size, f"Lower {option('realisations')}.")
        outcomes.append(_Outcome.of(result, model, truth))
        progress(len(outcomes), len(rngs))
    psi, bars, errors, resolution, integral_error, lag_error, detected = map(
        np.array, zip(*outcomes, strict=True)
    )
    top, chance = truth.argmax(), float(detected.mean())
    return Plan(
        lag=first.lag,
        psi=truth,
        error=np.sqrt((errors**2).mean(axis=0)),
        estimates=psi,
        resolution=spread(resolution),
        psi_error=spread(np.sqrt((errors**2).mean(axis=1))),
        error_bar=spread(np.sqrt((bars**2).mean(axis=1))),
        signal_to_noise=spread(truth[top] / bars[:, top]),
        integral_error=spread(integral_error),
        lag_error=spread(lag_error),
        detection_chance=chance,
        epochs=len(made.line),
        max_lag=max_lag,
        width=first.width,
        min_width=minimum_width(mean_spacing(made.continuum.time)),
        warnings=ranked(_warnings(first, model, chance)),
    )


class _Outcome(NamedTuple):
    """What a plan keeps of one inversion. Thousands of whole ones would fill the memory."""

    psi: Array
    error_bar: Array
    error: Array
    resolution: float
    integral_error: float
    lag_error: float
    detected: bool

    @classmethod
    def of(cls, result: TransferFunction, model: Response, truth: Array) -> "_Outcome":
        return cls(
            result.psi,
            result.error,
            _expected_error(result, model, truth),
            float(np.median(result.resolution)),
            result.integral_error,
            result.mean_lag_error,
            result.detected,
        )


def _expected_error(result: TransferFunction, model: Response, truth: Array) -> Array:
    """The noise in the estimate, and the bias that its kernels give for this very Ψ."""
    coefficients, grid = result.coefficients, LagGrid(0, result.max_lag, result.kernel_lag.size - 1)
    assert coefficients is not None
    total = np.concatenate([[0], np.cumsum(model.psi) * model.step])
    in_cells = np.diff(np.interp(grid.edges, model.step * np.arange(total.size), total))
    continuum = continuum_model(result)
    assert isinstance(continuum, Posterior)
    echoed = Echo(continuum, result.line.time, grid).covariance(in_cells / grid.weights)
    variance = coefficients**2 @ result.line.error**2 + quadratic_forms(echoed, coefficients)
    return np.sqrt(variance + (result.kernels @ in_cells - truth) ** 2)


def planned_response(source: Source, schedule: Schedule, max_lag: Any) -> tuple[Response, float]:
    """The source's Ψ, and a lag range for it that the schedule can hold."""
    model = response(source)
    longest = checked_range(0, max_lag)[1] or round_up(1.2 * model.reach)
    schedules.require_longer_than(schedule, longest)
    return model, longest


def generators(seed: int, realisations: int) -> list[np.random.Generator]:
    """The same ones each time, so that campaigns are compared on the same skies."""
    return np.random.default_rng(checked_seed(seed)).spawn(
        whole("realisations", realisations, 3, 10_000)
    )


def spread(values: Any) -> Spread:
    """NaN, for a quantity that was not measured, counts as infinite."""
    ranked = np.sort(np.where(np.isnan(values), np.inf, values))
    return tuple(float(ranked[round(share * (ranked.size - 1))]) for share in (0.16, 0.5, 0.84))


def _warnings(result: TransferFunction, model: Response, chance: float) -> Iterator[Notice]:
    if chance < 0.9:
        yield Warn.SELDOM_DETECTED(
            f"The echo is detected in only {chance:.0%} of the simulated campaigns."
        )
    if model.reach > result.max_lag:
        yield Warn.BEYOND_RANGE(
            f"The response goes on to {model.reach:.3g} d, beyond the lag range, which biases Ψ."
        )
    of_schedule = Warn.SEASONAL_GAPS.code, Warn.BELOW_MIN_WIDTH.code
    yield from (warning for warning in result.warnings if warning.code in of_schedule)
