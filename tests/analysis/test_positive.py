import numpy as np
import pytest
from helpers import assert_same, campaign, codes

import echosola as es

USUAL = {"method": "positive", "max_lag": 50, "width": 8}


@pytest.fixture(scope="module")
def result(pair):
    return es.invert(*pair, **USUAL, redshift=1)


def test_it_lies_over_gp_with_smaller_errors(pair, result):
    gp = es.invert(*pair, max_lag=50, width=8)
    assert result.lag.tolist() == gp.lag.tolist()
    assert (np.abs(result.psi - gp.psi) < 2.5 * gp.error).all()
    assert result.error.mean() < gp.error.mean()
    truth = campaign().smoothed(result)
    assert (np.abs(result.psi - truth) < 3.5 * result.error).all()  # 3σ, over ten or so lags
    assert abs(result.integral - 1) < 3 * result.integral_error
    assert abs(result.mean_lag - 20) < 3 * result.mean_lag_error
    assert result.rest_peak == (result.peak / 2, result.peak_error / 2)
    assert result.fit.chi_squared / result.fit.degrees_of_freedom == pytest.approx(1, abs=0.35)


def test_the_draws_are_positive_and_have_the_mean_and_covariance(result):
    assert result.draws.shape == (1000, result.lag.size)
    assert result.draws.min() >= 0
    assert (np.abs(result.draws.mean(axis=0) - result.psi) < 0.1 * result.error).all()
    assert np.cov(result.draws.T) == pytest.approx(
        result.covariance, abs=0.2 * result.error.max() ** 2
    )


def test_it_says_that_it_has_no_kernels(result):
    assert (result.kernels, result.coefficients, result.kernel_error) == (None, None, None)
    assert "assumes-positive" in codes(result)
    assert result.to_table().colnames == ["lag", "psi", "error", "resolution"]
    with pytest.raises(es.InputError, match="psi, light_curves"):
        result.plot("kernels")


def test_chosen_lags_are_of_the_same_posterior(pair, result):
    some = es.invert(*pair, **USUAL, lags=[20, 5])
    assert some.psi == pytest.approx(result.psi[[20, 5]])
    assert some.draws == pytest.approx(result.draws[:, [20, 5]])


def test_it_is_saved_whole(result, tmp_path):
    for suffix in ("fits", "json", "ecsv", "tex", "png"):
        result.save(tmp_path / f"psi.{suffix}")
    assert_same(es.load(tmp_path / "psi.fits"), result)


def test_what_needs_sola_is_refused(pair):
    with pytest.raises(es.InputError, match="belongs to the gp or classic"):
        es.invert(*pair, method="positive", mu=0.1)


@pytest.mark.parametrize(("name", "rejected"), [("negative_resp", True), ("twogauss", False)])
def test_data_that_reject_positivity_give_a_danger(data, name, rejected):
    pair = [es.read_light_curve(data / "mica2" / f"{name}.txt", curve=index) for index in (0, 1)]
    assert ("not-positive" in codes(es.invert(*pair, method="positive"))) == rejected


def test_the_command(run, files, tmp_path):
    status, out, _ = run("invert", *files, "--method", "positive", "--redshift", 0.1, "--out", "o")
    assert (status, "no SOLA kernels" in out, "rest frame" in out) == (0, True, True)
    assert {path.stem for path in (tmp_path / "o").iterdir()} == {
        "psi",
        "light_curves",
        "psi_corner",
        "psi_chains",
        "report",
    }
