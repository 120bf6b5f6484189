"""Bands that echo one driver, with known lags. The simulator shares no code with echosola."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from campaigns import Array, bump, red_noise

import echosola as es

STEP, REACH = 0.05, 40.0
WAVELENGTHS = {"UVW2": 2055.0, "u": 3550.0, "g": 4690.0, "r": 6170.0, "i": 7480.0, "z": 8930.0}
WAVELENGTHS |= {f"{own}": float(own) for own in range(2400, 8000, 600)}
# Responses, as functions of the lag over its scale.
FORMS: dict[str, Callable[[Array], Array]] = {
    "gamma": lambda x: x * np.exp(-2 * x),
    "top-hat": lambda x: 1.0 * (x < 2),
    "shift": lambda x: bump(x, 1, 0.1),
    "tail": lambda x: np.exp(-x / 0.4) / 0.4 + 0.25 * np.exp(-x / 3.4) / 3.4,
}


@dataclass(frozen=True)
class Disc:
    words: str = ""
    form: str = "gamma"
    bands: int = 6
    epochs: int = 150
    days: float = 200.0
    noise: float = 0.01
    slope: float = 2.0
    slow: float = 0.0  # the rms of each band's own slow changes


def disc_bands(seed: int, disc: Disc) -> tuple[dict[str, es.LightCurve], Array, float]:
    """The light curves, their lags behind the first, and τ₀."""
    rng, lag = np.random.default_rng(seed), np.arange(STEP / 2, REACH, STEP)
    grid, scale = np.arange(-REACH - 1, disc.days + 1, STEP), rng.uniform(0.3, 0.9)
    driver = 0.15 * red_noise(rng, grid.size, STEP, disc.slope)
    curves, delays = {}, []
    names = sorted([*WAVELENGTHS][: disc.bands], key=WAVELENGTHS.get)
    ratios = np.array([WAVELENGTHS[name] for name in names]) / WAVELENGTHS["UVW2"]
    for name, ratio in zip(names, ratios, strict=True):
        response = FORMS[disc.form](lag / scale / ratio ** (4 / 3))
        response /= response.sum()
        time = np.sort(rng.uniform(0, disc.days, disc.epochs))
        flux = 1 + np.interp(time[:, None] - lag, grid, driver) @ response / np.sqrt(ratio)
        flux += disc.slow * np.interp(time, grid, red_noise(rng, grid.size, STEP, 3.5))
        error = disc.noise * rng.uniform(0.7, 1.3, time.size)
        curves[name] = es.LightCurve(time + 58000, rng.normal(flux, error), error, unit="mJy")
        delays.append(response @ lag)
    # `REACH` cuts the longest tails, so τ₀ is the slope of the lags as they are.
    return curves, np.array(delays) - delays[0], float(np.polyfit(ratios ** (4 / 3), delays, 1)[0])


def line_in_band(seed: int, share: float, lag: float = 30.0) -> tuple[es.LightCurve, es.LightCurve]:
    """Three seasons of a continuum, and of a band that is a day late and holds a line."""
    rng, lags = np.random.default_rng(seed), np.arange(0.1, 3 * lag, 0.2)
    grid = np.arange(-3 * lag - 1, 1000, 0.2)
    driver = 1 + 0.15 * red_noise(rng, grid.size, 0.2, 2.0)
    prompt, line = bump(lags, 1, 0.4), bump(lags, lag, lag / 4)

    def observed(response: Array) -> es.LightCurve:
        time = np.sort((rng.uniform(0, 240, (3, 70)) + 365 * np.arange(3)[:, None]).ravel())
        flux = np.interp(time[:, None] - lags[: response.size], grid, driver) @ response
        return es.LightCurve(time + 58000, rng.normal(flux, 0.01), 0.01)

    return observed(np.ones(1)), observed(
        (1 - share) * prompt / prompt.sum() + share * line / line.sum()
    )
