from dataclasses import replace

import dense
import numpy as np
import pytest
from helpers import campaign, season, warns

import echosola as es
from echosola.model.grid import LagGrid
from echosola.sola.savitzky_golay import SavitzkyGolay

PAPER = {"method": "classic", "max_lag": 50, "width": 8, "mu": 0.001}
REFERENCE = {
    1989: (117, [0.0100, 0.0161, 0.0331, 0.0174, 0.0020], 0.0031, 22, 0.8583, 0.0029, 0.869),
    1990: (82, [-0.0202, 0.0445, 0.0287, 0.0108, -0.0015], 0.0036, 12, 0.7925, 0.0037, 0.825),
    1991: (59, [-0.0024, 0.0324, 0.0312, 0.0079, 0.0052], 0.0050, 15, 0.7755, 0.0051, 0.794),
    1992: (75, [0.0091, 0.0573, 0.0331, 0.0041, -0.0025], 0.0041, 12, 0.7263, 0.0045, 0.738),
}


def base_functions(result):
    continuum, grid = result.continuum, LagGrid(0, 50, result.kernel_lag.size - 1)
    model = SavitzkyGolay(continuum.time, continuum.flux, continuum.error)
    return model.averages(result.fit.time[:, None] - grid.edges), grid


@pytest.mark.parametrize("year", REFERENCE)
def test_ngc5548_reference_values(ngc5548, year):
    epochs, psi, error, peak, integral, integral_error, ratio = REFERENCE[year]
    result = es.invert(*season(ngc5548, year), lags=[0, 10, 20, 30, 40], **PAPER)
    assert result.line_used.sum() == epochs
    assert result.psi == pytest.approx(psi, abs=0.001)
    assert (result.error[2], result.integral_error) == pytest.approx(
        (error, integral_error), abs=2e-4
    )
    assert (result.integral, result.mean_ratio) == pytest.approx((integral, ratio), abs=0.002)
    assert round(result.peak) == peak


def test_is_the_paper_in_the_paper_s_units(pair):
    result = es.invert(*pair, **PAPER)
    (base, grid), level = base_functions(result), pair[0].flux.mean()
    sigma = np.interp(result.fit.time, pair[0].time, pair[0].error)
    weights = result.fit.error**2 + (result.mean_ratio * sigma) ** 2
    literal = dense.sola(
        base / level,
        grid.weights / 50,
        np.diag(weights / weights.mean()),
        50 * result.targets,
        0.001,
    )
    assert result.psi == pytest.approx(literal @ result.fit.flux / (50 * level), abs=1e-8)
    mismatch = np.trapezoid((result.kernels - result.targets) ** 2, result.kernel_lag)
    assert result.systematic_limit == pytest.approx(np.ptp(result.psi) / 2 * np.sqrt(50 * mismatch))


def test_exact_data_give_the_kernel_average(pair):
    first = es.invert(*pair, **PAPER)
    base, grid = base_functions(first)
    psi = np.sin(grid.nodes / 7) / 40 + 0.02
    result = es.invert(
        pair[0], es.LightCurve(first.fit.time, base @ (psi * grid.weights), 0.02), **PAPER
    )
    assert result.psi == pytest.approx(
        np.trapezoid(result.kernels * psi, result.kernel_lag), abs=1e-9
    )


def test_errors_match_the_scatter_from_the_line(pair):
    (continuum, line), rng = pair, np.random.default_rng(0)
    draws = [
        es.invert(continuum, replace(line, flux=rng.normal(line.flux, line.error)), **PAPER).psi
        for _ in range(400)
    ]
    assert np.std(draws, axis=0) == pytest.approx(es.invert(*pair, **PAPER).error, rel=0.13)


def test_kernel_errors_match_the_scatter_from_the_continuum(pair):
    result, rng, continuum = es.invert(*pair, **PAPER), np.random.default_rng(0), pair[0]
    edges = result.fit.time[:, None] - base_functions(result)[1].edges
    models = (
        SavitzkyGolay(continuum.time, rng.normal(continuum.flux, continuum.error), continuum.error)
        for _ in range(1500)
    )
    draws = [result.coefficients[:, result.line_used] @ model.averages(edges) for model in models]
    assert np.std(draws, axis=0) == pytest.approx(result.kernel_error, rel=0.09)


def test_defaults_come_from_the_data(pair):
    result = es.invert(*pair, method="classic")
    assert 40 <= result.max_lag <= 80
    assert result.width == pytest.approx(5 * np.diff(pair[0].time).mean() / 1.665, rel=0.02)
    assert (result.options.mu, result.options.width) == (None, None)


def test_warnings(pair):
    continuum, line = pair
    result = es.invert(*pair, **PAPER | {"width": 3})
    assert warns(result, "below Δ_min")
    assert warns(
        result,
        f"{(line.time < continuum.time[0] + 50).sum()} of {len(line)} line epochs were left out",
    )
    assert warns(result, "one resolution element of an end")
    assert not warns(result, "does not vary")
    flat = replace(continuum, flux=np.random.default_rng(0).normal(1, continuum.error))
    assert warns(es.invert(flat, line, **PAPER), "does not vary above its errors")
    years = campaign(schedule={"seasons": 2})
    assert warns(
        es.invert(years.continuum, years.line, **PAPER), "longer than the lag range, bridged"
    )
