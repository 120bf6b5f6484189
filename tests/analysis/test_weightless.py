"""An epoch of no weight changes nothing, in any analysis."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import campaign

import echosola as es

MADE = campaign(0, {"noise": 0.01, "cadence": 4}, shape="disc", motion="keplerian")
CONTINUUM, LINE, RANGE = MADE.continuum, MADE.line, {"max_lag": 50}


def spoiled(curve, size=1000):
    added = zip((curve.time, curve.flux, curve.error), (101.3, size, size), strict=True)
    return es.LightCurve(*(np.append(*pair) for pair in added), name=curve.name)


ANALYSES = {
    "gp": lambda *pair: es.invert(*pair, **RANGE).psi,
    "classic": lambda *pair: es.invert(*pair, method="classic", width=8, **RANGE).psi,
    "lag": lambda *pair: es.measure_lag(*pair, **RANGE).interval,
    "ccf": lambda *pair: es.cross_correlate(*pair, draws=20, **RANGE).centroid_interval,
    "model": lambda *pair: (own := es.EchoModel(*pair, **RANGE)).log_likelihood(own.lag / 3000),
    "bands": lambda *pair: es.lag_spectrum(dict(zip("gr", pair, strict=True)), max_lag=60).lag,
    "telescopes": lambda a, _: es.intercalibrate({"a": a, "b": CONTINUUM.shifted(0.1)}).curve.flux,
    "campaign": lambda a, b: (
        es.campaign(a, {"b": b}, jobs=1, **RANGE).rows[0].line_variability.f_var
    ),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_it_changes_nothing(name):
    clean = ANALYSES[name](CONTINUUM, LINE)
    assert np.array_equal(ANALYSES[name](spoiled(CONTINUUM), spoiled(LINE, 3)), clean)


def test_it_is_named_and_still_predicted():
    model = es.EchoModel(CONTINUUM, spoiled(LINE), **RANGE)
    assert "at 101.3" in next(w for w in model.warnings if w.code == "no-weight")
    assert model.predict(model.lag / 3000).size == len(LINE) + 1


def test_a_merely_poor_epoch_stays():
    error = np.where(np.arange(len(LINE)) == 5, np.ptp(LINE.flux) / 2, LINE.error / 5)
    assert len(es.invert(CONTINUUM, replace(LINE, error=error), **RANGE).line) == len(LINE)


def test_nor_does_a_spectrum_of_no_weight():
    given = MADE.spectra
    junk = np.full((1, given.velocity.size), 50.0)
    arrays = np.vstack([given.flux, junk]), np.vstack([given.error, junk])
    more = es.Spectra(np.append(given.time, 101.3), given.velocity, *arrays)
    clean, found = (es.invert_spectra(CONTINUUM, own, **RANGE) for own in (given, more))
    assert np.array_equal(found.psi, clean.psi)
    assert found.line_widths == clean.line_widths


def test_a_pixel_of_no_weight_is_masked():
    def mapped(value):
        flux, error = MADE.spectra.flux.copy(), MADE.spectra.error.copy()
        flux[7, 12] = error[7, 12] = value
        return es.invert_spectra(CONTINUUM, replace(MADE.spectra, flux=flux, error=error), **RANGE)

    assert np.array_equal(mapped(1e4).psi, mapped(np.nan).psi)
