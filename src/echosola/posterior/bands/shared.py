"""Moves of what all bands share, which a fixed driver would pin.

Each carries the driver along, by a filter that keeps what the bands see of it.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.bands.data import Bands
from echosola.model.bands.driver import innovations, prior_cost
from echosola.numerics.arrays import Array
from echosola.posterior.bands import loops
from echosola.posterior.bands.shapes import DRIVER_SPREADS, SHARED, Shapes, usual_driver
from echosola.posterior.bands.slow import SlowChanges

FIRST_STEPS = np.array([0.1, 0.02, 0.01, 0.05, 0.05, 0.4, 0.1, 0.7])
LEARNING_EVERY, FEWEST_VISITED, MOST_USED = 50, 100, 2000
WANTED_ACCEPTANCE, LONGEST_STRIDE = 0.4, 2.5  # a step that changes nothing is always accepted


class Directions:
    """Steps in the shared numbers, with the changes in the rest that have gone with them so far.

    They are learned from all chains, ever more slowly (Roberts & Rosenthal 2009).
    """

    def __init__(self, bands: int) -> None:
        self._visited: list[Array] = []
        self._steps = np.eye(SHARED, SHARED + 3 * bands) * FIRST_STEPS[:, None]
        self._strides, self._tries = np.ones(SHARED), 0

    def step(self, rng: np.random.Generator) -> Array:
        which = self._tries % SHARED
        return self._steps[which] * (self._strides[which] * rng.normal())

    def judge(self, accepted: bool) -> None:
        """The last step."""
        rate = 2 / math.sqrt(10 + self._tries / SHARED)
        self._strides[self._tries % SHARED] *= math.exp(rate * (accepted - WANTED_ACCEPTANCE))
        np.minimum(self._strides, LONGEST_STRIDE, out=self._strides)
        self._tries += 1

    def remember(self, shapes: Shapes) -> None:
        self._visited.append(shapes.vector())
        if (count := len(self._visited)) >= FEWEST_VISITED and count % LEARNING_EVERY == 0:
            # The first are of chains that had not settled.
            seen = np.array(self._visited[count // 3 :: 1 + count // MOST_USED])
            seen -= seen.mean(axis=0)
            covariance = seen[:, :SHARED].T @ seen / len(seen)
            covariance[:, :SHARED] += np.diag(FIRST_STEPS**2) / 10
            self._steps = np.linalg.solve(np.linalg.cholesky(covariance[:, :SHARED]), covariance)


class Given(NamedTuple):
    """The noise, which these moves leave alone: `drift_filters`, and the whitened fluxes."""

    steps: Array
    white: Array
    density: Array  # each band's weight, for one node that it covers
    slow: SlowChanges  # marginalised


class _Point(NamedTuple):
    shapes: Shapes
    driver: Array
    response: Array  # of the driver's frequencies, to the data and the prior together
    cost: float


class SharedMoves:
    def __init__(self, bands: Bands, rng: np.random.Generator, directions: Directions) -> None:
        self._bands, self._rng, self._directions = bands, rng, directions
        self._usual, period = usual_driver(bands), bands.nodes - 1
        phases = np.outer(np.arange(bands.grid.intervals + 1), np.fft.rfftfreq(period))
        self._waves = np.exp(2j * np.pi * phases)
        self._ramp = np.arange(bands.nodes) / period
        self._counts = np.where(np.isin(2 * np.arange(period // 2 + 1), (0, period)), 1, 2)

    def run(self, shapes: Shapes, driver: Array, given: Given, moves: int) -> tuple[Shapes, Array]:
        now = self._point(*self._rescaled(shapes, driver), given)
        for _ in range(moves):
            trial, accepted = now.shapes.moved(self._directions.step(self._rng)), False
            if trial.prior_cost(self._bands, self._usual) < math.inf:
                then, log_jacobian = self._carried(now, trial, given)
                rise = then.cost - now.cost - 2 * log_jacobian
                if accepted := rise < -2 * math.log1p(-self._rng.random()):
                    now = then
            self._directions.judge(accepted)
        self._directions.remember(now.shapes)
        return now.shapes, now.driver

    def _rescaled(self, shapes: Shapes, driver: Array) -> tuple[Shapes, Array]:
        """Trade the areas against the driver's size, which only the priors can tell apart."""
        own, other = len(shapes.areas) / loops.LOG_AREA_SPREAD**2, DRIVER_SPREADS.item(0) ** -2
        pull = other * (shapes.driver[0] - self._usual[0]) - own * np.log(shapes.areas).mean()
        shift = self._rng.normal(pull / (own + other), (own + other) ** -0.5)
        point, factor = shapes.driver - np.array([shift, 0, 0]), math.exp(shift)
        return shapes._replace(areas=shapes.areas * factor, driver=point), driver / factor

    def _point(self, shapes: Shapes, driver: Array, given: Given) -> _Point:
        weights, prior = self._parts(shapes)
        response = self._response(weights, prior, given)
        return _Point(shapes, driver, response, self._cost(shapes, weights, prior, driver, given))

    def _carried(self, now: _Point, shapes: Shapes, given: Given) -> tuple[_Point, float]:
        """With ln of the Jacobian. The filter is circular, so the driver's net rise goes apart."""
        weights, prior = self._parts(shapes)
        response = self._response(weights, prior, given)
        gain, rise = now.response / response, self._ramp * (now.driver[-1] - now.driver[0])
        around = np.fft.irfft(np.fft.rfft((now.driver - rise)[:-1]) * gain, rise.size - 1)
        driver = np.append(around, around[0]) + rise * gain[0].real
        logs = np.log(np.abs(gain))
        cost = self._cost(shapes, weights, prior, driver, given)
        return _Point(shapes, driver, response, cost), float(self._counts @ logs + logs[0])

    def _parts(self, shapes: Shapes) -> tuple[Array, Array]:
        weights = shapes.areas[:, None] * shapes.weights(self._bands.grid)
        return weights, innovations(shapes.driver)

    def _response(self, weights: Array, prior: Array, given: Given) -> Array:
        """The root of the precision at each frequency, with the phase of the bands' mean echo."""
        each = (weights @ self._waves.view(float)).view(complex)
        power = each.real**2 + each.imag**2
        mean = given.density @ (each * power)
        mean[self._counts == 1] = 1
        precision = given.density @ power + np.abs(prior[-1] @ self._waves[:3]) ** 2
        return np.sqrt(precision) * mean / np.abs(mean)

    def _cost(
        self, shapes: Shapes, weights: Array, prior: Array, driver: Array, given: Given
    ) -> float:
        bands = self._bands
        echo = loops.echoes(weights, driver, bands.sight)
        left = given.white - loops.whitened(given.steps, bands.ends, echo)
        return float(
            given.slow.cost(left)
            + prior_cost(prior, driver)
            + shapes.prior_cost(bands, self._usual)
        )
