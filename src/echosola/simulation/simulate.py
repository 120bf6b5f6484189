"""A simulated campaign, with its truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError, checked_seed, option
from echosola.base.frozen import Frozen
from echosola.numerics.arrays import Array
from echosola.numerics.threads import one_thread
from echosola.series.light_curve import LightCurve
from echosola.series.spectra import Spectra
from echosola.simulation import schedules
from echosola.simulation.drivers import drive
from echosola.simulation.responses import Response, response
from echosola.simulation.settings import Schedule, Source

FEWER_PIXELS = f"Lower {option('velocity_bins')}, or raise {option('cadence')}."


@dataclass(frozen=True, eq=False)
class Simulation(Frozen):
    """Light curves as they would be observed, and the truth behind them.

    Attributes
    ----------
    continuum, line : LightCurve
    spectra : Spectra or None
        If the source's gas moves. `line` is then their sum.
    lag, psi : (cells,)
        The true Ψ, per day, as means over equal cells of lag.
    psi_map : (cells, velocities) or None
        The true Ψ(v, τ), per day in each velocity bin.
    true_continuum, true_line : (epochs,)
        The fluxes without noise.
    """

    continuum: LightCurve
    line: LightCurve
    spectra: Spectra | None
    lag: Array
    psi: Array
    psi_map: Array | None
    true_continuum: Array
    true_line: Array

    @property
    def mean_lag(self) -> float:
        return float(self.lag @ self.psi / self.psi.sum())

    def smoothed(self, result: Any) -> Array:
        """What the `psi` of an inversion or a map estimates: the truth, averaged by its targets."""
        truth = self.psi if result.psi.ndim == 1 or self.psi_map is None else self.psi_map
        return smoothed_truth(
            self.lag, truth, result.lag, result.width, (result.min_lag, result.max_lag)
        )


def smoothed_truth(
    cells: Array, psi: Array, lags: Array, width: float, ends: tuple[float, float]
) -> Array:
    """Ψ in equal `cells` from 0, averaged by the targets of Eq. 8 between two `ends`."""
    from scipy.special import erf

    edges = np.append(cells - cells[0], cells[-1] + cells[0])
    areas = erf((edges.clip(*ends) - lags[:, None]) / width)
    return np.diff(areas) / np.diff(erf((np.array(ends) - lags[:, None]) / width)) @ psi


@one_thread()
def simulate(
    source: Source | None = None, schedule: Schedule | None = None, *, seed: int = 0
) -> Simulation:
    """Observe a model source. The same seed gives the same campaign.

    Parameters
    ----------
    source : Source, optional
    schedule : Schedule, optional
        What is observed, and how. By default, those classes' defaults.
    seed : int

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        If the schedule is impossible, or shorter than the response.

    References
    ----------
    Pijpers & Wanders 1994, MNRAS, arXiv:astro-ph/9406070: such simulations, in §4.

    Examples
    --------
    >>> import echosola as es
    >>> made = es.simulate(es.Source(shape="top-hat", lag=12), es.Schedule(cadence=3))
    >>> print(f"{made.mean_lag:.0f} d")
    12 d
    """
    source, schedule = source or Source(), schedule or Schedule()
    model = response(source)
    schedules.require_longer_than(schedule, model.reach)
    return observe(source, model, schedule, np.random.default_rng(checked_seed(seed)))


def observe(
    source: Source, model: Response, schedule: Schedule, rng: np.random.Generator
) -> Simulation:
    """One campaign on a source whose response is already worked out."""
    weather, sky, telescope = rng.spawn(3)  # so that changing one leaves the others as they were
    own = isinstance(source.driver, LightCurve)
    start = float(np.ceil(source.driver.time[0] + model.longest)) if own else 0.0
    time = schedules.observed(schedule, weather, start)
    if model.velocity is not None:
        limits.require_room(time.size * model.velocity.size, FEWER_PIXELS)
    grid = driver_grid(time, model)
    driver = drive(source, grid, sky)
    true_continuum = np.interp(time, grid, driver) + source.starlight
    line_noise = schedule.line_noise or schedule.noise

    def noisy(truth: Array, error: float) -> tuple[Array, Array, Array]:
        return time, telescope.normal(truth, error), np.full(truth.shape, error)

    continuum = LightCurve(
        *noisy(true_continuum, schedule.noise * (1 + source.starlight)), name="simulated continuum"
    )
    error, spectra = line_noise * (1 + source.narrow_line), None
    if model.psi_map is None or model.velocity is None:
        true_line = echo(time, grid, driver, model, model.psi) + source.narrow_line
        line = LightCurve(*noisy(true_line, error), name="simulated line")
    else:
        narrow = np.exp(-0.5 * (model.velocity / max(200, np.diff(model.velocity)[0] / 2)) ** 2)
        truth = (
            echo(time, grid, driver, model, model.psi_map)
            + source.narrow_line * narrow / narrow.sum()
        )
        _, flux, errors = noisy(truth, error / np.sqrt(narrow.size))
        spectra = Spectra(time, model.velocity, flux, errors, name="simulated line")
        true_line, line = truth.sum(axis=1), spectra.integrated()
    return Simulation(
        continuum, line, spectra, model.lag, model.psi, model.psi_map, true_continuum, true_line
    )


def driver_grid(time: Array, model: Response) -> Array:
    """Even times that cover every epoch's lag range, finely enough for the epochs and for Ψ."""
    step = min(model.step, max(float(np.median(np.diff(time))) / 10, model.step / 10))
    count = int((time[-1] - time[0] + model.longest) / step) + 2
    if count > limits.MATRIX_ELEMENTS / 6:
        raise InputError(
            f"The campaign is too long to simulate for so short a lag. Raise {option('lag')}, "
            "or shorten the campaign."
        )
    return time[0] - model.longest + step * np.arange(count)


def echo(time: Array, grid: Array, driver: Array, model: Response, psi: Array) -> Array:
    """∫Ψ C dτ at each epoch, for `psi` with lag along its first axis."""
    parts = np.array_split(time, 1 + time.size // 5000)
    return (
        np.concatenate([np.interp(t[:, None] - model.lag, grid, driver) @ psi for t in parts])
        * model.step
    )
