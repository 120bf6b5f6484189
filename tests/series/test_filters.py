import pytest

from echosola.series.filters import Filter, wavelength_of


@pytest.mark.parametrize(
    ("name", "wavelength"),
    [
        *[("g", 4701), ("zg", 4784), ("R", 6556), ("ip", 7497), ("b_gr", 4399), ("uvw1", 2580)],
        *[("U_swift", 3463), ("swift W2", 2055), ("cont_5100A", 5100), ("F9_B_1m003", 4399)],
        *[("lsst_u", 3716), ("LSST-z", 8674), ("ps1_g", 4849), ("DECam_u", 3857), ("desg", 4809)],
        *[("g_ztf", 4784), ("ZTF_G", 4784), ("gaia_g", 6218), ("G", 6218), ("Y", 10216)],
        *[("ps1_Y", 9628), ("wise_W1", 33682), ("uvot_u", 3463), ("zs", 8674), ("sdss_R", 6556)],
        *[("b_3000", 3000), ("g_4770", 4770), ("V_2019", 5500), ("ngc_5548_B", 4399)],
        *[("1367_swift", 1367), ("F5100", 5100), ("2000", 2000)],
        *[("W1", None), ("g_r", None), ("Hbeta", None), ("58000", None), ("g_8000", None)],
        *[("H_alpha", None), ("xray_2019", None), ("Fe_K", None), ("season_2019", None)],
    ],
)
def test_wavelengths_are_known_by_name(name, wavelength):
    assert (wavelength_of(name) or [None])[0] == wavelength


def test_a_light_curves_own_filter_completes_its_name():
    assert wavelength_of("g", carried=Filter("ZTF", "g")) == (4784, "ZTF")
    assert wavelength_of("blue", carried=Filter("LSST", "u")) == (3716, "LSST")
    assert wavelength_of("5100", carried=Filter("ZTF", "g")) == (5100, "as named")
    assert wavelength_of("W1", ["UVM2"], Filter("WISE", "W1")) == (33682, "WISE")


def test_w1_is_told_by_the_bands_beside_it():
    assert wavelength_of("W1", ["W2", "M2"]) == (2580, "Swift")
    assert wavelength_of("W1", ["W2", "W3"]) == (33682, "WISE")
    assert wavelength_of("W1", ["UVM2", "U"]) is None
