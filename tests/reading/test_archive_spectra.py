"""Spectra in pieces, with dispersion functions, and with their time in other places."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from dialects import desi, multispec_keywords
from scipy.interpolate import BSpline

import echosola as es
from echosola.reading.formats.fits_time import exposure_middle
from echosola.reading.spectra import multispec, segments
from echosola.reading.spectra.raw import Spectrum

PIXEL = np.arange(1.0, 42)
X = (PIXEL - 21) / 20
KNOTS = np.array([790.0, 800, 812, 825, 840])
WAVE = np.linspace(4700, 5020, 81)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("0 4800. 2. 41 0.5 0 9", (4798 + 2 * PIXEL) / 1.5),
        ("0 4800. 2. 30 0. 0 9", 4798 + 2 * PIXEL[:30]),
        ("1 3.6 1.0D-4 41 0. INDEF INDEF", 10 ** (3.6 + 1e-4 * (PIXEL - 1))),
        ("2 1 1 41 0. 0 9 1. 0. 1 3 1. 41. 4900. 99. 3.", 4900 + 99 * X + 3 * (2 * X**2 - 1)),
        ("2 1 1 41 0. 0 9 1. 7. 2 3 1. 41. 4900. 99. 3.", 4907 + 99 * X + 1.5 * (3 * X**2 - 1)),
        (
            f"2 1 1 41 0. 0 9 1. 0. 3 2 1. 41. {' '.join(map(str, KNOTS))}",
            6 * BSpline(np.arange(-3, 6), KNOTS, 3)(X + 1),
        ),
        ("2 1 1 41 0. 0 9 1. 0. 4 2 1. 41. 10 20 50", np.interp(X, [-1, 0, 1], [10, 20, 50])),
        (f"2 1 1 41 0. 0 9 1. 0. 5 41 {' '.join(map(str, PIXEL**2))}", PIXEL**2),
        ("2 1 1 41 0. 0 9 1. 0. 6 2 0 1. 10. 41. 50.", 9 + PIXEL),
        ("2 1 1 41 0. 0 9 .5 0. 1 2 1 41 90 9 .5 0. 1 2 1 41 80 7", 85 + 8 * X),
    ],
)
def test_each_dispersion_function_of_iraf(fields, expected):
    # FITS drops a card's trailing spaces.
    keywords = {k: v.rstrip() for k, v in multispec_keywords(f"1 1 {fields}").items()}
    assert multispec.wavelengths("s", keywords, 0, 41) == pytest.approx(expected)


def test_a_section_of_an_image_keeps_its_wavelengths():
    keywords = multispec_keywords("1 1 0 4800. 2. 41 0. 0 9") | {"LTV1": -10}
    assert multispec.wavelengths("s", keywords, 0, 5)[0] == 4820


def test_orders_are_joined_and_apertures_refused(tmp_path):
    def read(second_start):
        lines = [f"1 1 0 {start} 2. 41 0. 0 9" for start in (4800, second_start)]
        for night in range(2):
            header = fits.Header(multispec_keywords(*lines) | {"MJD-OBS": 59000.2 + night})
            fits.writeto(tmp_path / f"{night}.fits", np.ones((2, 41)), header, overwrite=True)
        return es.read_spectra(tmp_path, line="Hbeta", error=0.1)

    assert read(4860).flux.shape == (2, 71)
    with pytest.raises(es.InputError, match="several apertures"):
        read(4801)
    with pytest.raises(es.InputError, match="WAT2"):
        read("")


def test_a_gap_between_pieces_is_masked():
    pieces = [Spectrum(0, start + np.arange(10.0), np.ones(10), None) for start in (115, 100)]
    whole = segments.joined("s", pieces)
    assert whole.axis == pytest.approx(100 + np.arange(25))
    assert np.flatnonzero(np.isnan(whole.flux)).tolist() == [10, 11, 12, 13, 14]


def test_each_extension_of_an_x1d_is_an_epoch(tmp_path):
    def exposure(mjd):
        ones = np.ones((1, WAVE.size))
        columns = {"SPORDER": [1], "WAVELENGTH": WAVE * ones, "FLUX": ones * mjd, "ERROR": ones}
        return fits.table_to_hdu(Table(columns, meta={"EXPSTART": mjd, "EXPEND": mjd + 0.2}))

    fits.HDUList([fits.PrimaryHDU(), exposure(59000.0), exposure(59003.0)]).writeto(tmp_path / "x")
    spectra = es.read_spectra(tmp_path / "x", line="Hbeta")
    assert (spectra.time, spectra.flux[:, 0]) == (
        pytest.approx([59000.1, 59003.1]),
        pytest.approx([59000, 59003]),
    )


def test_a_desi_coadd_needs_its_target_and_has_its_exposures_mean_time(tmp_path):
    for night in range(2):
        with fits.open(desi(tmp_path, np.zeros(3), WAVE, *np.ones((2, 3, WAVE.size)))) as hdus:
            hdus["FIBERMAP"] = fits.BinTableHDU(Table({"TARGETID": [7, 8, 9]}), name="FIBERMAP")
            each = {"TARGETID": [8, 7, 8], "MJD": np.array([0, 1, 3.0]) + 59000 + 9 * night}
            hdus.append(fits.BinTableHDU(Table(each), name="EXP_FIBERMAP"))
            hdus.writeto(tmp_path / f"{night}.fits")
        (tmp_path / "s").unlink()
    with pytest.raises(es.InputError, match="several objects"):
        es.read_spectra(tmp_path, line="Hbeta")
    spectra = es.read_spectra(tmp_path, line="Hbeta", object=8)
    assert (spectra.time.tolist(), spectra.notes[0].code) == ([59001.5, 59010.5], "coadded")


def test_an_sdss_coadd_has_its_exposures_mean_time(tmp_path):
    def part(name, mjd):
        columns = {"flux": 0 * WAVE + 1, "loglam": np.log10(WAVE), "ivar": 0 * WAVE + 1}
        span = {"TAI-BEG": mjd * 86400 - 450, "TAI-END": mjd * 86400 + 450}
        return fits.table_to_hdu(Table(columns, meta={"EXTNAME": name} | span))

    def read(nights):
        for index in range(2):
            own = [part(f"{arm}1-{n}", 59000.3 + n + 9 * index) for arm in "BR" for n in nights]
            first = fits.PrimaryHDU(header=fits.Header({"MJDLIST": "59000 59003"}))
            whole = fits.HDUList([first, part("COADD", 59000.3 + 9 * index), *own])
            whole.writeto(tmp_path / f"{index}.fits", overwrite=True)
        return es.read_spectra(tmp_path, line="Hbeta")

    assert read([0, 0.03, 3]).time[0] == pytest.approx(59001.31, abs=1e-6)
    assert read([]).notes[0].code == "coadd-time-unknown"


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"DATE-OBS": "2020-06-01", "UTMIDDLE": "09:00:00"}, 59001.375),
        ({"DATE-OBS": "2020-06-01T23:50:00", "UTMIDDLE": "00:00:00"}, 59002),
        ({"UTMIDDLE": "2020-06-01T09:00:00"}, 59001.375),
        ({"UTSHUT": "2020-06-01T08:45:00", "EXPTIME": 1800}, 59001.375),
        ({"DATE-OBS": "2020-06-01", "UTSTART": "23:00:00", "UTEND": "01:00:00"}, 59002),
    ],
)
def test_the_middle_of_an_exposure(keywords, expected):
    assert exposure_middle(keywords) == (pytest.approx(expected, abs=1e-7), 2400000.5)


@pytest.mark.parametrize("masked", [slice(0, 12), slice(12, 70), slice(None)])
def test_an_epoch_with_no_window_or_no_line_is_left_out_and_named(masked):
    flux = np.ones((4, WAVE.size))
    flux[2, masked] = np.nan
    time, wave = np.meshgrid(59000.0 + np.arange(4), WAVE, indexing="ij")
    rows = {"wavelength": wave.ravel(), "mjd": time.ravel(), "flux": flux.ravel()}
    spectra = es.read_spectra(rows, line="Hbeta", error=0.1, windows=[4700, 4745, 4980, 5020])
    assert spectra.time.tolist() == [59000, 59001, 59003]
    assert "at 59002" in next(n for n in spectra.notes if n.code == "spectra-left-out")


@pytest.mark.parametrize("heading", ["", "wavelength flux error", "MJD-OBS = 59000.3"])
def test_inspect_knows_one_spectrum(run, tmp_path, heading):
    np.savetxt(
        tmp_path / "s", np.transpose([WAVE, 2 + np.sin(WAVE), 0 * WAVE + 0.1]), header=heading
    )
    assert "1 spectrum" in run("inspect", "s")[1]
