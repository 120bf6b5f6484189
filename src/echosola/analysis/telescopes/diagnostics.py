"""Which telescopes the data can't place, and what else a calibration has found."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from echosola.analysis.telescopes.fit import Fit
from echosola.analysis.telescopes.result import Intercalibration
from echosola.base.catalogue import Warn
from echosola.base.errors import printable
from echosola.base.notices import Notice, counted, some
from echosola.series.light_curve import of_telescope
from echosola.series.pairing import FEWEST_EPOCHS

# A scale whose relative error is larger is not 3σ from zero.
LOOSE_SCALE = 0.3
# A calibration error of this fraction of the source's rms would show as a step in the curve.
VISIBLE_STEP = 0.3
# Of the residuals' autocorrelation. It allows for testing every telescope.
DRIFT_SIGMAS = 3.5


def diagnosed(result: Intercalibration, fit: Fit) -> Intercalibration:
    """The result with its `placed` and its warnings."""
    visits = dict(zip(result.scale, fit.likelihood.network.visits.tolist(), strict=True))
    variation = np.std(fit.likelihood.source) / fit.likelihood.at.process.amplitude
    step = VISIBLE_STEP * result.process.amplitude * float(variation)
    others = [name for name in visits if name != result.reference]
    # With few epochs, wide errors keep the merged curve honest. With many, they share one error.
    adrift = [n for n in others if visits[n] >= FEWEST_EPOCHS and _may_step(result, n, step)]
    faults = {n: _fault(result, n, visits[n], step) for n in others if n not in adrift}
    faults = {name: fault for name, fault in faults.items() if fault}
    warnings = []
    if adrift:
        warnings.append(
            Warn.TELESCOPES_NOT_TIED(
                f"Too little variation was seen in common to tie these to "
                f"{printable(result.reference)}: {some(list(map(printable, adrift)))}. The merged "
                "curve may have steps there, and has wide errors."
            )
        )
    if faults:
        listed = ", ".join(f"{printable(name)} ({fault})" for name, fault in faults.items())
        warnings.append(
            Warn.TELESCOPE_NOT_PLACED(f"These can't be placed, and have wide errors: {listed}.")
        )
    warnings += [*_inverted(result, fit), *_drifting(result, fit)]
    warnings += [*_outliers(result), *_shared(result, visits)]
    placed = {name: name not in adrift and name not in faults for name in visits}
    return replace(result, placed=placed, warnings=tuple(warnings))


def _noise(result: Intercalibration, name: str) -> float:
    quoted = result.scale[name] * np.median(result.given_error[of_telescope(result.curve, name)])
    return float(np.hypot(quoted, result.extra_error[name]))


def _may_step(result: Intercalibration, name: str, step: float) -> bool:
    """Whether the calibration's error would show, against the source and against the noise."""
    common = np.median(result.calibration_error[of_telescope(result.curve, name)])
    return bool(common > max(step, _noise(result, name)))


def _fault(result: Intercalibration, name: str, visits: int, step: float) -> str:
    if visits <= 2 - result.fix_scale - result.fix_offset:
        return f"only {counted(visits, 'epoch')}"
    if result.scale_error[name] > LOOSE_SCALE * result.scale[name]:
        return "too little variation in common with the rest"
    return "too far from the others' epochs" * _may_step(result, name, step)


def _inverted(result: Intercalibration, fit: Fit) -> Iterator[Notice]:
    """Scales are positive, so the fit gives up on a telescope that falls when the source rises."""
    best = fit.likelihood
    for place, name in enumerate(result.scale):
        own = (best.network.owner == place) & ~fit.visits.outlying
        seen, source = best.flux[own], best.source[own]
        if own.sum() >= FEWEST_EPOCHS and min(np.ptp(seen), np.ptp(source)) > 0:
            r = np.corrcoef(seen, source)[0, 1]
            if r < -0.6 and r * np.sqrt(own.sum()) < -3:
                yield Warn.TELESCOPE_INVERTED(
                    f"{printable(name)} falls when the others rise (r = {r:.2f})."
                )


def _drifting(result: Intercalibration, fit: Fit) -> Iterator[Notice]:
    """Under the model, one visit's residual does not foretell the same telescope's next."""
    best, names = fit.likelihood, []
    residual = best.score / np.sqrt(best.precision)
    for place, name in enumerate(result.scale):
        own = residual[(best.network.owner == place) & ~fit.visits.outlying]
        if own[1:] @ own[:-1] * np.sqrt(own.size) > DRIFT_SIGMAS * max(own @ own, own.size):
            names.append(printable(name))
    if names:
        yield Warn.TELESCOPE_DRIFTS(
            f"The residuals of {some(names)} wander with time, so that one scale and offset don't "
            "quite hold, and their errors are too small."
        )


def _outliers(result: Intercalibration) -> Iterator[Notice]:
    curve, worst = result.curve, np.flatnonzero(result.outlying)
    assert curve.telescope is not None
    worst = worst[np.argsort(-np.abs(result.residual[worst]), kind="stable")]
    if worst.size:
        named = some(
            [f"{curve.time[i]:.10g} ({printable(str(curve.telescope[i]))})" for i in worst]
        )
        yield Warn.DOWN_WEIGHTED.labelled(
            f"Down-weighted {counted(worst.size, 'outlying epoch')} in calibrating, at {named}."
        )


def _shared(result: Intercalibration, visits: dict[str, int]) -> Iterator[Notice]:
    names = [
        printable(name)
        for name, count in visits.items()
        if result.epochs[name] > 1.5 * count
        and result.visit_error[name] > 0.5 * _noise(result, name)
    ]
    if names:
        yield Warn.VISITS_SHARE_ERRORS(
            f"The exposures of one visit share much of their error, for {some(names)}."
        )
