"""SOLA (Pijpers & Wanders 1994) with a Gaussian-process continuum, whose uncertainty is part of E.

E then depends on Ψ, and is built from *pilot* estimates of it, as in feasible generalised least
squares.
"""

import math
from copy import copy
from functools import cached_property

import numpy as np

from echosola.base import limits
from echosola.model.data import Data
from echosola.model.grid import LagGrid
from echosola.model.likelihood import LineModel
from echosola.numerics.arrays import Array, round_figures, round_up, steps_in
from echosola.series.light_curve import LightCurve
from echosola.series.sampling import cadence, mean_spacing
from echosola.sola.estimate import Estimate, LineFit, combine, line_fit
from echosola.sola.kernels import averaging_kernels
from echosola.sola.noise.fit import NoiseFit
from echosola.sola.noise.pilot import fit_with_pilot
from echosola.sola.options import Options
from echosola.sola.solver import Solver
from echosola.sola.targets import gaussian_targets, minimum_width

# Each takes a factorisation. Eight give the scatter between them to a quarter, and it is a small
# part of the error.
PILOTS = 8
# The default width is the narrowest that leaves this fraction of the targets' prior variance
# unknown: errors of about a third of the structure that Ψ is expected to have.
UNKNOWN_FRACTION = 0.1


def lag_grid(continuum: LightCurve, options: Options, max_lag: float) -> LagGrid:
    """Nodes little coarser than the cadence, within reason, and fine enough for any width."""
    length = max_lag - options.min_lag
    intervals = min(max(steps_in(length, 1.5 * cadence(continuum.time)), 32), 80)
    intervals = max(intervals, steps_in(length, (options.width or length) / 3))
    return LagGrid(options.min_lag, max_lag, min(intervals, limits.LAG_NODES))


def resolved_width(fit: NoiseFit, min_width: float) -> float:
    """The narrowest round Δ at which the data, and not the prior, fix the estimates."""
    grid = fit.model.echo.grid
    centres = np.linspace(grid.min_lag, grid.max_lag, 13)[1:-1]
    width, widest = round_up(max(min_width, 2 * grid.step)), grid.length / 5
    while width < widest:
        targets = gaussian_targets(grid, centres, width)
        solution = fit.evidence.solver.solve(targets, fit.mu)
        unknown = fit.mu * solution.noise_covariance.diagonal() + solution.mismatch.diagonal()
        if np.median(unknown / (targets**2 @ grid.weights)) < UNKNOWN_FRACTION:
            return width
        width = round_up(1.01 * width)
    return round_figures(widest)


class GaussianProcessProblem:
    """Solvers for a few draws of the pilot and of the noise, whose coefficients are averaged.

    `simpler_response` is a single Gaussian, if the exact likelihood prefers one to the linear
    estimate. The pilots are then drawn around it. The noise is fitted on `noise_grid`, by default
    the kernels' `grid`.
    """

    def __init__(
        self, data: Data, grid: LagGrid, mu: float | None = None, noise_grid: LagGrid | None = None
    ) -> None:
        self.data, self.grid, self.noise_grid = data, grid, noise_grid or grid
        self.continuum, self.line = data.continuum, data.whole.line
        self.line_unit, self.continuum_unit = data.line_unit, data.continuum_unit
        self.min_width = minimum_width(mean_spacing(data.continuum.time), half_window=0)
        self.noise, self.simpler_response = fit_with_pilot(
            data.model(self.noise_grid), data.alone.outlier_weights
        )
        self.noise_fit = self.noise.fit
        fitted = self.noise_fit.model
        self.echo = fitted.echo
        # μ is defined with lags in units of the range, a continuum of rms 1, and tr E = N.
        echoed = sum(float(block.within.trace()) for block in self.noise_fit.echoed)
        errors = np.mean(fitted.variance / fitted.inflation)
        self._mu_unit = grid.length / (errors + echoed / data.time.size + fitted.drift_rms**2)
        self.mu = mu or self.noise_fit.mu / self._mu_unit
        self.solver_mu = self.mu * self._mu_unit

    def on(self, grid: LagGrid) -> "GaussianProcessProblem":
        """The same fit, for kernels on other nodes."""
        other = copy(self)
        other.grid = grid
        for name in ("solvers", "_base"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def _base(self) -> Array:
        return (
            self.echo.base if self.grid == self.noise_grid else self.data.model(self.grid).echo.base
        )

    def pilots(self) -> Array:
        """Draws of Ψ with a fixed seed, in opposite pairs that keep their mean exact."""
        normals = np.random.default_rng(1994).standard_normal(
            (PILOTS // 2, 1, self.noise_grid.nodes.size)
        )
        pairs = np.concatenate([normals, -normals], axis=1).reshape(PILOTS, -1)
        draws = self.noise_fit.evidence.draws(self.noise_fit.mu, pairs)
        return (
            draws
            if self.simpler_response is None
            else draws - draws.mean(axis=0) + self.simpler_response
        )

    @cached_property
    def models(self) -> list[LineModel]:
        """The noise that goes with each pilot."""
        return self.noise.draws(PILOTS, np.random.default_rng(1994))

    @cached_property
    def solvers(self) -> list[Solver]:
        return [
            Solver(
                self._base, self.grid.weights, model.noise(self.echo.covariance(psi)), model.cancel
            )
            for model, psi in zip(self.models, self.pilots(), strict=True)
        ]

    @cached_property
    def _coarse_solution(self) -> tuple[Array, Array]:
        """Ψ and its variance at a tenth of the range's width, from the one fitted pilot."""
        grid = self.noise_grid
        centres = np.linspace(grid.min_lag, grid.max_lag, 11)
        return self.noise_fit.estimates(gaussian_targets(grid, centres, grid.length / 10))

    def estimate(self, targets: Array, mu: float | None = None) -> Estimate:
        """Apply the mean coefficients of each target, which are rows of (targets, nodes)."""
        count = len(self.solvers)
        coefficients = np.zeros((len(targets), self.data.time.size))
        noise, mismatch = np.zeros((2, len(targets), len(targets)))
        values, (line_part, drift) = np.empty((count, len(targets))), np.zeros((2, len(targets)))
        for index, (model, solver) in enumerate(zip(self.models, self.solvers, strict=True)):
            solution = solver.solve(targets, (mu or self.mu) * self._mu_unit)
            coefficients += solution.coefficients / count
            values[index] = combine(solution.coefficients, model.flux)
            noise += solution.noise_covariance / count
            # The prior variance is the fitted one even where the user has set μ.
            mismatch += solution.mismatch / (count * self.noise_fit.mu)
            of_errors, of_drift = model.variances_of(solution.coefficients)
            line_part, drift = line_part + of_errors / count, drift + of_drift / count
        scatter = np.atleast_2d(np.cov(values.T))
        if self.simpler_response is not None:
            # The linear estimate or the likelier Gaussian may be the right one: even odds for each.
            simpler_response = np.interp(
                self.grid.nodes, self.noise_grid.nodes, self.simpler_response
            )
            discord = values.mean(axis=0) - targets @ (simpler_response * self.grid.weights)
            scatter = scatter + np.outer(discord, discord) / 2
        parts = {
            "line": line_part,
            "continuum": np.maximum(noise.diagonal() - line_part - drift, 0),
            "drift": drift,
            "mismatch": mismatch.diagonal(),
            "pilot": scatter.diagonal(),
        }
        unit = self.line_unit / self.continuum_unit
        return Estimate(
            unit * values.mean(axis=0),
            self.data.on_each_epoch(coefficients) / self.continuum_unit,
            averaging_kernels(coefficients, self._base),
            unit**2 * (noise + mismatch + scatter),
            {name: unit**2 * part for name, part in parts.items()},
        )

    def default_width(self) -> float:
        return resolved_width(self.noise_fit, self.min_width)

    def fit(self) -> LineFit:
        """The line as predicted by the posterior mean of Ψ."""
        fit = self.noise_fit
        evidence, mu = fit.evidence, fit.mu
        return line_fit(
            self.data,
            fit.model,
            evidence.mean(mu),
            fit.echoed,
            lambda base: evidence.prediction_variance(mu, base),
            evidence.effective_parameters(mu),
            self.noise.outlier_weights.loo_residual,
        )

    @cached_property
    def beyond_range(self) -> tuple[float, float]:
        """The lag and the significance of the strongest response outside the range."""
        grid = self.grid
        reach = grid.length / 10 * np.arange(1, 11)
        lags = np.concatenate([grid.min_lag - reach[:3], grid.max_lag + reach])
        patterns = self.data.posterior.flux(self.echo.time[:, None] - lags)
        sigmas = np.abs(self.noise_fit.evidence.significance(self.noise_fit.mu, patterns))
        return float(lags[sigmas.argmax()]), float(sigmas.max())

    @cached_property
    def response_at_end(self) -> float:
        """By how many σ Ψ is still non-zero at the end of the range, if it is sizeable there."""
        psi, variance = np.abs(self._coarse_solution)
        return float(psi[-1] / math.sqrt(variance[-1])) if psi[-1] > 0.15 * psi.max() else 0.0
