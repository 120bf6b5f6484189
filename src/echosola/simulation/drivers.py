"""The true continuum, on an even grid of times."""

import numpy as np

from echosola.base.errors import InputError, choice
from echosola.model.process import Process
from echosola.numerics.arrays import Array
from echosola.series.light_curve import LightCurve, describe_span
from echosola.simulation.settings import Source


def drive(source: Source, time: Array, rng: np.random.Generator) -> Array:
    """The nuclear continuum, in units of its long-run mean."""
    if isinstance(source.driver, LightCurve):
        return _interpolated(source.driver, time)
    if choice("driver", source.driver, ("drw", "bending")) == "drw":
        return 1 + Process(source.variability, source.timescale, 0.0).draw(time, rng, 1)[:, 0]
    return 1 + source.variability * _bending(time, source.timescale, source.slope, rng)


def _bending(time: Array, timescale: float, slope: float, rng: np.random.Generator) -> Array:
    """Noise of variance 1 whose power is (1 + (2π f timescale)²)^(−slope/2)."""
    step = time[1] - time[0]
    # A longer series than is needed, so that its period doesn't show.
    size = 1 << int(np.ceil(np.log2(min(2 * time.size + 10 * timescale / step, 2**23))))
    amplitude = (1 + (2 * np.pi * timescale * np.fft.fftfreq(size, step)) ** 2) ** (-slope / 4)
    amplitude = amplitude[: size // 2 + 1] / np.sqrt(np.mean(amplitude**2))
    return np.fft.irfft(amplitude * np.fft.rfft(rng.standard_normal(size)))[: time.size]


def _interpolated(curve: LightCurve, time: Array) -> Array:
    slack = 2.001 * (time[1] - time[0])
    if time[0] < curve.time[0] - slack or time[-1] > curve.time[-1] + slack:
        raise InputError(
            f"The driver runs from {describe_span(curve.time)}, but the campaign and its longest "
            f"lag need {time[0]:.8g} to {time[-1]:.8g}. Shorten the campaign or the lag."
        )
    if curve.flux.mean() <= 0:
        raise InputError("The driver's mean flux is not positive. Give total fluxes.")
    return np.interp(time, curve.time, curve.flux) / curve.flux.mean()
