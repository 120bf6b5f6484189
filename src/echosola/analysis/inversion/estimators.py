"""The two estimators of a smoothed Ψ, as fields of a `TransferFunction`."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from echosola.analysis.sampling import grid_for, sampled
from echosola.analysis.search_range import lag_prior
from echosola.base.errors import option
from echosola.base.limits import require_room
from echosola.model.responses.mixture import Mixture
from echosola.numerics.arrays import Array
from echosola.numerics.cholesky import Whitened
from echosola.posterior.line.sampler import Sample
from echosola.posterior.modes import Mode
from echosola.posterior.summaries import mean_lags
from echosola.sola.estimate import Estimate, LineFit, line_fit, mean_lag_with_error
from echosola.sola.gp import GaussianProcessProblem
from echosola.sola.kernels import fwhm, mismatch, systematic_limit
from echosola.sola.setup import Setup
from echosola.sola.targets import gaussian_targets, moment_targets

# More than the chains' effective sample size, so thinning to these loses nothing.
KEPT_DRAWS = 1000


def require_room_for_coefficients(lags: int, epochs: int) -> None:
    cure = f"Ask for fewer {option('lags')}, or a larger {option('width')}. Or bin with --bin."
    require_room(lags * epochs, cure)


def within_range(weights: Array, drawn: Sample) -> Array:
    """Draws of (draws, nodes, …), less the tails past the range and the outer half of its end."""
    grid = drawn.family.searched
    inside = weights[:, : grid.intervals + 1].copy()
    inside[:, -1] *= grid.weights[-1] / drawn.grid.weights[grid.intervals]
    return inside


class Sola:
    """A linear combination of the line's fluxes for each lag: classic or gp."""

    drawn = None

    def __init__(self, setup: Setup) -> None:
        self._setup, self._problem = setup, setup.problem
        self.mu, self.fit = float(setup.problem.mu), setup.problem.fit

    def at(self, lags: Array, psi_range: float | None = None) -> dict[str, Any]:
        grid, used = self._problem.grid, self._setup.line_used
        require_room_for_coefficients(lags.size, used.size)
        targets = gaussian_targets(grid, lags, self._setup.width)
        estimate = self._problem.estimate(targets)
        coefficients = np.zeros((lags.size, used.size))
        coefficients[:, used] = estimate.coefficients
        chi = mismatch(grid, estimate.kernels, targets)
        height = float(np.ptp(estimate.value)) if psi_range is None else psi_range
        return {
            "lag": lags,
            "psi": estimate.value,
            "error": estimate.error,
            "covariance": estimate.covariance,
            "error_parts": {name: np.sqrt(v) for name, v in estimate.variance_parts.items()},
            "kernel_lag": grid.nodes,
            "kernels": estimate.kernels,
            "targets": targets,
            "coefficients": coefficients,
            "resolution": fwhm(grid, estimate.kernels),
            "chi": chi,
            "systematic_limit": systematic_limit(height, chi),
            "draws": None,
        }

    @cached_property
    def _moments(self) -> Estimate:
        return self._problem.estimate(moment_targets(self._problem.grid))

    @property
    def integral(self) -> tuple[float, float]:
        return float(self._moments.value[0]), float(self._moments.error[0])

    @property
    def mean_lag(self) -> tuple[float, float]:
        moments = self._moments
        return mean_lag_with_error(moments.value, moments.covariance, self._problem.grid.min_lag)


class Positive:
    """The posterior of a positive Ψ, smoothed by the same targets."""

    mu = math.nan

    def __init__(self, setup: Setup, seed: int, jobs: int | None) -> None:
        assert isinstance(setup.problem, GaussianProcessProblem)
        self._problem, self._width = setup.problem, setup.width
        data = setup.problem.data
        grid = grid_for(data, setup.problem.grid)
        family = Mixture(grid, lag_prior(grid.min_lag, grid.max_lag, grid.min_lag))
        self.drawn = sampled(data, family, seed, jobs)
        self._unit = setup.problem.line_unit / setup.problem.continuum_unit

    def at(self, lags: Array, psi_range: float | None = None) -> dict[str, Any]:
        grid, weights = self.drawn.family.searched, within_range(self.drawn.weights, self.drawn)
        targets = gaussian_targets(grid, lags, self._width)
        smoothing = self._unit * targets
        covariance = smoothing @ np.cov(weights.T) @ smoothing.T
        error = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
        return dict.fromkeys(("kernels", "coefficients", "chi", "systematic_limit")) | {
            "lag": lags,
            "psi": smoothing @ weights.mean(axis=0),
            "error": error,
            "covariance": covariance,
            "error_parts": {"posterior": error},
            "kernel_lag": grid.nodes,
            "targets": targets,
            "resolution": fwhm(grid, targets),
            "draws": weights[np.linspace(0, len(weights) - 1, KEPT_DRAWS, dtype=int)] @ smoothing.T,
        }

    @property
    def integral(self) -> tuple[float, float]:
        integrals = self._unit * self.drawn.weights.sum(axis=1)
        return float(integrals.mean()), float(integrals.std())

    @property
    def mean_lag(self) -> tuple[float, float]:
        whole = Mode.of(mean_lags(self.drawn.grid, self.drawn.weights))
        return whole.lag, whole.error

    def samples(self) -> dict[str, Array]:
        return self.drawn.named(self._problem.line_unit, self._problem.continuum_unit)

    def fit(self) -> LineFit:
        model, weights = self.drawn.noise.model, self.drawn.weights
        psi, spread = weights.mean(axis=0) / self.drawn.grid.weights, np.cov(weights.T)
        echoed = model.echo.covariance(psi)
        white = Whitened(model.noise(echoed), model.cancel, model.echo.base).columns
        return line_fit(
            self._problem.data,
            model,
            psi,
            echoed,
            lambda base: ((base @ spread) * base).sum(axis=1),
            float(((white @ spread) * white).sum()),
            self._problem.noise.outlier_weights.loo_residual,
        )
