"""A known light curve, or known spectra, as each archive would write it.

A writer takes a path, MJDs, fluxes and errors. It adds one row that the archive marks as no
measurement, if it has such marks, and returns the options that choose the curve.
"""

import numpy as np
from astropy.io import fits
from astropy.table import Table

JD = 2400000.5


def magnitudes(flux, error, zero=16.4):
    return zero - 2.5 * np.log10(np.abs(flux)), 2.5 / np.log(10) * error / np.abs(flux)


def table(columns, bad=None):
    """Constants are repeated. `bad` gives the cells in which a last row differs from the first."""
    made = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
    rows = [
        [column[i].item() for column in made.values()] for i in range(max(map(len, made.values())))
    ]
    if bad:
        rows.append([bad.get(name, cell) for name, cell in zip(made, rows[0], strict=True)])
    return list(made), rows


def text(path, columns, bad=None, separator=",", head="{}"):
    names, rows = table(columns, bad)
    lines = [head.format(separator.join(names)), *(separator.join(map(str, r)) for r in rows)]
    path.write_text("\n".join(lines) + "\n")


def typed(path, form, columns, bad=None, **meta):
    names, rows = table(columns, bad)
    Table(rows=rows, names=names, meta=meta).write(path, format=form, overwrite=True)


def ztf_release(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error)
    columns = {"oid": 1550110200002818, "mjd": mjd - 15 / 86400, "mag": mag, "magerr": sigma}
    more = {"catflags": 0, "filtercode": "zg", "exptime": 30.0}
    typed(path, "votable", columns | more, {"catflags": 32768})
    return {"band": "g", "object": 1550110200002818}


def ztf_forced(path, mjd, flux, error):
    zero = 26 + np.sin(np.arange(mjd.size))
    counts = 10 ** (0.4 * (zero - 16.4))
    columns = {"index": 0, "filter": "ZTF_g", "infobitssci": 1, "exptime": 30, "zpdiff": zero}
    columns |= {"jd": mjd + JD - 15 / 86400, "forcediffimflux": flux * counts}
    names, rows = table(columns | {"forcediffimfluxunc": error * counts}, {"infobitssci": 2**25})
    path.write_text("\n".join([", ".join(names), *(" ".join(map(str, row)) for row in rows)]))
    return {"band": "ZTF_g"}


def alerce(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error)
    signs = np.where(flux > 0, "t", "f")
    text(path, {"mjd": mjd, "fid": 1, "magpsf": mag, "sigmapsf": sigma, "isdiffpos": signs})
    return {"band": "g"}


def lasair(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error)
    columns = {"MJD": mjd, "filter": "r", "unforced_mag": mag, "unforced_mag_error": sigma}
    status = {"unforced_mag_status": np.where(flux > 0, "positive", "negative")}
    text(path, columns | status, {"unforced_mag_status": "limit"})


def rubin(path, mjd, flux, error):
    columns = {"diaObjectId": 2**60 + 1, "band": "g", "midpointMjdTai": mjd, "psfFlux": 1e6 * flux}
    more = {"psfFluxErr": 1e6 * error, "psfFlux_flag": False, "apFlux": 1.0, "apFluxErr": 1.0}
    typed(path, "parquet", columns | more, {"psfFlux_flag": True})
    return {"object": 2**60 + 1}


def atlas(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error)
    columns = {"MJD": mjd, "m": np.sign(flux) * mag, "dm": sigma, "uJy": 1e3 * flux}
    more = {"duJy": 1e3 * error, "F": "o", "err": 0, "Obs": "01a59000o0001o"}
    text(path, columns | more, {"err": 1}, " ", "###{}")
    return {"telescope": "01a"}


def asas_sn(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error)
    columns = {"JD": mjd + JD, "Flux": flux, "Flux Error": error, "Mag": mag, "Mag Error": sigma}
    more = {"Limit": 17.5, "FWHM": 1.5, "Filter": "g", "Quality": "G", "Camera": "bd"}
    text(path, columns | more, {"Mag Error": 99.999})


def crts(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error)
    columns = {"MasterID": 1121001037193, "Mag": mag, "Magerr": sigma, "RA": 1.58, "Dec": 20.2}
    text(path, columns | {"MJD": mjd, "Blend": 0}, {"Blend": 1})


def gaia(path, mjd, flux, error):
    columns = {"source_id": 2**61 + 1, "band": "G", "time": mjd - 55197, "mag": 15.0, "flux": flux}
    more = {"flux_error": error, "rejected_by_variability": "false"}
    text(path, columns | more, {"rejected_by_variability": "true"})


def gaia_transits(path, mjd, flux, error):
    columns = {"g_transit_time": mjd - 55198, "g_transit_flux": 1.0, "g_transit_flux_error": 0.1}
    columns |= {"bp_obs_time": mjd - 55197, "bp_flux": flux, "bp_flux_error": error}
    flags = {"variability_flag_g_reject": True, "variability_flag_bp_reject": False}
    typed(path, "ascii.ecsv", columns | flags, {"variability_flag_bp_reject": True})
    return {"band": "BP"}


def wise(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error, 16.4 - 3.339)
    columns = {"ra": 1.58, "dec": 20.2, "mjd": mjd, "w1mpro": 9.0, "w1sigmpro": 0.02}
    more = {"w2mpro": mag, "w2sigmpro": sigma, "qual_frame": 10, "cc_flags": "h000"}
    typed(path, "ascii.ipac", columns | more, {"cc_flags": "0H00"})
    return {"band": "W2"}


def kepler(path, mjd, flux, error, quality="SAP_QUALITY", cosmic_ray=8192):
    columns = {"TIME": mjd + JD - 2457000, "SAP_FLUX": 1.0, "SAP_FLUX_ERR": 0.1}
    columns |= {"PDCSAP_FLUX": flux, "PDCSAP_FLUX_ERR": error, quality: cosmic_ray}
    typed(path, "fits", columns, {quality: cosmic_ray + 2}, BJDREFI=2457000, BJDREFF=0.0)


def tess(path, *arrays):
    kepler(path, *arrays, "QUALITY", 64 + 1024)


def swift_uvot(path, mjd, flux, error):
    columns = {"MET": (mjd - 51910.00074287037) * 86400, "TIME": 0.0, "SSS_FACTOR": 1.0}
    columns |= {"AB_MAG": 15.0, "AB_MAG_ERR": 0.01, "FLUX_AA": flux, "FLUX_AA_ERR": error}
    typed(path, "fits", columns | {"FILTER": "U"}, {"SSS_FACTOR": -99.9})


def fermi(path, mjd, flux, error):
    columns = {"Julian Date": mjd + JD, "MET": (mjd - 51910) * 86400, "TS": 80}
    columns |= {"Photon Flux [0.1-100 GeV](photons cm-2 s-1)": flux}
    columns |= {"Photon Flux Error(photons cm-2 s-1)": error, "Photon Index": -2.3}
    more = {"Photon Index Error": 0.1, "MINUIT Return Code": 0}
    text(path, columns | more, {"MINUIT Return Code": 102})


def pan_starrs(path, mjd, flux, error):
    columns = {"objID": 120000000000000001, "filterID": 2, "obsTime": mjd, "psfFlux": flux / 1e3}
    text(path, columns | {"psfFluxErr": error / 1e3, "psfQfPerfect": 0.99}, {"psfQfPerfect": 0.4})
    return {"band": "r"}


def ogip(path, mjd, flux, error):
    columns = {"TIME": (mjd - 51911.5) * 86400 - 50, "RATE": flux, "ERROR": error, "FRACEXP": 1.0}
    keywords = {"MJDREFI": 51910, "MJDREFF": 0.5, "TIMEZERO": 86400, "TIMEPIXR": 0, "TIMEDEL": 100}
    typed(path, "fits", columns, {"FRACEXP": 0.0}, **keywords)


def swift_xrt(path, mjd, flux, error):
    columns = {"Time": mjd, "T_+ve": 0.01, "T_-ve": -0.01, "Rate": flux, "Ratepos": 1.2 * error}
    more = {"Rateneg": -0.8 * error, "BGrate": 0.002, "BGerr": 0.0001}
    text(path, columns | more, {"Ratepos": 0, "Rateneg": 0}, "\t", "READ TERR 1 2\n!{}\n! PC data")


def lco(path, mjd, flux, error):
    columns = {"Object": "F9", "Filter": "g", "MJD": mjd, "Flux": flux, "Error": error}
    text(path, columns | {"Tel": "1m004", "Obs": "lsc"})
    return {"telescope": "lsc"}


def cosmograil(path, mjd, flux, error):
    mag, sigma = magnitudes(flux, error)
    columns = {"mhjd": mjd, "mag_A": -13.0, "magerr_A_5": 0.01, "mag_D": mag, "magerr_D_5": sigma}
    text(path, columns, None, "\t", "{}\n====\t====")
    return {"curve": "mag_D"}


def _rows(*arrays):
    return "".join(" ".join(map(str, row)) + "\n" for row in np.transpose(arrays).tolist())


def javelin(path, *arrays):
    path.write_text("2\n" + f"{arrays[0].size}\n{_rows(*arrays)}" * 2)
    return {"curve": "line"}


def mica2(path, *arrays):
    size = arrays[0].size
    path.write_text(f"# 1\n# {size}:{size}\n{_rows(*arrays)}\n{_rows(*arrays)}")
    return {"curve": "line"}


def pycali(path, *arrays):
    path.write_text("".join(f"# {name} {arrays[0].size}\n{_rows(*arrays)}" for name in "AB"))
    return {"telescope": "B"}


# Each with the size of its unit in mJy, and whether its fluxes may be negative.
CURVES = {
    "ZTF data release": (ztf_release, 1, False),
    "ZTF forced photometry": (ztf_forced, 1, True),
    "ZTF alerts (ALeRCE)": (alerce, 1, True),
    "Lasair": (lasair, 1, True),
    "Rubin": (rubin, 1e-6, True),
    "ATLAS": (atlas, 1e-3, True),
    "ASAS-SN": (asas_sn, 1, False),
    "CRTS": (crts, 1, False),
    "Gaia, a row for each band": (gaia, 1, False),
    "Gaia, a row for each transit": (gaia_transits, 1, False),
    "WISE and NEOWISE": (wise, 1, False),
    "Kepler and K2": (kepler, 1, False),
    "TESS": (tess, 1, False),
    "Swift UVOT": (swift_uvot, 1, False),
    "Fermi LAT light curve repository": (fermi, 1, False),
    "Pan-STARRS": (pan_starrs, 1e3, True),
    "OGIP rate file": (ogip, 1, True),
    "Swift XRT": (swift_xrt, 1, False),
    "LCO (AGN Variability Archive)": (lco, 1, False),
    "COSMOGRAIL": (cosmograil, 1, False),
    "JAVELIN": (javelin, 1, True),
    "MICA2": (mica2, 1, True),
    "PyCALI": (pycali, 1, True),
}

# Spectra: a writer takes a folder, MJDs, wavelengths, fluxes and errors, and masks the first pixel.


def _each_epoch(write):
    def writer(folder, mjd, wave, flux, error):
        first = np.arange(wave.size) == 0
        for index, own in enumerate(zip(mjd, flux, error, strict=True)):
            fits.HDUList(write(wave, first, *own)).writeto(folder / f"{index}.fits")
        return folder

    return writer


def _with_table(keywords, columns, **meta):
    return [
        fits.PrimaryHDU(header=fits.Header(keywords)),
        fits.table_to_hdu(Table(columns, meta=meta)),
    ]


@_each_epoch
def sdss(wave, bad, mjd, flux, error):
    keywords = {"MJD": int(mjd), "TAI-BEG": mjd * 86400 - 3000, "TAI-END": mjd * 86400 + 3000}
    columns = {
        "flux": flux,
        "loglam": np.log10(wave),
        "ivar": error**-2,
        "and_mask": 2**9 + 2**23 * bad,
    }
    lines = fits.table_to_hdu(Table({"MJD": [int(mjd)] * wave.size, "LINEWAVE": wave}))
    return [*_with_table(keywords, columns), lines]


@_each_epoch
def pypeit(wave, bad, mjd, flux, error):
    columns = {"wave": wave, "flux": flux, "ivar": error**-2, "mask": 1 - bad}
    return _with_table({"MJD": mjd}, columns, DMODCLS="OneSpec")


@_each_epoch
def pypeit_extraction(wave, bad, mjd, flux, error):
    columns = {"OPT_WAVE": wave, "OPT_FLAM": flux, "OPT_FLAM_IVAR": error**-2, "OPT_MASK": ~bad}
    return _with_table({"MJD": mjd}, columns)


@_each_epoch
def iraf(wave, bad, mjd, flux, error):
    planes = np.array([np.where(bad, np.nan, flux), 2 * flux, 3 * flux, error])[:, None]
    keywords = {"CRVAL1": wave[0], "CD1_1": wave[1] - wave[0], "CRPIX1": 1, "HJD": mjd + JD}
    said = enumerate(("spectrum - clean", "raw", "background", "sigma - clean"), 1)
    return [fits.PrimaryHDU(planes, fits.Header(keywords | {f"BANDID{n}": s for n, s in said}))]


def multispec_keywords(*lines):
    text = "wtype=multispec" + "".join(f' spec{n} = "{own}"' for n, own in enumerate(lines, 1))
    cards = {f"WAT2_{i // 68 + 1:03}": text[i : i + 68] for i in range(0, len(text), 68)}
    return {"CTYPE1": "MULTISPE", "WAT1_001": "wtype=multispec units=Angstroms"} | cards


@_each_epoch
def multispec(wave, bad, mjd, flux, error):
    planes = np.array([np.where(bad, np.nan, flux), error])[:, None]
    legendre = f"1. 0. 2 2 1. {wave.size}. {wave.mean()} {np.ptp(wave) / 2}"
    keywords = multispec_keywords(f"1 1 2 1. 1. {wave.size} 0. 10. 20. {legendre}")
    keywords |= {"HJD": mjd + JD, "BANDID1": "spectrum", "BANDID2": "sigma"}
    return [fits.PrimaryHDU(planes, fits.Header(keywords))]


@_each_epoch
def hubble(wave, bad, mjd, flux, error):
    arrays = {"WAVELENGTH": wave, "FLUX": flux, "ERROR": error, "DQ": 4 + 8 * bad}
    columns = {"SEGMENT": ["FUVA"]} | {name: own[None] for name, own in arrays.items()}
    span = {"EXPSTART": mjd - 0.01, "EXPEND": mjd + 0.01}
    return _with_table({"TELESCOP": "HST"}, columns, SDQFLAGS=8, **span)


def desi(folder, mjd, wave, flux, error):
    fibres = Table({"TARGETID": [2**55] * 3, "MJD": mjd - 450 / 86400, "EXPTIME": [900.0] * 3})
    mask = np.tile(np.arange(wave.size) == 0, (3, 1)).astype("i4")
    arrays = {"WAVELENGTH": wave, "FLUX": flux, "IVAR": error**-2, "MASK": mask}
    arms = [fits.ImageHDU(own, name=f"B_{name}") for name, own in arrays.items()]
    listing = fits.BinTableHDU(fibres, name="FIBERMAP")
    fits.HDUList([fits.PrimaryHDU(), listing, *arms]).writeto(folder / "s")
    return folder / "s"


def brains(folder, mjd, wave, flux, error):
    error = np.where(np.arange(wave.size) == 0, -1, error)
    blocks = (f"# {t}\n{_rows(wave, f, e)}" for t, f, e in zip(mjd, flux, error, strict=True))
    (folder / "s").write_text(f"# {mjd.size} {wave.size}\n" + "\n".join(blocks))
    return folder / "s"


# Each with Hβ's wavelength in its medium.
SPECTRA = {
    "SDSS spectrum": (sdss, 4862.66),
    "PypeIt spectrum": (pypeit, 4862.66),
    "PypeIt extraction": (pypeit_extraction, 4862.66),
    "IRAF spectrum": (iraf, 4861.3),
    "IRAF multispec": (multispec, 4861.3),
    "Hubble x1d": (hubble, 4862.66),
    "DESI": (desi, 4862.66),
    "BRAINS": (brains, 4861.3),
}
