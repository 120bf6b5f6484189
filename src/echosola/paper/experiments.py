"""The paper's ten simulations (§4) and its four years of NGC 5548 (§5), computed again."""

from dataclasses import dataclass

import numpy as np

from echosola.analysis.correlation import correlate
from echosola.analysis.inversion.invert import invert
from echosola.analysis.inversion.result import TransferFunction
from echosola.numerics.arrays import Array
from echosola.paper import published
from echosola.paper.data import SEASONS
from echosola.series.light_curve import LightCurve
from echosola.simulation.responses import Response, response
from echosola.simulation.settings import Source
from echosola.simulation.simulate import echo

WIDTHS = (5, 10)
MU = 0.001
SMOOTHING = 40.0  # days
NO_NOISE = 1e-6  # the error of a noise-free light curve, since errors must be positive


@dataclass(frozen=True)
class Experiment:
    """One simulation: its inversion at each of `WIDTHS`, and its cross-correlation."""

    noise: tuple[float, float]
    results: dict[int, TransferFunction]
    lag: Array
    r: Array


@dataclass(frozen=True)
class Reproduction:
    model: Response
    experiments: list[Experiment]
    years: dict[int, TransferFunction]


def reproduce(continuum: LightCurve, line: LightCurve, seed: int) -> Reproduction:
    model = response(Source(shape="paper"))
    time, truths = _noise_free(continuum, model)
    # One pattern of noise for each light curve, scaled for each level, as in the paper.
    patterns = np.random.default_rng(seed).standard_normal((2, time.size))
    lag, experiments = np.arange(-50.0, 101), []
    for noise in published.NOISE:
        pair = [
            LightCurve(
                time,
                truth * (1 + level * pattern),
                truth * max(level, NO_NOISE),
                time_origin=continuum.time_origin,
            )
            for truth, level, pattern in zip(truths, noise, patterns, strict=True)
        ]
        results = {
            w: invert(*pair, method="classic", max_lag=model.longest, width=w, mu=MU)
            for w in WIDTHS
        }
        first, second = ((c.time, (c.flux - c.flux.mean()) / c.flux.std()) for c in pair)
        experiments.append(Experiment(noise, results, lag, correlate(first, second, lag)))
    years = {
        year: invert(
            continuum.between(*ends),
            line.between(*ends),
            method="classic",
            max_lag=50,
            width=8,
            mu=MU,
        )
        for year, ends in SEASONS.items()
    }
    return Reproduction(model, experiments, years)


def _noise_free(continuum: LightCurve, model: Response) -> tuple[Array, list[Array]]:
    """The epochs of 1990, and at those the smoothed continuum and its echo."""
    step = 0.25
    grid = np.arange(SEASONS[1989][0], SEASONS[1992][1], step)
    window = np.ones(round(SMOOTHING / step) + 1)
    driver = np.convolve(
        np.interp(grid, continuum.time, continuum.flux), window / window.size, "same"
    )
    time = np.unique(continuum.between(*SEASONS[1990]).time)
    return time, [np.interp(time, grid, driver), echo(time, grid, driver, model, model.psi)]
