"""Every column of an unknown table is used, harmless, or asked about."""

import numpy as np
import pytest
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

import echosola as es
from echosola.reading.meaning import groups

SIZE = 48
TIMES = ["MJD", "mjd", "time", "MJD_mid", "obsMJD", "t_mjd", "MJDcenter", "epoch"]
FLUXES = [
    *[("flux", own) for own in ("flux_err", "e_flux", "error", "err", "fluxerr", "stat_err")],
    *[("Hbeta_flux", "Hbeta_flux_err"), ("F", "e_F"), ("rate", "rate_error"), ("Flux", "dFlux")],
    *[("Hbeta", "e_Hbeta"), ("F5100", "F5100_err"), ("norm", "norm_err"), ("fnu", "fnu_unc")],
]
# Each of the first may come with an error of its own.
MEASURED, BARE, LABELS = map(
    str.split,
    (
        """ra dec FWHM EW index photon_index sky background bkg_rate sky_flux x y redshift width
        velocity hardness pol_angle color Vsig foo alpha beta kT nH comp_flux seeing""",
        """airmass exptime chi2 TS moon_sep ccd_temp e_min e_max npix altitude humidity focus
        maglim flux_ul nobs frame sharpness ra_err index_err time_err MJD_err weight""",
        "line freq_GHz aperture mode kind setup chip run ref pipeline id type",
    ),
)


def walk(rng, size=SIZE):
    time = 59000.3 + np.cumsum(rng.uniform(0.5, 3, size))
    error = rng.uniform(0.05, 0.1, size)
    return time, rng.normal(30 + np.cumsum(rng.normal(0, 0.2, size)), error), error


def cautions(curve):
    return [note.code for note in curve.notes if note.level != "note"]


def table(**columns):
    return Table(dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True)))


@settings(max_examples=400)
@given(st.data(), st.integers(0, 2**32 - 1))
def test_a_curve_among_distracting_columns_is_read_right_or_refused(data, seed):
    rng = np.random.default_rng(seed)
    time, flux, error = walk(rng)
    flux_name, error_name = data.draw(st.sampled_from(FLUXES))
    blocks = [{data.draw(st.sampled_from(TIMES)): time}, {flux_name: flux, error_name: error}]
    if not (has_errors := data.draw(st.booleans() | st.just(True))):
        del blocks[1][error_name]
    for name in data.draw(st.lists(st.sampled_from(MEASURED + BARE), max_size=5, unique=True)):
        blocks.append({name: rng.uniform(1, 2, SIZE) * 10.0 ** rng.integers(-2, 3)})
        if name in MEASURED and data.draw(st.booleans()):
            spelling = data.draw(st.sampled_from(["{}_err", "e_{}", "{}Err"]))
            blocks[-1][spelling.format(name)] = rng.uniform(0.01, 0.02, SIZE)
    label = data.draw(st.none() | st.sampled_from(LABELS))
    is_mixed = label is not None and data.draw(st.booleans())
    if label:
        group = rng.integers(0, 2, SIZE)
        blocks.append(
            {label: np.array(data.draw(st.sampled_from([["aa", "bb"], [15, 37]])))[group]}
        )
        blocks[1][flux_name] = flux + 8 * group * is_mixed
    columns = {k: v for block in data.draw(st.permutations(blocks)) for k, v in block.items()}
    try:
        curve = es.read_light_curve(Table(columns))
    except es.InputError as refusal:
        assert "--" in str(refusal)
        return
    if cautions(curve) != ["column-guessed"] or has_errors:
        assert has_errors
        assert not is_mixed
        assert np.array_equal([curve.time, curve.flux, curve.error], [time, flux, error])


@pytest.mark.parametrize("size", [12, 60, 600])
def test_labels_that_mean_nothing_are_seldom_taken_for_groups(size):
    rng, found = np.random.default_rng(size), 0
    for trial in range(300):
        time, flux, error = walk(rng, size)
        flux = flux if trial % 2 else rng.normal(30, error * rng.choice([1, 5]))
        kinds = rng.integers(0, 2, size), rng.integers(0, 5, size), time // 9, time // 3 % 2
        for group in (np.unique(kind, return_inverse=True)[1] for kind in kinds):
            found += groups.differ(np.zeros(size, int), group, time, flux, error)
    assert found <= 1


@pytest.mark.parametrize("other", ["offset", "lagged"])
def test_a_column_that_parts_the_fluxes_is_asked_about(other):
    time, flux, error = walk(np.random.default_rng(1), 120)
    odd = np.arange(120) % 2
    second = flux + 0.6 if other == "offset" else np.roll(flux, 30)
    mixed = table(
        mjd=time, flux=np.where(odd, second, flux), err=error, mode=np.array(["a", "k"])[odd]
    )
    with pytest.raises(es.InputError, match=r"several values of column 'mode': a \(60.*--band"):
        es.read_light_curve(mixed)
    assert es.read_light_curve(mixed, band="a").flux == pytest.approx(flux[::2])
    assert len(es.read_light_curve(mixed, band="all")) == 120


def test_a_system_for_each_row_parts_a_filter():
    time, _, error = walk(np.random.default_rng(1))
    rows = table(mjd=time, mag=15.0, magerr=error, band="B", system=["AB", "Vega"] * 24)
    with pytest.raises(es.InputError, match=r"B AB \(24 rows\), B Vega"):
        es.read_light_curve(rows, band="B")
    assert len(es.read_light_curve(rows, band="B Vega")) == 24


def test_a_column_of_units_is_used():
    time, flux, error = walk(np.random.default_rng(1))
    curve = es.read_light_curve(table(mjd=time, value=flux / 2, err=error, unit="mag"))
    assert (curve.unit, curve.flux.argmax()) == ("mJy", flux.argmin())


@pytest.mark.parametrize("in_magnitudes", [False, True])
def test_zero_points_are_applied_only_if_the_values_need_them(in_magnitudes):
    rng = np.random.default_rng(2)
    (time, flux, error), zero = walk(rng), rng.normal(25, 0.3, SIZE)

    def read(scale, **options):
        values = {"flux": flux * scale, "err": error * scale}
        if in_magnitudes:
            values = {"mag": -2.5 * np.log10(flux * scale), "err": 1.0857 * error / flux}
        return es.read_light_curve(table(mjd=time, **values, zp=zero), **options)

    counts = 10 ** (0.4 * (zero - 16.4))
    for options, warned in (({}, ["zero-points"]), ({"columns": "1,2,3,zp"}, [])):
        assert read(counts, **options).flux == pytest.approx(flux)
        assert cautions(read(counts, **options)) == warned
    assert cautions(read(counts, columns="1,2,3")) == ["zero-points"]
    assert (cautions(read(1)), np.ptp(read(1).flux / flux)) == ([], pytest.approx(0, abs=1e-6))


def test_a_flag_of_no_known_name_is_named():
    time, flux, error = walk(np.random.default_rng(1))
    marked = table(mjd=time, flux=flux, err=error, pixel_flag=np.arange(SIZE) == 3)
    assert "'pixel_flag' marks 1 row" in es.read_light_curve(marked).notes[0]


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("MJD flux FWHM FWHM_err", "no column of errors"),
        ("MJD MJD_err flux", "no column of errors"),
        ("MJD flux ra_err", "no column of errors"),
        ("MJD flux mag_err", "no column of errors"),
        ("MJD flux EW err", "not clear which"),
        ("MJD EW FWHM FWHMErr", "not clear which"),
        ("MJD index index_err", "not clear which"),
        ("MJD flux Vsig Vsig_err", "several light curves"),
    ],
)
def test_nothing_else_is_taken_for_the_flux_or_its_error(read, heading, words):
    rows = [" ".join([f"5900{i}.5", *[f"1.{i}"] * (len(heading.split()) - 1)]) for i in range(9)]
    with pytest.raises(es.InputError, match=words):
        read("\n".join([heading, *rows]))


@pytest.mark.parametrize("name", ["EW", "sigma_line"])
def test_an_error_that_only_its_place_suggests_gets_a_caution(name):
    time, flux, error = walk(np.random.default_rng(1))
    assert cautions(es.read_light_curve(table(mjd=time, flux=flux, **{name: error}))) == [
        "column-guessed"
    ]


def test_other_quantities_can_still_be_asked_for():
    time, flux, error = walk(np.random.default_rng(1))
    both = table(mjd=time, index=2 * flux, index_err=error, flux=flux, flux_err=error)
    assert es.read_light_curve(both).flux == pytest.approx(flux)
    assert es.read_light_curve(both, curve="index").flux == pytest.approx(2 * flux)


@pytest.mark.parametrize(
    ("labels", "comment", "is_merged"),
    [
        (("g_ztf", "r_ztf"), "merged", False),
        (("gp_1m004", "rp_1m004"), "", False),
        (("ztf_g", "ps1_r"), "", False),
        (("ztf_g", "ps1_r"), "merged", True),
        (("ztf_g", "g_lco"), "", True),
    ],
)
def test_filters_are_merged_unasked_only_with_evidence(read, labels, comment, is_merged):
    rows = [f"5900{i}.5 1.0 0.1 {labels[i % 2]}" for i in range(9)]
    content = "\n".join([f"# {comment}", "mjd flux err filter", *rows])
    if is_merged:
        assert len(read(content)) == 9
    else:
        with pytest.raises(es.InputError, match="several filters"):
            read(content)


def test_a_light_curve_keeps_its_filter():
    time, flux, error = walk(np.random.default_rng(1))
    swift = table(mjd=time, flux=flux, err=error, filter=["U", "UVM2"] * 24)
    curve = es.read_light_curve(swift, band="U").binned(3)
    for own in (curve, es.read_light_curve(curve.to_table())):
        assert (own.instrument, own.band) == ("Swift", "U")
