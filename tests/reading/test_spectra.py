import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

import echosola as es
from echosola.series.emission_lines import observed_wavelength

TIME, WAVE = 59000 + np.array([0, 1.5, 4, 9]), np.linspace(4750, 4970, 56)
CONTINUUM = 2 + np.arange(4)[:, None] / 10 + (WAVE - 4860) / 1000
LINE = np.arange(1, 5)[:, None] * np.exp(-(((WAVE - 4861.3) / 20) ** 2))
FLUX, ERROR = CONTINUUM + LINE, np.full(LINE.shape, 0.01)
WCS = {"CTYPE1": "AWAV", "CUNIT1": "nm", "CRVAL1": 475.4, "CRPIX1": 2, "CDELT1": 0.4}


def long_table(folder):
    rows = np.column_stack(
        [a.ravel() for a in np.broadcast_arrays(WAVE, TIME[:, None], FLUX, ERROR)]
    )
    np.savetxt(folder / "s", rows)


def named_table(folder):
    columns = [a.ravel() for a in np.broadcast_arrays(TIME[:, None], ERROR, WAVE / 10, FLUX)]
    Table(columns, names=("MJD", "flux_err", "wave", "flux"), units={"wave": "nm"}).write(
        folder / "s", format="fits"
    )


def brains(folder):
    blocks = [
        f"# {t}\n" + "".join(f"{w} {f} 0.01\n" for w, f in zip(WAVE, row, strict=True))
        for t, row in zip(TIME, FLUX, strict=True)
    ]
    (folder / "s").write_text("# 4 56\n" + "\n".join(blocks))


def image(folder):
    others = [fits.ImageHDU(ERROR**-2, name="IVAR"), fits.ImageHDU(TIME, name="MJD")]
    fits.HDUList([fits.PrimaryHDU(FLUX, fits.Header(WCS)), *others]).writeto(folder / "s")


def vector_table(folder):
    Table({"MJD": TIME, "WAVELENGTH": [WAVE] * 4, "FLUX": FLUX, "ERROR": ERROR}).write(
        folder / "s", format="fits"
    )


def text_list(folder):
    for i, row in enumerate(FLUX):
        np.savetxt(
            folder / f"night {i}.txt",
            np.column_stack([WAVE, row, ERROR[i]]),
            header=f"MJD = {TIME[i]}" * (i > 1),
        )
    (folder / "s").write_text(
        f"file,MJD\nnight 0.txt,{TIME[0]}\nnight 1.txt,{TIME[1]}\nnight 2.txt\nnight 3.txt\n"
    )


def fits_list(folder):
    for i, row in enumerate(FLUX):
        header = fits.Header(WCS | ({"MJD-OBS": TIME[i]} if i else {"DATE-OBS": "2020-05-31"}))
        fits.HDUList([fits.PrimaryHDU(row, header), fits.ImageHDU(ERROR[i], name="ERR")]).writeto(
            folder / f"{i}.fits"
        )
    (folder / "s").write_text("3.fits\n0.fits\n1.fits\n2.fits\n")


def variances(folder):
    spread = fits.ImageHDU(ERROR**2, fits.Header({"UTYPE": "VarianceUncertainty"}), name="UNCERT")
    time = fits.ImageHDU((TIME - 59000) * 86400, name="TIME")
    primary = fits.PrimaryHDU(FLUX, fits.Header(WCS | {"MJDREF": 59000}))
    fits.HDUList([primary, spread, time]).writeto(folder / "s")


def squared_unit(folder):
    columns = {"MJD": TIME, "WAVE": [WAVE] * 4, "FLUX": FLUX, "uncertainty": (1e3 * ERROR) ** 2}
    Table(columns, units={"FLUX": "mJy", "uncertainty": "uJy2"}).write(folder / "s", format="fits")


def inverse_variances(folder):
    columns = [a.ravel() for a in np.broadcast_arrays(TIME[:, None], WAVE, FLUX, ERROR**-2, 0)]
    Table(columns, names=("mjd", "wave", "flux", "ivar", "dq")).write(folder / "s", format="csv")


WRITERS = [variances, squared_unit, inverse_variances]
WRITERS += [long_table, named_table, brains, image, vector_table, text_list, fits_list]


@pytest.mark.parametrize("write", WRITERS)
def test_every_layout_reads_the_same(tmp_path, write):
    write(tmp_path)
    spectra = es.read_spectra(tmp_path / "s", line="Hβ")
    assert spectra.time + (write is variances) * 59000 == pytest.approx(TIME, abs=1e-9)
    assert spectra.velocity == pytest.approx(299792.458 * (WAVE / 4861.3 - 1), abs=1e-3)
    assert spectra.flux == pytest.approx(FLUX)
    assert spectra.error == pytest.approx(ERROR)


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=40)
@given(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4))
def test_a_damaged_file_gives_spectra_or_an_input_error(
    tmp_path_factory, write, where, length, new
):
    write(folder := tmp_path_factory.mktemp("spectra"))
    content = bytearray((folder / "s").read_bytes())
    start = int(where**2 * len(content))
    content[start : start + length] = new
    (folder / "s").write_bytes(content)
    try:
        assert es.read_spectra(folder / "s", line="Hbeta").flux.ndim == 2
    except es.InputError as error:
        assert str(folder) in str(error)


def test_windows_subtract_the_continuum_and_give_its_light_curve(tmp_path):
    long_table(tmp_path)
    spectra = es.read_spectra(
        tmp_path / "s", rest_wavelength=4861.3 / 1.1, redshift=0.1, windows=[4750, 4770, 4950, 4970]
    )
    assert spectra.flux == pytest.approx(LINE[:, 6:-6], abs=1e-6)
    assert spectra.continuum.flux == pytest.approx([2, 2.1, 2.2, 2.3], abs=1e-6)
    assert spectra.redshift == 0.1


def test_epochs_on_different_grids_keep_their_flux(tmp_path):
    for i, (start, step) in enumerate([(4750, 2), (4750.7, 2), (4751.1, 1.3), (4800, 3.1)]):
        wave = np.arange(start, 4970, step)
        flux = np.exp(-(((wave - 4861) / 15) ** 2))
        np.savetxt(
            tmp_path / f"{i}.txt",
            np.column_stack([wave, flux, 0.01 + 0 * wave]),
            header=f"HJD {2459000 + i}",
        )
    spectra = es.read_spectra(sorted(tmp_path.iterdir()), line="Hbeta")
    assert np.nansum(spectra.flux, axis=1) == pytest.approx(15 * np.sqrt(np.pi) / 2, rel=1e-3)
    assert spectra.masked[3, :20].all()
    assert "3 of 4 spectra were moved" in spectra.notes[0]


def test_a_negative_error_masks_a_pixel(tmp_path):
    brains(tmp_path)
    (tmp_path / "s").write_text((tmp_path / "s").read_text().replace(" 0.01", " -1", 1))
    assert np.argwhere(es.read_spectra(tmp_path / "s", line="Hbeta").masked).tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("write", "lost_line", "options", "words"),
    [
        (long_table, 70, {"line": "Hbeta"}, "line 57: the epochs are ragged"),
        (brains, 5, {"line": "Hbeta"}, "line 2: the epochs are ragged"),
        (long_table, None, {}, "seems to be in wavelength"),
        (long_table, None, {"line": "Hbeta", "redshift": 0.2}, "outside the wavelength range"),
        (
            long_table,
            None,
            {"line": "Hbeta", "windows": [4000, 4100, 4950, 4970]},
            "holds no pixels",
        ),
        (long_table, None, {"line": "Hx"}, "not known"),
    ],
)
def test_faults(tmp_path, write, lost_line, options, words):
    write(tmp_path)
    lines = (tmp_path / "s").read_text().split("\n")
    (tmp_path / "s").write_text("\n".join(line for i, line in enumerate(lines) if i != lost_line))
    with pytest.raises(es.InputError, match=words):
        es.read_spectra(tmp_path / "s", **options)


def test_a_spectrum_with_no_time(tmp_path):
    text_list(tmp_path)
    (tmp_path / "s").write_text('"night 0.txt"\n"night 2.txt"\n')
    with pytest.raises(es.InputError, match=r"night 0\.txt: this spectrum has no time"):
        es.read_spectra(tmp_path / "s", line="Hbeta")
    fits.PrimaryHDU(FLUX, fits.Header(WCS)).writeto(tmp_path / "bare.fits")
    with pytest.raises(es.InputError, match="have no time"):
        es.read_spectra(tmp_path / "bare.fits", line="Hbeta")


def one_file_each(folder, *headers, **extensions):
    for i, keywords in enumerate(headers):
        given = {"MJD-OBS": TIME[i]} if not keywords.pop("own_time", False) else {}
        wcs = {k: v for k, v in (WCS | given | keywords).items() if v is not None}
        more = [fits.ImageHDU(own[i], name=name) for name, own in extensions.items()]
        fits.HDUList([fits.PrimaryHDU(FLUX[i], fits.Header(wcs)), *more]).writeto(
            folder / f"{i}.fits"
        )
    return folder


def test_a_folder_and_a_pattern(tmp_path, run):
    one_file_each(tmp_path, {}, {}, {})
    (tmp_path / ".hidden").write_text("no spectrum")
    assert es.read_spectra(tmp_path, line="Hb", error=1).time.tolist() == TIME[:3].tolist()
    assert es.read_spectra(tmp_path / "[01].fits", line="Hb", error=1).time.size == 2
    assert "3 spectra" in run("inspect", "*.fits")[1]
    assert "56 pixels, 4750 to 4970 Å" in run("inspect", "0.fits")[1]
    with pytest.raises(es.InputError, match="no such files"):
        es.read_spectra(tmp_path / "*.txt")


@pytest.mark.parametrize(
    "keywords",
    [
        {"MJD-OBS": 59000.25, "EXPTIME": 43200},
        {"MJD-OBS": 59000.0, "MJD-AVG": 59000.5, "EXPTIME": 10},
        {"MJD-BEG": 59000.25, "MJD-END": 59000.75},
        {"DATE-BEG": "2020-05-31T06:00:00", "DATE-END": "2020-05-31T18:00:00"},
        {"DATE-OBS": "2020-05-31", "UT": "11:30:00", "EXPTIME": 3600, "DATE": "2021-01-01"},
        {"DATE-OBS": "2020-05-31T12:00:00", "MJD": 59000},
        {"DATE-OBS": "2020-05-31T11:30:00", "JD": 2459000.97916667, "EXPTIME": 3600},
        {"EXPSTART": 59000.4, "EXPEND": 59000.6},
    ],
)
def test_the_middle_of_an_exposure(tmp_path, keywords):
    spectra = es.read_spectra(
        one_file_each(tmp_path, keywords | {"own_time": True}), line="Hb", error=1
    )
    assert spectra.time[0] + spectra.time_origin == pytest.approx(2459001, abs=1e-7)


@pytest.mark.parametrize(
    ("keywords", "first"),
    [
        ({"CTYPE1": "WAVE"}, 299792.458 * (4750 / 4862.66 - 1)),
        ({"CUNIT1": None, "CRVAL1": 4.746e-7, "CDELT1": 4e-10, "CRPIX1": None}, -6863.8),
        ({"CTYPE1": "VOPT", "CUNIT1": None, "CRVAL1": -5e6, "CDELT1": 2e5}, -5200),
        ({"CTYPE1": "VRAD", "CUNIT1": "km/s", "CRVAL1": -5e3, "CDELT1": 200}, -5111.3),
    ],
)
def test_the_axis_follows_the_standard(tmp_path, keywords, first):
    spectra = es.read_spectra(one_file_each(tmp_path, keywords), line="Hb", error=1)
    assert spectra.velocity[0] == pytest.approx(first, abs=0.2)


def test_an_ultraviolet_line_is_seen_in_air():
    centre = observed_wavelength(1549.1, 2, "air")
    assert (centre, observed_wavelength(1549.1, 0, "air")) == pytest.approx(
        (4646.0, 1549.1), abs=0.01
    )


def test_masks_of_either_sense(tmp_path_factory):
    def masked(**extensions):
        folder = one_file_each(tmp_path_factory.mktemp("spectra"), {}, {}, **extensions)
        spectra = es.read_spectra(folder, line="Hb", error=1)
        return spectra.masked.sum(), [note.code for note in spectra.notes]

    bad = np.tile(np.arange(56) == 9, (2, 1)).astype(int)
    assert masked(MASK=bad) == masked(DQ=4 * bad) == masked(GPM=1 - bad) == (2, [])
    assert masked(MASK=1 - bad) == (2, ["mask-sense"])
    with pytest.raises(es.InputError, match="sense of the masks"):
        masked(MASK=[bad[0], 1 - bad[0]])


def test_spectra_of_two_objects_are_never_merged(tmp_path):
    one_file_each(tmp_path, *({"OBJECT": n} for n in ("NGC 5548", "ngc5548 blue", "BD+28 4211")))
    with pytest.raises(es.InputError, match="several objects"):
        es.read_spectra(tmp_path, line="Hb", error=1)
    assert es.read_spectra(tmp_path, line="Hb", error=1, object="NGC 5548").time.size == 2
    columns = np.broadcast_arrays(np.array(list("aabb"))[:, None], TIME[:, None], WAVE, FLUX, ERROR)
    table = Table([a.ravel() for a in columns], names=("target", "mjd", "wave", "flux", "error"))
    with pytest.raises(es.InputError, match="several objects"):
        es.read_spectra(table, line="Hb")
    assert es.read_spectra(table, line="Hb", object="b").time.tolist() == TIME[2:].tolist()
