"""Simulated campaigns with a known response. The simulator shares no code with echosola."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import echosola as es

Array = NDArray[np.float64]
Shape = Callable[[np.random.Generator, Array], Array]


@dataclass(frozen=True)
class Scenario:
    """One kind of campaign. Fluxes are in units of the mean nuclear continuum."""

    words: str
    seasons: int = 1
    season_length: float = 300.0
    epochs: int = 125  # per season
    noise: float = 0.02
    max_lag: float = 50.0
    width: float = 8.0
    slope: float = 2.0  # of the continuum's power spectrum; 2 is a damped random walk
    quoted: float = 1.0  # quoted errors over true errors
    line_share: float = 1.0  # fraction of the epochs that also have a line flux
    shared: float = 0.0  # correlation of the two errors of one night


SCENARIOS = {
    "season": Scenario("125 epochs in 300 d, 2% noise"),
    "precise": Scenario("The same, 0.5% noise", noise=0.005),
    "sparse": Scenario(
        "80 epochs, 60% with the line, 3% noise", epochs=80, noise=0.03, line_share=0.6
    ),
    "years": Scenario("Four seasons", seasons=4, epochs=90),
    "gaps": Scenario(
        "Six half-year seasons, lags to 300 d",
        seasons=6,
        season_length=180,
        epochs=25,
        max_lag=300,
        width=40,
    ),
    "understated": Scenario("Errors quoted at half their size", quoted=0.5),
    "smooth": Scenario("A smooth continuum", slope=3.0),
}


def bump(x: Array, centre: float, sigma: float) -> Array:
    return np.exp(-0.5 * ((x - centre) / sigma) ** 2)


# Each shape is a function of lag / max_lag.
SHAPES: list[Shape] = [
    lambda rng, x: bump(x, rng.uniform(0.2, 0.7), rng.uniform(0.05, 0.12)),
    lambda rng, x: bump(x, rng.uniform(0.15, 0.3), 0.06) + bump(x, rng.uniform(0.55, 0.7), 0.06),
    lambda rng, x: 1.0 * (np.abs(x - rng.uniform(0.25, 0.6)) < rng.uniform(0.08, 0.2)),
    lambda rng, x: x * np.exp(-x / rng.uniform(0.06, 0.12)),
    lambda rng, x: bump(x, rng.uniform(0.2, 0.3), 0.08) - 0.4 * bump(x, 0.65, 0.08),
]
POSITIVE_SHAPES = SHAPES[:4]


@dataclass(frozen=True)
class Campaign:
    scenario: Scenario
    continuum: es.LightCurve
    line: es.LightCurve
    lag: Array
    response: Array

    @property
    def mean_lag(self) -> float:
        return float(np.average(self.lag, weights=self.response))

    def inverted(self, method: str = "gp") -> es.TransferFunction:
        own = self.scenario
        return es.invert(
            self.continuum, self.line, method=method, max_lag=own.max_lag, width=own.width
        )

    def smoothed(self, lags: Array) -> Array:
        """The response under the Gaussian target, which is what an estimate claims to measure."""
        target = np.exp(-(((self.lag - lags[:, None]) / self.scenario.width) ** 2))
        return target @ self.response / target.sum(axis=1)


def red_noise(rng: np.random.Generator, size: int, step: float, slope: float) -> Array:
    """Unit-variance noise whose power falls as frequency**-slope beyond a 100-day bend."""
    padded = 1 << int(np.ceil(np.log2(4 * size)))
    frequency = np.fft.rfftfreq(padded, step)
    amplitude = (1 + (2 * np.pi * 100 * frequency) ** 2) ** (-slope / 4)
    amplitude /= np.sqrt(np.mean(amplitude**2))
    return np.fft.irfft(amplitude * np.fft.rfft(rng.normal(size=padded)))[:size]


@dataclass(frozen=True)
class Source:
    """A response, the epochs, and the true continuum on a fine `grid` of times."""

    lag: Array
    response: Array
    epochs: Array
    has_line: Array
    grid: Array
    driver: Array

    def echo(self, driver: Array) -> Array:
        seen = np.interp(self.epochs[self.has_line, None] - self.lag, self.grid, driver)
        return seen @ self.response * 2 * self.lag[0]


def draw_source(rng: np.random.Generator, scenario: Scenario, shape: Shape) -> Source:
    step = scenario.max_lag / 500
    lag = (np.arange(500) + 0.5) * step
    response = shape(rng, lag / scenario.max_lag)
    response /= response.sum() * step

    nights = np.arange(scenario.season_length)
    epochs = np.concatenate(
        [
            365.25 * year + np.sort(rng.choice(nights, scenario.epochs, replace=False))
            for year in range(scenario.seasons)
        ]
    )
    epochs += rng.uniform(0, 0.3, epochs.size)
    has_line = rng.random(epochs.size) < scenario.line_share
    grid = np.arange(-scenario.max_lag - 1, epochs[-1] + 1, step)
    driver = 1 + 0.15 * red_noise(rng, grid.size, step, scenario.slope)
    return Source(lag, response, epochs, has_line, grid, driver)


def campaign(
    rng: np.random.Generator, scenario: Scenario, shape: Shape, *, related: bool
) -> Campaign:
    source = draw_source(rng, scenario, shape)
    epochs, has_line, grid, driver = source.epochs, source.has_line, source.grid, source.driver
    line_epochs, step = epochs[has_line], scenario.max_lag / 500
    echoed = driver if related else 1 + 0.15 * red_noise(rng, grid.size, step, scenario.slope)
    echo = source.echo(echoed)
    starlight, narrow_line = rng.uniform(0.2, 0.8), rng.uniform(0.0, 0.2)

    def noise(size: int) -> tuple[Array, Array]:
        return scenario.noise * rng.uniform(0.7, 1.3, size), rng.standard_normal(size)

    def observe(times: Array, flux: Array, error: Array, pull: Array) -> es.LightCurve:
        return es.LightCurve(times + 58000, flux + error * pull, error * scenario.quoted)

    (error, pull), (line_error, own) = noise(epochs.size), noise(line_epochs.size)
    line_pull = scenario.shared * pull[has_line] + np.sqrt(1 - scenario.shared**2) * own
    continuum = observe(epochs, np.interp(epochs, grid, driver) + starlight, error, pull)
    line = observe(line_epochs, echo + narrow_line, line_error, line_pull)
    return Campaign(scenario, continuum, line, source.lag, source.response)


def campaigns(
    scenario: Scenario,
    count: int,
    shapes: list[Shape] = SHAPES,
    *,
    seed: int = 0,
    related: bool = True,
) -> list[Campaign]:
    """The shapes take turns. Unless `related`, each line echoes some other source."""
    rng = np.random.default_rng(seed)
    return [campaign(rng, scenario, shapes[i % len(shapes)], related=related) for i in range(count)]
