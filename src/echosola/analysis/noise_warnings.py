"""What the fitted noise says of the light curves, for every estimator alike."""

from collections.abc import Iterator

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice, counted, some_times
from echosola.model.data import Data
from echosola.model.likelihood import FittedNoise
from echosola.numerics.arrays import Array, Mask
from echosola.series.light_curve import LightCurve


def noise_warnings(data: Data, noise: FittedNoise) -> Iterator[Notice]:
    process, model = data.process, noise.model
    if process.amplitude < 0.5 * process.error_scale * np.median(data.continuum.error):
        yield Warn.INCOHERENT_CONTINUUM(
            "The continuum does not vary coherently: its changes look like independent errors."
        )
    if model.drift_rms > 0.5 * model.error_scale * np.median(model.error):
        yield Warn.DRIFT(
            "Part of the line's variation does not follow the continuum through any one Ψ. It "
            "is treated as red noise, which widens the errors."
        )
    if noise.shared_probability > 0.95:
        yield Warn.SHARED_ERRORS(
            "The line and the continuum share errors on the same night, which would fake a "
            "response at zero lag. The estimate and its errors allow for that."
        )
    for role, scale in (("continuum", process.error_scale), ("line", model.error_scale)):
        if not 0.5 < scale < 1.5:
            yield Warn.ERROR_SCALE(
                f"The {role}'s scatter is {scale:.2g} times its quoted errors. "
                "The error bars allow for that."
            )
    outlier_weights = data.posterior.outlier_weights
    for role, curve, outlying, inflation in (
        ("continuum", data.continuum, outlier_weights.outlying, outlier_weights.inflation),
        ("line", data.whole.line, *data.outliers(noise)),
    ):
        if outlying.any():
            time = curve.time[outlying][np.argsort(-inflation[outlying], kind="stable")]
            yield Warn.DOWN_WEIGHTED(f"Down-weighted {_outlying_epochs(role, time)}.")


def left_out(curves: tuple[LightCurve, ...], used: tuple[Mask, ...]) -> Iterator[Notice]:
    """For the continuum and the line."""
    for role, curve, own in zip(("continuum", "line"), curves, used, strict=True):
        if not own.all():
            yield Warn.OUTLIERS_LEFT_OUT(f"Left out {_outlying_epochs(role, curve.time[~own])}.")


def no_detection(false_alarm: float) -> Notice:
    return Warn.NO_DETECTION(
        f"No response is detected: an unrelated line would look as good {false_alarm:.0%} of the "
        "time."
    )


def _outlying_epochs(role: str, time: Array) -> str:
    named = some_times(time)
    return f"{counted(time.size, f'outlying {role} epoch')}, at {named}"
