import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from echosola.model.grid import LagGrid
from echosola.numerics.cholesky import Block, BlockNoise, DiagonalNoise
from echosola.sola.evidence import Evidence
from echosola.sola.kernels import fwhm
from echosola.sola.solver import Solver
from echosola.sola.targets import FWHM_PER_WIDTH, gaussian_targets, moment_targets

GRID = LagGrid(-2, 10, 16)
TARGETS = np.vstack([gaussian_targets(GRID, np.array([-2, 3, 9.5]), 2), moment_targets(GRID)])


def full_noise(matrix):
    size = len(matrix)
    only = Block(matrix, np.empty((size, 0)), np.empty((0, size)), np.empty((0, 0)))
    return BlockNoise(np.zeros(size), [only])


def problem(seed, epochs, constraints):
    rng = np.random.default_rng(seed)
    base = 3 + rng.normal(size=(epochs, 17)).cumsum(axis=1) / 4
    mixing = rng.normal(size=(epochs, epochs)) / epochs
    return (
        base,
        mixing @ mixing.T + np.diag(rng.uniform(0.5, 2, epochs)),
        rng.normal(size=(epochs, constraints)),
    )


@given(st.integers(0, 99), st.integers(8, 40), st.integers(0, 3), st.floats(-4, 2), st.booleans())
def test_equals_the_literal_equations(seed, epochs, constraints, log_mu, diagonal):
    base, matrix, cancel = problem(seed, epochs, constraints)
    matrix = np.diag(matrix.diagonal()) if diagonal else matrix
    noise = DiagonalNoise(matrix.diagonal()) if diagonal else full_noise(matrix)
    solution = Solver(base, GRID.weights, noise, cancel).solve(TARGETS, 10**log_mu)
    expected = dense.sola(base, GRID.weights, matrix, TARGETS, 10**log_mu, cancel)
    miss = expected @ base - TARGETS
    assert solution.coefficients == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
    assert solution.kernels == pytest.approx(expected @ base, abs=1e-6)
    assert solution.noise_covariance == pytest.approx(
        expected @ matrix @ expected.T, rel=1e-5, abs=1e-6
    )
    assert solution.mismatch == pytest.approx(miss * GRID.weights @ miss.T, abs=1e-6)
    assert solution.kernels[:3] @ GRID.weights == pytest.approx(1, abs=1e-8)


@given(st.integers(0, 99), st.floats(-2, 2))
def test_evidence_is_the_dense_restricted_likelihood(seed, log_mu):
    (base, matrix, cancel), mu = problem(seed, 30, 2), 10**log_mu
    flux = np.random.default_rng(seed).normal(size=30)
    solver = Solver(base, GRID.weights, full_noise(matrix), cancel)
    evidence = Evidence(solver, flux)
    design = np.column_stack([cancel, base @ GRID.weights])
    deviance, precision = dense.restricted_deviance(
        design, matrix + base * GRID.weights @ base.T / mu, flux
    )
    assert sum(evidence.terms(np.array([mu])))[0] == pytest.approx(deviance, abs=1e-6)
    assert evidence.loo_residuals(mu) == pytest.approx(
        precision @ flux / np.sqrt(precision.diagonal()), abs=1e-6
    )
    estimate = solver.solve(TARGETS, mu).coefficients @ flux
    assert TARGETS * GRID.weights @ evidence.mean(mu) == pytest.approx(estimate, abs=1e-7)


def test_ignoring_epochs_is_leaving_them_out():
    (base, matrix, cancel), masked = problem(0, 30, 1), np.arange(30) % 7 == 0
    solver = Solver(base, GRID.weights, full_noise(matrix), cancel).ignoring(masked)
    coefficients, kept = solver.solve(TARGETS, 0.1).coefficients, ~masked
    expected = dense.sola(
        base[kept], GRID.weights, matrix[np.ix_(kept, kept)], TARGETS, 0.1, cancel[kept]
    )
    assert coefficients[:, kept] == pytest.approx(expected, abs=1e-8)


def test_fwhm_of_a_gaussian_and_of_half_of_one():
    grid = LagGrid(0, 50, 200)
    widths = fwhm(grid, gaussian_targets(grid, np.array([25, 0, 50.0]), 4))
    assert widths == pytest.approx(4 * FWHM_PER_WIDTH * np.array([1, 0.5, 0.5]), rel=2e-3)
