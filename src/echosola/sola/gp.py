"""SOLA with a Gaussian-process continuum, whose uncertainty is part of the noise."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from echosola.base import limits
from echosola.model.backgrounds import backgrounds, shared_error_pattern
from echosola.model.continuum import Posterior
from echosola.model.echo import Echo, require_room_for_echo
from echosola.model.grid import LagGrid
from echosola.model.likelihood import LineModel
from echosola.model.process import Process
from echosola.model.search import EchoSearch, bumps
from echosola.numerics.arrays import Array, round_figures, round_up, steps_in
from echosola.numerics.noise import Whitened
from echosola.series.light_curve import LightCurve, standardised
from echosola.series.sampling import cadence, mean_spacing, since
from echosola.sola.estimate import Estimate, LineFit, combine
from echosola.sola.evidence import Evidence
from echosola.sola.kernels import averaging_kernels
from echosola.sola.noise_fit import NoiseFit, solver_for
from echosola.sola.options import Options
from echosola.sola.pilot import fit_with_pilot
from echosola.sola.solver import Solver
from echosola.sola.targets import gaussian_targets, minimum_width

PILOTS, PILOTS_AGREE = 8, 0.06
SHARED_ERROR_SIGMA = 2.5
# The default width is the narrowest that leaves this share of the targets' prior variance unknown.
UNKNOWN_SHARE = 0.1


def lag_grid(continuum: LightCurve, line: LightCurve, options: Options, max_lag: float) -> LagGrid:
    """Nodes little coarser than the cadence, within reason, and fine enough for the width."""
    length = max_lag - options.min_lag
    intervals = min(max(steps_in(length, 1.5 * cadence(continuum.time)), 32), 80)
    intervals = max(intervals, steps_in(length, (options.width or length) / 3))
    grid = LagGrid(options.min_lag, max_lag, min(intervals, limits.LAG_NODES))
    require_room_for_echo(line.time, grid)
    return grid


class GaussianProcessProblem:
    """Solvers for a few pilots drawn from the posterior of Ψ, whose coefficients are averaged.

    `rival` is a simple Ψ, if the exact likelihood prefers one to the linear estimate. The pilots
    are then drawn around it. Inside, times count from the first continuum epoch, and fluxes are
    standardised.
    """

    def __init__(
        self,
        continuum: LightCurve,
        line: LightCurve,
        options: Options,
        grid: LagGrid,
        posterior: Posterior,
    ) -> None:
        self.continuum, self.line, self.posterior = continuum, line, posterior
        self.grid = grid
        self.min_width = minimum_width(mean_spacing(continuum.time), half_window=0)
        flux, error, self.line_unit = standardised(line)
        self.continuum_unit = float(continuum.flux.std())
        time = since(line.time, continuum.time[0])
        self.echo = Echo(posterior, time, self.grid)
        cancel = backgrounds(time, options.trend, options.season_offsets)
        self.noise_fit, self.rival = fit_with_pilot(LineModel(self.echo, flux, error, cancel))
        self.shared_errors = self._cancel_shared_errors()
        # μ is defined with lags in units of the range, a continuum of rms 1, and tr E = N.
        echoed = sum(float(block.within.trace()) for block in self.noise_fit.echoed) / len(line)
        fitted = self.noise_fit.model
        self._mu_unit = self.grid.length / (fitted.variance.mean() + echoed + fitted.drift_rms**2)
        self.mu = options.mu or self.noise_fit.mu / self._mu_unit
        self.solver_mu = self.mu * self._mu_unit

    @property
    def process(self) -> Process:
        """The continuum's process, in the user's units."""
        process = self.posterior.process
        return replace(process, amplitude=process.amplitude * self.continuum_unit)

    def pilots(self) -> Array:
        """Draws of Ψ with a fixed seed, in opposite pairs that keep their mean exact."""
        normals = np.random.default_rng(1994).standard_normal(
            (PILOTS // 2, 1, self.grid.nodes.size)
        )
        pairs = np.concatenate([normals, -normals], axis=1).reshape(PILOTS, -1)
        draws = self.noise_fit.evidence.draws(self.noise_fit.mu, pairs)
        return draws if self.rival is None else draws - draws.mean(axis=0) + self.rival

    @cached_property
    def solvers(self) -> list[Solver]:
        """One for each pilot; or for half of them, if those agree."""
        model, pilots = self.noise_fit.model, self.pilots()
        solvers = [solver_for(model, self.echo.covariance(psi)) for psi in pilots[: PILOTS // 2]]
        if self._discord(solvers) > PILOTS_AGREE:
            solvers += [
                solver_for(model, self.echo.covariance(psi)) for psi in pilots[PILOTS // 2 :]
            ]
        return solvers

    def _discord(self, solvers: list[Solver]) -> float:
        """The variance of Ψ between pilots over its posterior variance, at a coarse resolution."""
        fit, targets = self.noise_fit, self._coarse_targets
        means = [Evidence(solver, fit.model.flux).mean(fit.mu) for solver in solvers]
        between = np.var((targets * self.grid.weights) @ np.transpose(means), axis=1, ddof=1)
        return float(np.mean(between / self._coarse_solution[1]))

    @cached_property
    def _coarse_targets(self) -> Array:
        grid = self.grid
        return gaussian_targets(grid, np.linspace(grid.min_lag, grid.max_lag, 11), grid.length / 10)

    @cached_property
    def _coarse_solution(self) -> tuple[Array, Array]:
        """Ψ and its variance under `_coarse_targets`, from the one fitted pilot."""
        fit, targets = self.noise_fit, self._coarse_targets
        solution = fit.evidence.solver.solve(targets, fit.mu)
        variance = solution.noise_covariance.diagonal() + solution.mismatch.diagonal() / fit.mu
        return (targets * self.grid.weights) @ fit.evidence.mean(fit.mu), variance

    def estimate(self, targets: Array, mu: float | None = None) -> Estimate:
        model, count = self.noise_fit.model, len(self.solvers)
        coefficients = np.zeros((len(targets), len(self.line)))
        noise, mismatch = np.zeros((2, len(targets), len(targets)))
        values, line_part = np.empty((count, len(targets))), np.zeros(len(targets))
        for index, solver in enumerate(self.solvers):
            solution = solver.solve(targets, (mu or self.mu) * self._mu_unit)
            coefficients += solution.coefficients / count
            values[index] = combine(solution.coefficients, model.flux)
            noise += solution.noise_covariance / count
            # The prior variance is the fitted one even where the user has set μ.
            mismatch += solution.mismatch / (count * self.noise_fit.mu)
            line_part += solution.coefficients**2 @ model.variance / count
        scatter = np.atleast_2d(np.cov(values.T))
        if self.rival is not None:
            # The linear estimate or the likelier bump may be the right one: give each even odds.
            discord = values.mean(axis=0) - targets @ (self.rival * self.grid.weights)
            scatter = scatter + np.outer(discord, discord) / 2
        drift: Array = np.zeros(len(targets))
        if model.drift:
            drift = model.drift.combination_variance(self.echo.time, coefficients)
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
            coefficients / self.continuum_unit,
            averaging_kernels(coefficients, self.echo.base),
            unit**2 * (noise + mismatch + scatter),
            {name: unit**2 * part for name, part in parts.items()},
        )

    def default_width(self) -> float:
        grid, fit = self.grid, self.noise_fit
        centres = np.linspace(grid.min_lag, grid.max_lag, 13)[1:-1]
        width, widest = round_up(max(self.min_width, 2 * grid.step)), grid.length / 5
        while width < widest:
            targets = gaussian_targets(grid, centres, width)
            solution = fit.evidence.solver.solve(targets, fit.mu)
            unknown = fit.mu * solution.noise_covariance.diagonal() + solution.mismatch.diagonal()
            if np.median(unknown / (targets**2 @ grid.weights)) < UNKNOWN_SHARE:
                return width
            width = round_up(1.01 * width)
        return round_figures(widest)

    def fit(self) -> LineFit:
        fit = self.noise_fit
        model, evidence, mu = fit.model, fit.evidence, fit.mu
        # The backgrounds take up their part of the residual, and of any change of Ψ.
        columns = np.column_stack([model.flux - model.predict(evidence.mean(mu)), self.echo.base])
        whiten = evidence.solver.noise.whiten
        columns -= model.cancel @ np.linalg.lstsq(whiten(model.cancel), whiten(columns))[0]
        residual, base = columns[:, 0], columns[:, 1:]
        echoed = np.concatenate([block.within.diagonal() for block in fit.echoed])
        band = np.sqrt(np.maximum(evidence.prediction_variance(mu, base) + echoed, 0))
        quoted = replace(model, error_scale=1.0, drift=None).noise(fit.echoed)
        chi_squared = float((Whitened(quoted, model.cancel, residual[:, None]).columns ** 2).sum())
        return LineFit(
            self.line.time,
            self.line.flux,
            self.line.error,
            self.line.flux - self.line_unit * residual,
            self.line_unit * band,
            evidence.surprise(mu),
            chi_squared,
            len(self.line) - model.cancel.shape[1] - evidence.effective_parameters(mu),
        )

    @cached_property
    def beyond_range(self) -> tuple[float, float]:
        """The lag and the significance of the strongest response outside the range."""
        grid = self.grid
        reach = grid.length / 10 * np.arange(1, 11)
        lags = np.concatenate([grid.min_lag - reach[:3], grid.max_lag + reach])
        patterns = self.posterior.flux(self.echo.time[:, None] - lags)
        sigmas = np.abs(self.noise_fit.evidence.significance(self.noise_fit.mu, patterns))
        return float(lags[sigmas.argmax()]), float(sigmas.max())

    @cached_property
    def response_at_end(self) -> float:
        """By how many σ Ψ is still non-zero at the end of the range, if it is sizeable there."""
        psi, variance = np.abs(self._coarse_solution)
        return float(psi[-1] / math.sqrt(variance[-1])) if psi[-1] > 0.15 * psi.max() else 0.0

    def false_alarm(self) -> float:
        """The chance that an unrelated line would seem to echo the continuum as well."""
        model, echo = self.noise_fit.model, self.echo
        data = echo.time, model.flux, model.error, echo.base
        search = EchoSearch(*data, bumps(self.grid), either_sign=True)
        return search.false_alarm(np.random.default_rng(1994), 400)

    def _cancel_shared_errors(self) -> float:
        """Cancel any errors that the line shares with the continuum; return their significance."""
        pattern, fit = (
            shared_error_pattern(self.continuum, self.line, self.posterior),
            self.noise_fit,
        )
        if pattern is None or not pattern.any():
            return 0.0
        pattern = pattern[:, None] / math.sqrt(pattern @ pattern)
        sigma = float(fit.evidence.significance(fit.mu, pattern)[0])
        if abs(sigma) < SHARED_ERROR_SIGMA:
            return 0.0
        model = replace(fit.model, cancel=np.column_stack([fit.model.cancel, pattern]))
        self.noise_fit = NoiseFit(model, fit.echoed).with_best_error_scale()
        return sigma
