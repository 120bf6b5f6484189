from dataclasses import replace

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from helpers import save_spectra
from nightly import Setup, nightly_spectra

import echosola as es
from echosola.base import limits

GRID = 10 ** (3.6 + 1e-4 * np.arange(600))


def named(folder, *names):
    for name in names:
        np.savetxt(folder / name, np.column_stack([GRID[:5], np.ones((5, 2))]))
    return folder


def notes(series):
    return [note.code for note in series.notes]


def test_a_series_is_sorted_masked_and_frozen():
    series = es.SpectralSeries(
        [2, 1], [502, 500, 501] * u.nm, [[1, 2, np.nan], [4, 5, 6]], 0.1, telescope=["A", "B"]
    )
    assert series.wavelength == pytest.approx([5000, 5010, 5020])
    np.testing.assert_array_equal(series.flux, [[5, 6, 4], [2, np.nan, 1]])
    assert np.isnan(series.error[1, 1])
    assert series.between(2).telescope.tolist() == ["A"]
    assert not series.flux.flags.writeable


def test_fluxes_per_frequency_are_converted():
    series = es.SpectralSeries([1], [5000, 10000], [[1, 1]] * u.mJy, 0.1)
    assert series.flux[0] / 1e-15 == pytest.approx([1.199, 0.2998], rel=1e-3)
    assert series.unit == "erg / (s cm2 Angstrom)"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, 2], [1, 2, 3], np.ones((2, 2)), 1), "one column for each wavelength"),
        (([1, 2], [1, 1], np.ones((2, 2)), 1), "repeated"),
        (([1, 2], [-1, 1], np.ones((2, 2)), 1), "not positive"),
        (([1, 2], [1, 2], np.ones((2, 2)), 0), "errors positive"),
        (([1, np.nan], [1, 2], np.ones((2, 2)), 1), "has no time"),
        (([1, 2], [1, 2], [[1, 2], [1]], 1), "ragged"),
        (([1, 2, 3], [[1, 1.001], [1, 1.001], [2, 1e5]], np.ones((3, 2)), 1), "over the limit"),
        (([1], [1], np.broadcast_to(1.0, (1, limits.SERIES_PIXELS + 1)), 1), "over the limit"),
    ],
)
def test_bad_series(arguments, words):
    with pytest.raises(es.InputError, match=words):
        es.SpectralSeries(*arguments)


def test_parts_of_one_grid_are_not_resampled():
    grids = np.array([GRID[start : start + 400] for start in (0, 100, 200)])
    series = es.SpectralSeries([1, 2, 3], grids, np.sin(grids), 1)
    assert series.wavelength == pytest.approx(GRID)
    np.testing.assert_array_equal(series.flux[2, 200:], np.sin(grids[2]))
    assert not series.notes


def test_other_grids_are_resampled_conserving_flux():
    grids = np.array([np.linspace(4900 + start, 5100, 150) for start in (0, 7, 30)])
    series = es.SpectralSeries([1, 2, 3], grids, np.exp(-(((grids - 5007) / 5) ** 2)), 1)
    assert np.nansum(series.flux * np.gradient(series.wavelength), axis=1) == pytest.approx(
        5 * np.pi**0.5
    )
    assert notes(series) == ["regridded"]


def test_a_folder_and_a_long_table_are_read_alike(tmp_path):
    made = nightly_spectra(Setup(nights=3, untidy=True, pixel=300), 0)[0]
    folder = es.read_spectral_series(
        save_spectra(made, tmp_path / "a"), unit="1e-15 erg/(s cm2 AA)"
    )
    time, wavelength = np.meshgrid(made.time, made.wavelength, indexing="ij")
    columns = {"wavelength": wavelength, "mjd": time, "flux": made.flux, "error": made.error}
    table = Table({name: own.ravel() for name, own in columns.items()})
    table["telescope"] = np.repeat(["A", "B", "A"], made.wavelength.size)
    for series in (folder, long := es.read_spectral_series(table)):
        np.testing.assert_allclose(series.flux, made.flux)
        assert series.time.tolist() == made.time.tolist()
    assert long.telescope.tolist() == ["A", "B", "A"]
    with pytest.raises(es.InputError, match="as Astropy spells it"):
        es.read_spectral_series(table, unit="mine")
    table.rename_column("wavelength", "velocity")
    with pytest.raises(es.InputError, match="in velocity"):
        es.read_spectral_series(table)


@pytest.mark.parametrize(
    ("names", "times"),
    [
        (("a_001_140110.txt", "a_001_140417.txt"), [56667.5, 56764.5]),
        (("n5548_2014-01-10.txt", "n5548_20140417.txt"), [56667.5, 56764.5]),
        (("2456667.75.txt", "2456764.25.txt"), [56667.25, 56763.75]),
        (("s56667.25.txt", "s56764.5.txt"), [56667.25, 56764.5]),
        (("mjd56667.txt", "MJD_56764.txt"), [56667.5, 56764.5]),
    ],
)
def test_times_in_names_are_used_with_a_caution(tmp_path, names, times):
    series = es.read_spectral_series(named(tmp_path, *names))
    assert series.time.tolist() == times
    assert notes(series) == ["times-from-names"]


@pytest.mark.parametrize(
    "names",
    [
        ("50001.txt", "50002.txt"),
        ("100114.txt", "170414.txt"),
        ("140110.txt", "b.txt"),
        ("140110.txt", "149999.txt"),
    ],
)
def test_names_that_leave_a_doubt_give_no_time(tmp_path, names):
    with pytest.raises(es.InputError, match="has no time"):
        es.read_spectral_series(named(tmp_path, *names))


@pytest.mark.parametrize(("clouds", "expected"), [(0, False), (0.01, False), (0.15, True)])
def test_a_map_is_told_if_its_spectra_are_not_on_one_scale(tmp_path, clouds, expected):
    made = nightly_spectra(Setup(nights=20, clouds=clouds, tilt=0, untidy=True), 0)[0]
    spectra = es.read_spectra(
        save_spectra(made, tmp_path / "a"),
        line="Hbeta",
        redshift=0.03,
        windows=(4900, 4920, 5230, 5260),
    )
    warned = [warning.code for warning in es.invert_spectra(spectra.continuum, spectra).warnings]
    assert ("spectra-off-scale" in warned) == expected


def test_the_clouds_of_mcg0811_are_noticed(data):
    spectra = es.read_spectra(data / "mcg0811-spectra", line="Hbeta", redshift=0.0205)
    assert "spectra-off-scale" in notes(spectra)


def test_shared_errors_survive_a_file_a_selection_and_binning(tmp_path):
    curve = es.LightCurve([3, 1, 1.01], [1, 2, 3], 0.2, shared_error=[0.1, -0.2, -0.2])
    curve.to_table().write(tmp_path / "a.ecsv")
    assert es.read_light_curve(tmp_path / "a.ecsv").shared_error.tolist() == [-0.2, -0.2, 0.1]
    assert curve.between(2).shared_error.tolist() == [0.1]
    assert curve.binned().shared_error == pytest.approx([-0.2 / 2**0.5, 0.1])
    assert replace(curve, time=[1], flux=[1], error=[1]).shared_error is None
    with pytest.raises(es.InputError, match="shared errors"):
        replace(curve, shared_error=[1, 1, 1])
