"""One source seen by several telescopes. The simulator shares no code with echosola."""

from dataclasses import dataclass, field

import numpy as np
from campaigns import Array, red_noise

import echosola as es

SIX = {
    "A": (90, 0, 300),
    "B": (60, 0, 300),
    "C": (50, 0, 180),
    "D": (50, 150, 300),
    "E": (30, 0, 300),
    "F": (10, 60, 270),
}


@dataclass(frozen=True)
class Layout:
    """Fluxes are near 1.5. Each telescope has its nights, and its first and last day."""

    words: str = ""
    telescopes: dict[str, tuple[int, int, int]] = field(default_factory=lambda: SIX)
    variation: float = 0.15
    noise: float = 0.015
    scales: float = 0.08  # the σ of ln scale
    offsets: float = 0.08
    host: float = 0.0  # what the last telescope alone has more of
    extra: float = 0.0  # the most that a telescope has, for each visit
    exposures: int = 1  # in a visit
    outliers: float = 0.0  # the share of the exposures with 10 times their error


@dataclass(frozen=True)
class Seen:
    """The light curves, and their true scales and offsets against the first telescope."""

    curves: dict[str, es.LightCurve]
    scale: dict[str, float]
    offset: dict[str, float]
    grid: Array
    source: Array

    def truth(self, time: Array) -> Array:
        return np.interp(time, self.grid, self.source)


def network(seed: int, layout: Layout) -> Seen:
    rng = np.random.default_rng(seed)
    grid = np.arange(-1, max(own[2] for own in layout.telescopes.values()) + 2, 0.1)
    source = 1.5 + layout.variation * red_noise(rng, grid.size, 0.1, 2.3)
    seen, last_name = Seen({}, {}, {}, grid + 58000, source), list(layout.telescopes)[-1]
    for name, (nights, first, last) in layout.telescopes.items():
        visits = rng.choice(np.arange(first, last), nights, replace=False) + rng.random(nights) / 2
        time = 58000 + (visits[:, None] + 0.002 * np.arange(layout.exposures)).ravel()
        error = layout.noise * rng.uniform(0.7, 1.3, time.size)
        shared = rng.normal(0, layout.extra * rng.random(), nights).repeat(layout.exposures)
        wild = np.where(rng.random(time.size) < layout.outliers, 10, 1)
        flux = rng.normal(seen.truth(time) + shared, error * wild)
        draws = rng.standard_normal(2) * bool(seen.curves)
        seen.scale[name] = scale = np.exp(layout.scales * draws[0])
        seen.offset[name] = offset = layout.offsets * draws[1] - layout.host * (name == last_name)
        seen.curves[name] = es.LightCurve(time, (flux - offset) / scale, error / scale)
    return seen


def split(curve: es.LightCurve, rng: np.random.Generator, count: int = 5) -> es.LightCurve:
    """Its epochs dealt out to telescopes, with scales and offsets of 8% for all but '0'."""
    owner = rng.integers(count, size=len(curve))
    log_scale, offset = rng.normal(0, 0.08, (2, count)) * (np.arange(count) > 0)
    scale = np.exp(log_scale[owner])
    flux = (curve.flux - offset[owner]) / scale
    return es.LightCurve(curve.time, flux, curve.error / scale, telescope=owner.astype(str))
