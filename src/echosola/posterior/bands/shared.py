"""Moves of what all bands share, which a fixed driver would pin. Each carries it along."""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.bands.data import Bands
from echosola.model.bands.driver import innovations, prior_penalty
from echosola.numerics.arrays import Array
from echosola.posterior.bands import kernels
from echosola.posterior.bands.non_centred import NonCentredMap
from echosola.posterior.bands.shapes import DRIVER_SPREADS, SHARED, Shapes, usual_driver
from echosola.posterior.bands.slow import SlowChanges

FIRST_STEPS = np.array([0.1, 0.02, 0.01, 0.05, 0.05, 0.4, 0.1, 0.7])
TURNS = 0, 2, 3, 1, 0, 4, 5, 0, 2, 3, 6, 7  # the common lag, the areas and the power move slowest
LEARNING_EVERY, FEWEST_VISITED, MOST_USED = 50, 100, 2000
WANTED_ACCEPTANCE, LARGEST_STEP = 0.4, 2.5  # a step that changes nothing is always accepted


class Directions:
    """Steps in the shared numbers, with the changes in the rest that have gone with them so far.

    They are learned from all chains, ever more slowly (Roberts & Rosenthal 2009).
    """

    def __init__(self, bands: int) -> None:
        self._visited: list[Array] = []
        self._steps = np.eye(SHARED, SHARED + 3 * bands) * FIRST_STEPS[:, None]
        self._step_sizes, self._tries = [1.0] * SHARED, 0

    def step(self, rng: np.random.Generator) -> Array:
        which = TURNS[self._tries % len(TURNS)]
        return self._steps[which] * (self._step_sizes[which] * rng.normal())

    def judge(self, accepted: bool) -> None:
        """The last step."""
        rate = 2 / math.sqrt(10 + self._tries / SHARED)
        which = TURNS[self._tries % len(TURNS)]
        factor = math.exp(rate * (accepted - WANTED_ACCEPTANCE))
        self._step_sizes[which] = min(self._step_sizes[which] * factor, LARGEST_STEP)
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


class Point(NamedTuple):
    """`weights` and `traits` are of `responses`; `left` is the whitened fluxes less the `echo`."""

    shapes: Shapes
    driver: Array
    weights: Array
    traits: Array
    echo: Array
    left: Array
    deviance: float


class SharedMoves:
    def __init__(self, bands: Bands, rng: np.random.Generator, directions: Directions) -> None:
        self._bands, self._rng, self._directions = bands, rng, directions
        self._usual, self._non_centred = usual_driver(bands), NonCentredMap(bands)

    def run(self, shapes: Shapes, driver: Array, given: Given, moves: int) -> Point:
        bands, rng = self._bands, self._rng

        def point(shapes: Shapes, driver: Array, deviance: float) -> Point:
            echo = kernels.echoes(responses, driver, bands.sight)
            left = given.white - kernels.whitened(given.steps, bands.ends, echo)
            deviance += given.slow.deviance(left) + prior_penalty(prior, driver)
            return Point(shapes, driver, weights, traits, echo, left, deviance)

        shapes, driver = self._rescaled(shapes, driver)
        weights, traits, responses, prior = self._parts(shapes)
        now = point(shapes, driver, shapes.prior_penalty(traits, self._usual))
        spectrum = self._non_centred.spectrum(driver, responses, prior, given.density)
        for _ in range(moves):
            shapes, accepted = now.shapes.moved(self._directions.step(rng)), False
            deviance = math.inf
            if shapes.allowed(bands.grid):
                weights, traits, responses, prior = self._parts(shapes)
                deviance = shapes.prior_penalty(traits, self._usual)
            if deviance < math.inf:
                driver, other, log_jacobian = self._non_centred.transformed(
                    spectrum, responses, prior, given.density
                )
                then = point(shapes, driver, deviance)
                rise = then.deviance - now.deviance - 2 * log_jacobian
                if accepted := rise < -2 * math.log1p(-rng.random()):
                    now, spectrum = then, other
            self._directions.judge(accepted)
        self._directions.remember(now.shapes)
        return now

    def _rescaled(self, shapes: Shapes, driver: Array) -> tuple[Shapes, Array]:
        """Trade the areas against the driver's size, which only the priors can tell apart."""
        own, other = len(shapes.areas) / kernels.LOG_AREA_SPREAD**2, DRIVER_SPREADS.item(0) ** -2
        pull = other * (shapes.driver.item(0) - self._usual.item(0))
        pull -= sum(map(math.log, shapes.areas.tolist())) / kernels.LOG_AREA_SPREAD**2
        shift = self._rng.normal(pull / (own + other), (own + other) ** -0.5)
        point, factor = shapes.driver.copy(), math.exp(shift)
        point[0] -= shift
        return Shapes(shapes.own, shapes.areas * factor, shapes.power, point), driver / factor

    def _parts(self, shapes: Shapes) -> tuple[Array, Array, Array, Array]:
        weights, traits = shapes.responses(self._bands.grid)
        return weights, traits, shapes.areas[:, None] * weights, innovations(shapes.driver)
