"""The warnings of an inversion, in plain words, gravest first."""

import math
from collections.abc import Iterator

import numpy as np

from echosola.analysis.inversion.result import TransferFunction
from echosola.base.errors import option
from echosola.model.outliers import outliers
from echosola.numerics.arrays import Array
from echosola.series import checks
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.setup import BEYOND_SIGMA, Problem
from echosola.sola.targets import FWHM_PER_WIDTH

MOST_NAMED = 5


def warnings_for(result: TransferFunction, problem: Problem) -> tuple[str, ...]:
    """`result` must hold lags across the whole range."""
    continuum, line = problem.continuum, problem.line
    found = [*checks.variability("continuum", continuum), *_detection(result)]
    if isinstance(problem, GaussianProcessProblem):
        if result.integral < 0:
            found += checks.anticorrelation(continuum, line, result.lag)
        found += [*_beyond_range(result, problem), *_noise(result, problem)]
        found += _outlying("continuum", continuum.time, problem.posterior.surprise(), result)
        found += _rejected(result)
    else:
        found += [*checks.anticorrelation(continuum, line, result.lag), *_classic_limits(result)]
    found += _outlying("line", line.time, result.fit.surprise, result)
    found += [*checks.seasonal_gaps(continuum, line, result.lag), *_resolution(result)]
    return (*found, *checks.reader_notes(result.continuum, result.line))


def _detection(result: TransferFunction) -> Iterator[str]:
    if not result.detected:
        yield (
            "No response is detected: Ψ is nowhere different from zero by more than unrelated red "
            "noise can give. Don't quote a lag. The echo may be too weak for these data, or "
            f"lie beyond {option('max_lag')}."
        )
    elif np.abs(result.psi / result.error).max() < 3:
        yield (
            "Ψ is nowhere different from zero by 3σ, though its integral is: the data don't show "
            f"its shape at this resolution. Try a larger {option('width')}."
        )


def _beyond_range(result: TransferFunction, problem: GaussianProcessProblem) -> Iterator[str]:
    lag, sigma = problem.beyond_range
    # A drift can take up what lies beyond the range, and leave only a Ψ that is high at its end.
    is_high = result.detected and abs(result.psi[-1]) > 0.5 * np.abs(result.psi).max()
    at_end = max(problem.response_at_end, abs(result.psi[-1]) / result.error[-1] if is_high else 0)
    if sigma > BEYOND_SIGMA and lag < result.min_lag:
        yield (
            f"The response seems to go on beyond the lag range, to {lag:.3g} d ({sigma:.1f}σ), "
            f"which biases Ψ. Lower {option('min_lag')}."
        )
    elif sigma > BEYOND_SIGMA or at_end > (3 if is_high else BEYOND_SIGMA):
        sign = (
            f"{sigma:.1f}σ at {lag:.3g} d" if sigma > BEYOND_SIGMA else f"{at_end:.1f}σ at its end"
        )
        yield (
            f"The response seems to go on beyond the lag range ({sign}), which biases Ψ, Φ and the "
            f"mean lag. Raise {option('max_lag')}."
        )


def _noise(result: TransferFunction, problem: GaussianProcessProblem) -> Iterator[str]:
    process = problem.process
    if process.amplitude < 0.5 * process.error_scale * np.median(problem.continuum.error):
        yield "The continuum does not vary coherently: its changes look like independent errors."
    if result.drift:
        yield (
            "Part of the line's variation does not follow the continuum through any one Ψ. It is "
            "treated as red noise, which widens the errors. The response may change with time: try "
            f"single seasons, {option('trend')} or {option('season_offsets')}."
        )
    if problem.rival is not None:
        lag = problem.grid.nodes[np.abs(problem.rival).argmax()]
        yield (
            f"A single bump near {lag:.3g} d explains the line better than "
            "this Ψ, once what the gaps "
            "hide of the continuum is counted. The errors include the difference. See echosola lag."
        )
    if problem.shared_errors:
        yield (
            "The line and the continuum share errors on the same night "
            f"({abs(problem.shared_errors):.1f}σ), which would fake a response at zero lag. "
            "That pattern has been cancelled, at the price of larger errors near zero lag."
        )
    for role, scale in (("continuum", process.error_scale), ("line", result.line_error_scale)):
        if not 0.5 < scale < 1.5:
            yield (
                f"The {role}'s scatter is {scale:.2g} times its quoted errors. "
                "The error bars of Ψ allow for that."
            )


def _outlying(role: str, time: Array, surprise: Array, result: TransferFunction) -> Iterator[str]:
    if (found := outliers(surprise)).size:
        named = _some([f"{time[i]:.10g} ({surprise[i]:+.1f}σ)" for i in found])
        cure = f"Check the data, or use {option('reject_outliers')}."
        if result.method == "classic" or result.options.reject_outliers:
            cure = "Check the data."
        yield f"The {role} has {_count(found.size, 'outlying epoch')}, at {named}. {cure}"


def _rejected(result: TransferFunction) -> Iterator[str]:
    for role, time in (
        ("continuum", result.continuum.time[~result.continuum_used]),
        ("line", result.line.time[~result.line_used]),
    ):
        if time.size:
            named = _some([f"{moment:.10g}" for moment in time])
            yield f"Left out {_count(time.size, f'outlying {role} epoch')}, at {named}."


def _classic_limits(result: TransferFunction) -> Iterator[str]:
    time, used = result.continuum.time, result.fit.time
    yield (
        "The classic error bars count only the line's errors, and constant backgrounds bias Ψ and "
        "Φ. For errors to publish, use --method gp (method='gp')."
    )
    if left_out := len(result.line) - used.size:
        yield (
            f"{left_out} of {len(result.line)} line epochs were left out, because the continuum "
            f"does not cover the whole lag range ({result.min_lag:g} to {result.max_lag:g} d) "
            "before them."
        )
    long = np.flatnonzero(np.diff(time) > result.max_lag - result.min_lag)
    # A gap matters if the window of a line epoch reaches into it.
    reached = np.searchsorted(used, time[long + 1] + result.max_lag, "left") - np.searchsorted(
        used, time[long] + result.min_lag, "right"
    )
    if (bridged := long[reached > 0]).size:
        named = _some([f"{time[i]:.10g} to {time[i + 1]:.10g}" for i in bridged])
        yield (
            f"The continuum has {_count(bridged.size, 'gap')} longer than "
            "the lag range, bridged by "
            f"interpolation ({named}). Ψ may be badly wrong: invert each season alone, or use gp."
        )


def _resolution(result: TransferFunction) -> Iterator[str]:
    aimed, reached = FWHM_PER_WIDTH * result.width, float(np.median(result.resolution))
    if result.width < 0.95 * result.min_width:
        yield (
            f"The width, {result.width:g} d, is below Δ_min = {result.min_width:.3g} d, the least "
            "that the sampling supports (Eq. 12). Structure that fine may be noise."
        )
    if reached > 1.4 * aimed:
        yield (
            f"The data don't support a width of {result.width:g} d: the kernels have a FWHM of "
            f"{reached:.3g} d, not {aimed:.3g} d."
        )
    reach = max(aimed, reached)
    low, high = result.min_lag + reach, result.max_lag - reach
    which = f"Lags below {low:.3g} d and above {high:.3g} d" if low < high else "All lags"
    peak = ""
    if not (math.isnan(result.peak) or low <= result.peak <= high):
        peak = " The peak is among them, so it may be displaced."
        if result.peak < low and result.method == "gp" and result.min_lag == 0:
            peak += f" A negative {option('min_lag')} shows whether a response at zero lag is real."
    yield (
        f"{which} lie within one resolution element of an end of the lag range, "
        f"where the kernels are lopsided.{peak}"
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _some(items: list[str]) -> str:
    more = f" and {len(items) - MOST_NAMED} more" if len(items) > MOST_NAMED else ""
    return ", ".join(items[:MOST_NAMED]) + more
