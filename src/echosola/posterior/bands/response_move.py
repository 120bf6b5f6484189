"""Metropolis steps in each band's own response, given the driver."""

import math
from dataclasses import dataclass

import numpy as np

from echosola.model.bands.data import Windows
from echosola.model.bands.likelihood import Filters, fill_echo, whiten_band
from echosola.model.responses.box_cox import (
    LOG_INFORMATION,
    LOG_MEDIAN,
    LOG_WIDTH,
    MEAN_LAG,
    SCORES,
    allowed,
    fill_response,
    relative_quantiles,
    shape_penalty,
)
from echosola.model.responses.family import LOG_AREA_SPREAD
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, compiled_for_threads, unsigned
from echosola.posterior.bands.state import WANTED_ACCEPTANCE, State

STEPS_EACH = 3  # in the median and in the width


@dataclass(frozen=True)
class ResponseMove:
    """A `Move` that leaves `weights` and `echo` for `SharedMove` to renew.

    While `tuning`, it adapts the chain's step sizes (Robbins & Monro 1951), and is not exact.
    """

    tuning: bool

    def __call__(self, state: State, rng: np.random.Generator) -> State:
        bands, shapes = state.bands, state.shapes
        random = rng.random((len(bands), 1 + 2 * STEPS_EACH, 3))
        random[..., 0] = rng.standard_normal(random.shape[:2])
        moving = shapes.own, shapes.areas, state.traits, (shapes.power, bands.grid.intervals)
        given = state.driver, bands.windows, state.filters, state.white - state.slow.white
        accepted = shape_steps(*moving, *given, state.own_steps, random) / STEPS_EACH
        if self.tuning:
            state.own_steps *= np.exp(
                3 / math.sqrt(30 + state.tuned) * (accepted - WANTED_ACCEPTANCE)
            )
            state.tuned += 1
        return state


@compiled_for_threads
def shape_steps(
    shapes: Array,
    areas: Array,
    traits: Array,
    lags: tuple[float, int],
    driver: Array,
    windows: Windows,
    filters: Filters,
    white: Array,
    step_sizes: Array,
    random: Array,
) -> Array:
    """Metropolis steps in each band's shape with its area left free; then a draw of that area.

    `shapes`, `areas` and `traits` change in place. `lags` is the power and the intervals of the
    grid. `white` is the whitened fluxes, and `random` is (bands, steps, 3): a normal number and two
    uniform ones. Returns, for each band, the steps that were accepted in each number of the shape.
    """
    ends, (power, intervals) = windows.ends, lags
    weights, spare = np.empty(intervals + 1), np.empty(intervals + 1)
    echo, found = np.empty(white.size), np.zeros((len(shapes), 2))
    kept, other = np.empty(SCORES.size), np.empty(SCORES.size)
    for band in range(len(shapes)):
        start = (
            shapes[band, LOG_MEDIAN],
            shapes[band, LOG_WIDTH],
            traits[band, MEAN_LAG],
            traits[band, LOG_INFORMATION],
        )
        deviance, best, error = math.inf, 0.0, 1.0
        for step in range(random.shape[1]):
            which, u = step % 2, random[band, step]
            before = shapes[band, which], traits[band, MEAN_LAG], traits[band, LOG_INFORMATION]
            if step:  # now and then a long one, towards another mode
                shapes[band, which] += u[0] * (step_sizes[band, which] if u[1] > 0.1 else 0.7)
            trial, norm, score, quantiles = math.inf, 1e-300, 0.0, other if which else kept
            if allowed(shapes[band : band + 1], intervals):
                if which or not step:
                    relative_quantiles(shapes[band, LOG_WIDTH], power, quantiles)
                used, mean, information = fill_response(
                    shapes[band, LOG_MEDIAN], quantiles, weights, spare
                )
                traits[band, MEAN_LAG], traits[band, LOG_INFORMATION] = mean, information
                fill_echo(band, weights, used, driver, windows, echo)
                whiten_band(filters, band, echo)
                for j in range(unsigned(ends[band]), unsigned(ends[band + 1])):
                    norm, score = norm + echo[j] * echo[j], score + echo[j] * white[j]
                trial = shape_penalty(shapes, traits) + math.log(norm) - score * score / norm
            if trial - deviance < -2 * math.log(u[2]):
                deviance, best, error = trial, score / norm, 1 / math.sqrt(norm)
                found[band, which] += step > 0
                if which:
                    kept, other = other, kept
            else:
                shapes[band, which], traits[band, MEAN_LAG], traits[band, LOG_INFORMATION] = before
        area = best + error * random[band, 0, 0]
        if _area_penalty(area) - _area_penalty(areas[band]) < -2 * math.log(random[band, 0, 1]):
            areas[band] = area
        else:
            (
                shapes[band, LOG_MEDIAN],
                shapes[band, LOG_WIDTH],
                traits[band, MEAN_LAG],
                traits[band, LOG_INFORMATION],
            ) = start
    return found


@compiled
def _area_penalty(area: float) -> float:
    return (math.log(area) / LOG_AREA_SPREAD) ** 2 + 2 * math.log(area) if area > 0 else math.inf
