"""The method of Pijpers & Wanders (1994), as it stands in that paper."""

import math
from functools import cached_property

import numpy as np

from echosola.base import limits
from echosola.base.errors import InputError, option
from echosola.base.limits import require_room
from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, round_figures, steps_in
from echosola.numerics.cholesky import DiagonalNoise
from echosola.series.light_curve import LightCurve, select
from echosola.series.sampling import TIME_TOLERANCE, mean_spacing, since
from echosola.sola.estimate import Estimate, LineFit, combine, line_covariance
from echosola.sola.evidence import Evidence
from echosola.sola.options import Options
from echosola.sola.savitzky_golay import SavitzkyGolay
from echosola.sola.solver import Solver
from echosola.sola.targets import minimum_width

# With fewer, the normalisation of Eq. 5 would leave almost no freedom to shape a kernel.
FEWEST_LINE_EPOCHS = 5
# Lag nodes in one mean spacing of the epochs, so that the interpolation's wiggles are resolved.
NODES_PER_SPACING = 3
# The values of μ that are tried: four decades on either side of the paper's 0.001.
_MUS = np.logspace(-7, 1, 81)


def rough_variance(line_error: Array, continuum_error: Array, integral: float) -> Array:
    """Eq. 16: σ²(L) + Φ² σ²(C) at each line epoch, the diagonal of E before it is normalised."""
    return line_error**2 + (integral * continuum_error) ** 2


def normalised(variance: Array) -> Array:
    """Eq. 17: divided by Eₙ, its mean, so that the trace of E is the number of epochs."""
    return variance / variance.mean()


class ClassicProblem:
    """Savitzky–Golay base functions, and the diagonal weights of Eqs. 16 and 17."""

    def __init__(
        self, continuum: LightCurve, line: LightCurve, options: Options, max_lag: float
    ) -> None:
        self.continuum, self.line = continuum, _covered(continuum, line, options.min_lag, max_lag)
        level = _mean_level(continuum)
        spacing, length = mean_spacing(continuum.time), max_lag - options.min_lag
        self.min_width = minimum_width(spacing, options.half_window)
        intervals = min(max(steps_in(length, spacing / NODES_PER_SPACING), 64), 256)
        intervals = max(intervals, steps_in(length, (options.width or length) / 4))
        self.grid = LagGrid(options.min_lag, max_lag, min(intervals, limits.LAG_NODES))
        require_room(len(self.line) * max(self.grid.intervals, 2 * options.half_window))
        time, line_time = (since(c.time, continuum.time[0]) for c in (continuum, self.line))
        self._base = savitzky_golay(time, continuum, options).averages(
            line_time[:, None] - self.grid.edges
        )

        sigma = np.interp(line_time, time, continuum.error)
        self._variance = rough_variance(self.line.error, sigma, line.flux.mean() / level)
        # μ is defined with lags in units of the range, a continuum of mean 1, and tr E = N.
        self._mu_unit, self.continuum_unit = length, level
        noise = DiagonalNoise(normalised(self._variance))
        self._solver = Solver(self._base / level, self.grid.weights, noise)
        self.mu = options.mu or self._likeliest_mu()
        self.solvers, self.solver_mu = [self._solver], self.mu * self._mu_unit

    def estimate(self, targets: Array, mu: float | None = None) -> Estimate:
        """Apply the coefficients of each target, which are rows of (targets, nodes)."""
        solution = self._solver.solve(targets, (mu or self.mu) * self._mu_unit)
        coefficients = solution.coefficients / self.continuum_unit
        covariance = line_covariance(coefficients, self.line.error)
        parts = {"line": covariance.diagonal().copy()}
        value = combine(coefficients, self.line.flux)
        return Estimate(value, coefficients, solution.kernels, covariance, parts)

    def default_width(self) -> float:
        """Δ_min of Eq. 12, within what the grid can sample and the range can hold."""
        return round_figures(min(max(self.min_width, 2.5 * self.grid.step), self.grid.length / 2))

    def fit(self) -> LineFit:
        """The line as predicted by the posterior mean of Ψ."""
        mu, evidence, base = self.solver_mu, self._evidence, self._base / self.continuum_unit
        unit = math.sqrt(self._variance.mean())
        predicted = unit * base @ (evidence.mean(mu) * self.grid.weights)
        band = unit * np.sqrt(evidence.prediction_variance(mu, base))
        chi_squared = float(((self.line.flux - predicted) ** 2 / self._variance).sum())
        freedom = len(self.line) - evidence.effective_parameters(mu)
        # The weights are too rough to judge an epoch by, so its neighbours' scatter does.
        loo_residuals = evidence.loo_residuals(mu) / max(
            1.0, math.sqrt(chi_squared / max(freedom, 1))
        )
        data = self.line.time, self.line.flux, self.line.error
        return LineFit(*data, predicted, band, loo_residuals, chi_squared, freedom)

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self._solver, self.line.flux / math.sqrt(self._variance.mean()))

    def _likeliest_mu(self) -> float:
        """By restricted maximum likelihood, with a free scale on E."""
        chi_squared, log_det = self._evidence.terms(_MUS * self._mu_unit)
        # A broad prior about the paper's 0.001 decides where the data don't.
        deviance = (
            self._evidence.freedom * np.log(chi_squared) + log_det + (np.log(_MUS / 1e-3) / 2) ** 2
        )
        return round_figures(float(_MUS[deviance.argmin()]))


def savitzky_golay(time: Array, continuum: LightCurve, options: Options) -> SavitzkyGolay:
    """The continuum's interpolation of §3.4, with its epochs at `time`."""
    data = time, continuum.flux, continuum.error
    return SavitzkyGolay(*data, half_window=options.half_window, degree=options.degree)


def _mean_level(continuum: LightCurve) -> float:
    level = float(continuum.flux.mean())
    if level <= 0.1 * continuum.flux.std():
        raise InputError(
            f"The continuum's mean flux is {level:.3g}, but the classic method needs total, "
            "positive fluxes. For difference fluxes use --method gp (method='gp'), which cancels "
            "constants."
        )
    return level


def _covered(continuum: LightCurve, line: LightCurve, min_lag: float, max_lag: float) -> LightCurve:
    """The line epochs whose whole lag range the continuum covers (§3.2)."""
    kept = (line.time - max_lag >= continuum.time[0] - TIME_TOLERANCE) & (
        line.time - min_lag <= continuum.time[-1] + TIME_TOLERANCE
    )
    if kept.sum() < FEWEST_LINE_EPOCHS:
        raise InputError(
            f"Too few line epochs are left: the continuum covers the lag range for {kept.sum()} of "
            f"{len(line)}, and {FEWEST_LINE_EPOCHS} are needed. Lower {option('max_lag')}, or use "
            "--method gp (method='gp'), which keeps every epoch."
        )
    return select(line, kept)
