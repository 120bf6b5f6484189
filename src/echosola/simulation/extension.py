"""Planning in mid-campaign: what more days of observing would gain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from echosola.analysis.inversion.invert import invert
from echosola.analysis.inversion.result import TransferFunction
from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, option
from echosola.base.limits import require_room
from echosola.base.notices import DANGER, Notice, ranked
from echosola.base.progress import Counter, counter
from echosola.base.provenance import recorded
from echosola.base.result import Result
from echosola.model.continuum import Posterior
from echosola.numerics.arrays import Array
from echosola.numerics.threads import one_thread
from echosola.series import conversion
from echosola.series.checks import reader_notes
from echosola.series.light_curve import LightCurve
from echosola.series.sampling import mean_spacing
from echosola.simulation.plan import generators

QUANTITIES = ("psi_error", "integral_error", "lag_error", "resolution")


@dataclass(frozen=True, eq=False, kw_only=True)
class ExtensionPlan(Result):
    """The errors now, and those expected after more days at the same cadence and precision.

    Attributes
    ----------
    days, epochs : (extensions + 1,)
        The days added, starting with 0 for the data so far; and the line epochs by then.
    psi_error, integral_error, lag_error, resolution : (extensions + 1, 3)
        The quoted errors of Ψ (rms), Φ and the mean lag, and the kernels' FWHM: the
        16th, 50th and 84th percentiles. NaN where there is no lag yet.
    detection_chance : (extensions + 1,)
    """

    days: Array
    epochs: Array
    psi_error: Array
    integral_error: Array
    lag_error: Array
    resolution: Array
    detection_chance: Array
    max_lag: float
    width: float
    warnings: tuple[Notice, ...]


@recorded
@one_thread()
def plan_extension(
    continuum: LightCurve,
    line: LightCurve,
    *,
    days: Sequence[float] = (30, 60),
    max_lag: float | None = None,
    width: float | None = None,
    realisations: int = 16,
    seed: int = 0,
    progress: Counter | None = None,
) -> ExtensionPlan:
    """Predict what each of `days` more would gain, given the light curves so far.

    Continua that agree with the data are continued into the future, and echoed by the present Ψ.
    The gain in each simulation, applied to the present errors, is the prediction.

    Parameters
    ----------
    continuum, line : LightCurve
        As observed so far.
    days : list of float
        The lengths of extension to try.
    max_lag, width, realisations, seed, progress
        As for `plan`.

    Returns
    -------
    ExtensionPlan

    Raises
    ------
    InputError
        If the light curves can't be inverted yet, or `days` is out of range.

    References
    ----------
    Pijpers & Wanders 1994, MNRAS, arXiv:astro-ph/9406070: the SOLA method.

    Examples
    --------
    >>> import echosola as es
    >>> made = es.simulate(es.Source(lag=20), es.Schedule(noise=0.01))
    >>> es.plan_extension(made.continuum, made.line, days=[30], realisations=3).days.tolist()
    [0.0, 30.0]
    """
    progress = counter("Simulating", progress)
    extra = np.unique(conversion.in_unit(days, "d", "days"))
    if not (0 < extra.size <= 20 and extra[0] > 0 and extra[-1] <= 3650):
        raise InputError(f"Give {option('days')} as up to 20 numbers, above 0 and at most 3650.")
    rngs = generators(seed, realisations)
    now = invert(continuum, line, max_lag=max_lag, width=width)
    end, added = max(now.continuum.time[-1], now.line.time[-1]), np.concatenate([[0], extra])
    longest = max(len(c) + extra[-1] / mean_spacing(c.time) for c in (now.continuum, now.line))
    # The continuum is worked out at every lag before every epoch, in a band of 28 numbers for each.
    require_room(28 * longest * now.kernel_lag.size, f"Lower {option('days')}. Or bin with --bin.")
    outcomes = []
    for rng in rngs:
        pair = _continued(now, end, extra[-1], rng)
        pairs = [[curve.between(None, end + more) for curve in pair] for more in added]
        outcomes.append([_quality(invert(*p, max_lag=now.max_lag, width=now.width)) for p in pairs])
        progress(len(outcomes), len(rngs))
    table, present = np.array(outcomes), _quality(now)
    predicted = {}
    for index, name in enumerate(QUANTITIES):
        gains = table[:, :, index] / table[:, :1, index]
        gains = gains[np.isfinite(gains).all(axis=1)]
        spread = (
            np.percentile(gains, [16, 50, 84], axis=0).T
            if len(gains)
            else np.full((added.size, 3), np.nan)
        )
        predicted[name] = present[index] * spread
    return ExtensionPlan(
        days=added,
        epochs=np.array([float(len(p[1])) for p in pairs]),
        **predicted,
        detection_chance=np.concatenate([present[-1:], table[:, 1:, -1].mean(axis=0)]),
        max_lag=now.max_lag,
        width=now.width,
        warnings=ranked(_warnings(now)),
    )


def _warnings(now: TransferFunction) -> Iterator[Notice]:
    """A forecast is no sounder than the inversion and the files that it starts from."""
    if not now.detected:
        yield Warn.NO_ECHO_YET(
            "No response is detected yet, so the Ψ behind this forecast is a guess."
        )
    yield from (w for w in now.warnings if w.level == DANGER and w.code != Warn.NO_DETECTION.code)
    yield from reader_notes(now.continuum, now.line)


def _quality(result: TransferFunction) -> list[float]:
    """`QUANTITIES`, and whether there is a detection."""
    errors = float(np.sqrt(np.mean(result.error**2))), result.integral_error, result.mean_lag_error
    return [*errors, float(np.median(result.resolution)), float(result.detected)]


def _continued(
    now: TransferFunction, end: float, days: float, rng: np.random.Generator
) -> list[LightCurve]:
    """The continuum so far with a possible future, and a line that echoes all of it."""
    assert now.process is not None
    process, known = now.process, now.continuum
    continuum, line = (_longer(curve, end, days, rng) for curve in (known, now.line))
    moments = np.concatenate([continuum.time, (line.time[:, None] - now.kernel_lag).ravel()])
    time, place = np.unique(moments, return_inverse=True)
    prior = process.draw(time, rng, 1)[place, 0]
    seen = prior[: len(continuum)] + rng.normal(0, process.error_scale * continuum.error)
    # A draw from the prior, moved by the posterior mean of its misfit, is one from the posterior.
    correction = Posterior(process, known.time, known.flux - seen[: len(known)], known.error).flux(
        moments
    )
    future = (seen + correction[: len(continuum)])[len(known) :]
    driver = (prior + correction)[len(continuum) :].reshape(len(line), -1)
    echo: Any = np.trapezoid(driver * np.interp(now.kernel_lag, now.lag, now.psi), now.kernel_lag)
    noise = rng.normal(0, now.line_error_scale * line.error)
    return [
        replace(continuum, flux=np.concatenate([known.flux, future])),
        replace(line, flux=echo + noise),
    ]


def _longer(curve: LightCurve, end: float, days: float, rng: np.random.Generator) -> LightCurve:
    """With epochs added at the mean spacing so far, and errors like those so far."""
    spacing = mean_spacing(curve.time)
    time = end + spacing * np.arange(1, int(days / spacing) + 1)
    rows = rng.integers(len(curve), size=time.size)
    return replace(
        curve,
        time=np.concatenate([curve.time, time]),
        flux=np.concatenate([curve.flux, curve.flux[rows]]),
        error=np.concatenate([curve.error, curve.error[rows]]),
    )
