"""One Markov chain over the driver, and each band's response and noise."""

import math
from typing import NamedTuple

import numpy as np

from echosola.model import outliers
from echosola.model.bands.data import Bands
from echosola.model.bands.driver import draw_driver, innovations
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.arrays import Array, Indices
from echosola.numerics.compiled import compiled
from echosola.posterior import noise_moves
from echosola.posterior.bands import kernels
from echosola.posterior.bands.shapes import Shapes
from echosola.posterior.bands.shared import Directions, Given, SharedMoves
from echosola.posterior.bands.slow import SlowChanges

SHAPE_STEPS, NOISE_STEPS, WAVES = 7, 8, 2
SHARED_MOVES = 4, 8  # one for every two bands, within these
NOISE_EVERY, REALISATION_EVERY = 3, 60  # sweeps
SHORTEST_WAVE = 0.5  # as a share of the lag range
WANTED_ACCEPTANCE = 0.4


class Draw(NamedTuple):
    """Of each band. Its echo is `flux` + `swing` × x, for a driver x of mean 0 and rms 1."""

    lag: Array
    flux: Array
    swing: Array
    error_scale: Array


class Realisation(NamedTuple):
    """Enough of a state to draw the light curves that it implies."""

    driver: Array
    responses: Array
    noise: Array
    variance: Array
    loadings: Array
    amounts: Array


class Chain:
    """It starts with every median lag at `lag`, in steps. `warm_up` tunes its steps."""

    def __init__(
        self, bands: Bands, rng: np.random.Generator, lag: float, directions: Directions
    ) -> None:
        self._bands, self._rng = bands, rng
        self._shared, self.shapes = SharedMoves(bands, rng, directions), Shapes.first(bands, lag)
        self._step_sizes = np.full((len(bands), 2), 0.2)
        scales = np.log([own.process.error_scale for own in bands.alone])
        self.noise = np.column_stack([scales, [prior.point(None) for prior in bands.drifts]])
        self.inflation = np.concatenate([own.outlier_weights.inflation for own in bands.alone])
        self._bounds = [
            (p.low, p.high, np.exp([p.low[1], p.high[1]]) / (3, 6)) for p in bands.drifts
        ]
        self._seen, self._sweeps = bands.flux, 0  # the echoes, with their errors
        self._covered = np.unique(bands.node[:, None] + np.arange(bands.grid.intervals // 8))
        self.draws: list[Draw] = []
        self.realisations: list[Realisation] = []
        # Sums over the draws: of each epoch's chance of being no outlier, and of its error in σ.
        self.inlier_probability, self.pulls = np.zeros((2, bands.flux.size))
        self._inlier_probability, self._pulls = np.ones((2, bands.flux.size))
        self._slow = SlowChanges(bands, rng)
        self._weights, self._traits = self.shapes.responses(bands.grid)
        self._moves = int(np.clip(len(bands) // 2, *SHARED_MOVES))
        self._take_on_noise()

    def _own_variance(self) -> Array:
        return np.exp(2 * self.noise[:, 0])[self._bands.band] * self._bands.quoted * self.inflation

    def warm_up(self, sweeps: int) -> None:
        for sweep in range(sweeps):
            self._sweep(tuning=3 / math.sqrt(30 + sweep))

    def run(self, sweeps: int) -> None:
        for _ in range(sweeps):
            driver = self._sweep(tuning=0)
            self.draws.append(self._summary(driver))
            self.inlier_probability += self._inlier_probability
            self.pulls += self._pulls
            if len(self.draws) % REALISATION_EVERY == 0:
                responses = self.shapes.areas[:, None] * self._weights
                slow = self._slow.size * self._slow.loading, self._slow.amounts
                self.realisations.append(
                    Realisation(driver, responses, self.noise.copy(), self._variance, *slow)
                )

    def _summary(self, driver: Array) -> Draw:
        bands, areas = self._bands, self.shapes.areas
        flux, swing = _levels(bands.flux, self._seen, bands.ends, areas, driver[self._covered])
        return Draw(self._weights @ bands.grid.nodes, flux, swing, np.exp(self.noise[:, 0]))

    def _sweep(self, tuning: float) -> Array:
        """Returns the driver."""
        bands, rng, given = self._bands, self._rng, self._given
        prior, normals = innovations(self.shapes.driver), rng.standard_normal(bands.nodes)
        responses = self.shapes.areas[:, None] * self._weights
        driver = draw_driver(bands, prior, responses, self._seen, 1 / self._variance, normals)
        white = given.white - self._slow.white
        kernels.slide(driver, responses, prior, bands.sight, given.steps, white, self._waves())
        self._responses(driver, white, tuning)
        point = self._shared.run(self.shapes, driver, given, self._moves)
        self.shapes, echo = point.shapes, point.echo
        self._weights, self._traits = point.weights, point.traits

        self._slow.draw(point.left)
        self._sweeps += 1
        if renewed := self._sweeps % NOISE_EVERY == 1:
            self._slow.draw_loadings(point.left)
        flux, variance, steps = bands.flux - self._slow.flux, self._variance, given.steps
        if renewed:
            echo = echo * self._noise(echo, flux)[bands.band]
            steps = self._filters(variance := self._own_variance())
        normals = rng.standard_normal((2, echo.size))
        errors = kernels.draw_errors(flux - echo, steps, bands.ends, variance, normals)
        self._seen, self._pulls = echo + errors, errors / np.sqrt(variance)
        if renewed:
            self._outliers(self._pulls**2 * self.inflation)
            self._take_on_noise()
        return point.driver

    def _take_on_noise(self) -> None:
        bands, self._variance = self._bands, self._own_variance()
        self._slow.under(steps := self._filters(self._variance))
        density = np.add.reduceat(1 / self._variance, bands.ends[:-1]) / self._covered.size
        self._given = Given(
            steps, kernels.whitened(steps, bands.ends, bands.flux), density, self._slow
        )

    def _filters(self, variance: Array) -> Array:
        return kernels.drift_filters(self.noise, self._bands.ends, self._bands.interval, variance)

    def _waves(self) -> Array:
        shortest, longest = SHORTEST_WAVE * self._bands.grid.intervals, 4 * self._bands.nodes
        rng, turn = self._rng, 2 * math.pi
        return np.array(
            [
                (turn * (shortest / longest) ** length / shortest, turn * phase, rng.normal())
                for length, phase in rng.random((WAVES, 2)).tolist()
            ]
            + [(0, 0, rng.normal())]
        )

    def _responses(self, driver: Array, white: Array, tuning: float) -> None:
        bands, rng, shapes = self._bands, self._rng, self.shapes
        random = rng.random((len(bands), SHAPE_STEPS, 3))
        random[..., 0] = rng.standard_normal(random.shape[:2])
        moving = shapes.own, shapes.areas, self._traits, (shapes.power, bands.grid.intervals)
        found = kernels.metropolis(
            *moving, driver, bands.sight, self._given.steps, white, self._step_sizes, random
        )
        if tuning:
            self._step_sizes *= np.exp(tuning * (found / (SHAPE_STEPS // 2) - WANTED_ACCEPTANCE))

    def _noise(self, echo: Array, flux: Array) -> Array:
        """Each band's error scale, drift and area, as for a line. Returns the factors on these."""
        bands, factors = self._bands, np.empty(len(self._bands))
        parts = np.stack([np.ones(echo.size), echo, flux])
        quoted = bands.quoted * self.inflation
        uniform = self._rng.random((len(bands), NOISE_STEPS, noise_moves.NUMBERS_PER_STEP))
        for band, rows in enumerate(bands.rows):
            self.noise[band], factors[band] = noise_moves.metropolis(
                parts[:, rows].copy(),
                bands.interval[rows],
                quoted[rows],
                self.noise[band],
                self._bounds[band],
                (ERROR_SCALE_PRIOR, kernels.LOG_AREA_SPREAD, self.shapes.areas.item(band)),
                uniform[band],
            )
        self.shapes.areas[:] *= factors
        return factors

    def _outliers(self, squares: Array) -> None:
        found, (some, none) = np.count_nonzero(self.inflation > 1), outliers.FRACTION_PRIOR
        prior = outliers.prior(self._rng.beta(some + found, none + squares.size - found))
        self.inflation, self._inlier_probability = noise_moves.draw_outliers(
            squares, outliers.INFLATIONS, prior, self._rng.random(squares.size)
        )


@compiled
def _levels(
    flux: Array, seen: Array, ends: Indices, areas: Array, driver: Array
) -> tuple[Array, Array]:
    """The `flux` and `swing` of a `Draw`."""
    levels, swings, mean, variance = np.empty(areas.size), np.empty(areas.size), 0.0, 0.0
    for value in driver:
        mean += value / driver.size
    for value in driver:
        variance += (value - mean) ** 2 / driver.size
    for band in range(areas.size):
        rest = 0.0
        for j in range(ends[band], ends[band + 1]):
            rest += flux[j] - seen[j]
        levels[band] = rest / (ends[band + 1] - ends[band]) + areas[band] * mean
        swings[band] = areas[band] * math.sqrt(variance)
    return levels, swings
