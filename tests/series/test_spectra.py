import numpy as np
import pytest
from helpers import campaign
from hypothesis import given
from hypothesis import strategies as st

import echosola as es
from echosola.series.spectra import rms_spectrum

SPECTRA = campaign(
    shape="disc", motion="keplerian", velocity_bins=40, schedule={"noise": 0.003}
).spectra


@given(st.integers(2, 40), st.sampled_from(["velocity", "rms"]))
def test_rebinning_conserves_flux_and_variance(bins, equal):
    before, after = SPECTRA.integrated(), SPECTRA.rebinned(bins, equal=equal).integrated()
    assert after.flux == pytest.approx(before.flux)
    assert after.error == pytest.approx(before.error)


def test_bins_of_equal_rms_have_it():
    binned = SPECTRA.rebinned(5, equal="rms")
    rms = rms_spectrum(binned.flux, binned.error)
    assert rms == pytest.approx(rms.mean(), rel=0.1)
    assert np.ptp(np.diff(binned.edges)) > 100


def test_a_masked_pixel_barely_moves_the_integrated_line():
    flux = SPECTRA.flux.copy()
    flux[7, 12] = np.nan
    line = es.Spectra(SPECTRA.time, SPECTRA.velocity, flux, SPECTRA.error).integrated()
    assert line.flux == pytest.approx(SPECTRA.integrated().flux, abs=SPECTRA.flux[7, 12] / 5)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        (([1, 2], [0, 1], [[1, 2], [1]], 1), "ragged"),
        (([1, 2, 3], [0, 1], np.ones((2, 3)), 1), "one row for each epoch"),
        (([1, np.nan], [0, 1], np.ones((2, 2)), 1), "has no time"),
        (([1, 2], [0, 0], np.ones((2, 2)), 1), "repeated"),
        (([1, 2], [0, 1], np.ones((2, 2)), 0), "errors positive"),
    ],
)
def test_bad_arrays(arrays, words):
    with pytest.raises(es.InputError, match=words):
        es.Spectra(*arrays)
