"""The warnings of an inversion, in plain words."""

from collections.abc import Iterator

import numpy as np

from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.noise_warnings import left_out, no_detection, noise_warnings
from echosola.analysis.sample_warnings import sample_warnings
from echosola.analysis.search_range import lag_prior
from echosola.base.catalogue import Warn
from echosola.base.notices import Notice, counted, ranked, some
from echosola.model.data import Data
from echosola.model.detection.echo_search import fractions_beyond
from echosola.model.outliers import significant_outliers
from echosola.posterior.line.sampler import Sample
from echosola.series import checks
from echosola.sola.estimate import LineFit
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.setup import BEYOND_SIGMA, Problem
from echosola.sola.targets import FWHM_PER_WIDTH

# A tenth of a response, cut from its end, shortens the mean lag by as much or more. Gamma densities
# overstate the tail of a response with a sharp end, so the probability must be high.
CUT_FRACTION, CUT_PROBABILITY = 0.1, 0.9


def warnings_for(
    result: TransferFunction, problem: Problem, drawn: Sample | None = None
) -> tuple[Notice, ...]:
    """`result` must hold lags across the whole range. `drawn` is that of the positive method."""
    continuum, line = problem.continuum, problem.line
    found = [*checks.variability("continuum", continuum), *_detection(result)]
    if result.integral < 0 or result.method != "gp":
        found += checks.anticorrelation(continuum, line, result.lag)
    if isinstance(problem, GaussianProcessProblem):
        found += _beyond_range(result, problem)
        found += noise_warnings(problem.data, drawn.noise if drawn else problem.noise.summary)
        used = result.continuum_used, result.line_used
        found += left_out((result.continuum, result.line), used)
        found += _of_positive(problem, drawn) if drawn else _simpler_response(problem)
    else:
        found += [*_classic_limits(result), *_outlying_line(result.fit)]
    found += [*checks.seasonal_gaps(continuum, line, result.lag), *_resolution(result)]
    return ranked([*found, *checks.reader_notes(result.continuum, result.line)])


def _detection(result: TransferFunction) -> Iterator[Notice]:
    if result.false_alarm is not None and not result.detected:
        yield no_detection(result.false_alarm)
    elif not result.detected:
        yield Warn.NO_DETECTION("No response is detected, even with the classic error bars.")
    elif np.abs(result.psi / result.error).max() < 3:
        yield Warn.NO_SHAPE(
            "There is an echo, but Ψ is nowhere different from zero by 3σ: the data don't show its "
            "shape at this resolution."
        )


def _of_positive(problem: GaussianProcessProblem, drawn: Sample) -> Iterator[Notice]:
    yield Warn.ASSUMES_POSITIVE(
        "This Ψ has no SOLA kernels. It assumes a positive mixture of a few gamma densities, "
        "which gp does not."
    )
    yield from sample_warnings(problem.data, drawn)


def _beyond_range(result: TransferFunction, problem: GaussianProcessProblem) -> Iterator[Notice]:
    lag, sigma = problem.beyond_range
    # A drift can take up what lies beyond the range, and leave only a Ψ that is high at its end.
    is_high = result.detected and abs(result.psi[-1]) > 0.5 * np.abs(result.psi).max()
    at_end = max(problem.response_at_end, abs(result.psi[-1]) / result.error[-1] if is_high else 0)
    if sigma > BEYOND_SIGMA and lag < result.min_lag:
        yield Warn.BEFORE_RANGE(
            f"The response seems to go on beyond the lag range, to {lag:.3g} d ({sigma:.1f}σ), "
            f"which biases Ψ."
        )
    elif sigma > BEYOND_SIGMA or at_end > (3 if is_high else BEYOND_SIGMA):
        sign = (
            f"{sigma:.1f}σ at {lag:.3g} d" if sigma > BEYOND_SIGMA else f"{at_end:.1f}σ at its end"
        )
        yield Warn.BEYOND_RANGE(
            f"The response seems to go on beyond the lag range ({sign}), which biases Ψ, Φ and "
            "the mean lag."
        )
    elif result.detected and result.integral > 0 and result.max_lag > 0:
        yield from _cut_short(result, problem.data)


def _cut_short(result: TransferFunction, data: Data) -> Iterator[Notice]:
    """A free Ψ and the drift can hide what the range cuts off. A simple response can't."""
    low, high = result.min_lag, result.max_lag
    longer = lag_prior(low, high + 2 * (high - max(low, 0)), low)
    fractions, probabilities = fractions_beyond(data, longer, high)
    if probabilities[fractions > CUT_FRACTION].sum() > CUT_PROBABILITY:
        yield Warn.RANGE_CUTS_RESPONSE(
            f"About {probabilities @ fractions:.0%} of the response seems to lie beyond "
            f"{high:g} d, which makes Φ and the mean lag too small."
        )


def _simpler_response(problem: GaussianProcessProblem) -> Iterator[Notice]:
    if problem.simpler_response is not None:
        lag = problem.noise_grid.nodes[np.abs(problem.simpler_response).argmax()]
        yield Warn.SIMPLER_RESPONSE(
            f"A single Gaussian near {lag:.3g} d explains the line better than this Ψ, once what "
            "the gaps hide of the continuum is counted. The errors include the difference."
        )


def _outlying_line(fit: LineFit) -> Iterator[Notice]:
    if (found := np.flatnonzero(significant_outliers(fit.surprise))).size:
        found = found[np.argsort(-np.abs(fit.surprise[found]), kind="stable")]
        named = some([f"{fit.time[i]:.10g} ({fit.surprise[i]:+.1f}σ)" for i in found])
        yield Warn.OUTLIERS(f"The line has {counted(found.size, 'outlying epoch')}, at {named}.")


def _classic_limits(result: TransferFunction) -> Iterator[Notice]:
    time, used = result.continuum.time, result.fit.time
    yield Warn.CLASSIC_ERRORS(
        "The classic error bars count only the line's errors, and constant backgrounds bias Ψ "
        "and Φ."
    )
    if left_out := len(result.line) - used.size:
        yield Warn.EPOCHS_NOT_COVERED(
            f"{left_out} of {len(result.line)} line epochs were left out, because the "
            f"continuum does not cover the whole lag range ({result.min_lag:g} to "
            f"{result.max_lag:g} d) before them."
        )
    long = np.flatnonzero(np.diff(time) > result.max_lag - result.min_lag)
    # A gap matters if the window of a line epoch reaches into it.
    reached = np.searchsorted(used, time[long + 1] + result.max_lag, "left") - np.searchsorted(
        used, time[long] + result.min_lag, "right"
    )
    if (bridged := long[reached > 0]).size:
        named = some([f"{time[i]:.10g} to {time[i + 1]:.10g}" for i in bridged])
        yield Warn.BRIDGED_GAPS(
            f"The continuum has {counted(bridged.size, 'gap')} longer than the lag range, "
            f"bridged by interpolation ({named}). Ψ may be badly wrong."
        )


def _resolution(result: TransferFunction) -> Iterator[Notice]:
    aimed, reached = FWHM_PER_WIDTH * result.width, float(np.median(result.resolution))
    if result.width < 0.95 * result.min_width:
        yield Warn.BELOW_MIN_WIDTH(
            f"The width, {result.width:g} d, is below Δ_min = {result.min_width:.3g} d, the "
            "least that the sampling supports (Eq. 12)."
        )
    if reached > 1.4 * aimed:
        yield Warn.WIDTH_NOT_REACHED(
            f"The data don't support a width of {result.width:g} d: the kernels have a FWHM of "
            f"{reached:.3g} d, not {aimed:.3g} d."
        )
    reach = max(aimed, reached)
    low, high = result.min_lag + reach, result.max_lag - reach
    which = f"Lags below {low:.3g} d and above {high:.3g} d" if low < high else "All lags"
    yield Warn.LOPSIDED_KERNELS(
        f"{which} lie within one resolution element of an end of the lag range, "
        f"where the {'targets' if result.kernels is None else 'kernels'} are lopsided."
    )
    if min(result.peak - result.min_lag, result.max_lag - result.peak) < reach / 2:
        yield Warn.PEAK_AT_END(
            f"The peak, at {result.peak:.3g} d, is within half a resolution element of an end "
            "of the lag range, so it may be displaced."
        )
