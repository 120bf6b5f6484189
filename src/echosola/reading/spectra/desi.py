"""DESI's files of spectra and of coadds, in which each row of three arms is a row of FIBERMAP."""

from typing import Any

import numpy as np

from echosola.base.notices import Notice
from echosola.numerics.arrays import Array
from echosola.reading.meaning.choosing import Choice, chosen_rows
from echosola.reading.meaning.labels import Labels, Owners
from echosola.reading.raw import RawTable
from echosola.reading.spectra import pixels, segments
from echosola.reading.spectra.raw import RawSpectra, Spectrum, coadd_notes
from echosola.series.conversion import MJD_ORIGIN


def read(source: str, hdus: Any, choice: Choice, form: str) -> RawSpectra:
    """The spectra of one target, with their arms joined."""
    fibres = hdus["FIBERMAP"].data
    targets = np.asarray(fibres["TARGETID"]).astype(str)
    listing = RawTable(source, [], range(1, targets.size + 1), "row")
    rows = np.flatnonzero(
        chosen_rows(listing, Owners(Labels(targets)), choice.without("telescope"))
    )
    arms = [hdu.name.removesuffix("_FLUX") for hdu in hdus if hdu.name.endswith("_FLUX")]
    spectra, notes = [], list[Notice]()
    for row in rows.tolist():
        exposures = _exposures(hdus, row)
        notes += coadd_notes(exposures)
        pieces = [_arm(source, hdus, arm, row, float(exposures.mean())) for arm in arms]
        spectra.append(segments.joined(source, pieces))
    unit = str(hdus[f"{arms[0]}_FLUX"].header.get("BUNIT", ""))
    keywords = {"OBJECT": targets[rows[0]], "TELESCOP": "DESI"}
    about: dict[str, Any] = {"medium": "vacuum", "form": form, "keywords": keywords}
    return RawSpectra(source, spectra, "wavelength", unit, MJD_ORIGIN, notes, **about)


def _arm(source: str, hdus: Any, arm: str, row: int, time: float) -> Spectrum:
    flux, weight = (np.array(hdus[f"{arm}_{name}"].data[row], float) for name in ("FLUX", "IVAR"))
    if f"{arm}_MASK" in hdus:
        weight[hdus[f"{arm}_MASK"].data[row] != 0] = 0
    error = pixels.sigma(source, weight, "inverse variance", "", "")
    axis = np.array(hdus[f"{arm}_WAVELENGTH"].data, float)
    return Spectrum(time, axis, np.where(weight > 0, flux, np.nan), error)


def _exposures(hdus: Any, row: int) -> Array:
    """The middle of each exposure in a row's spectrum. MJD is when the shutter opened."""
    fibres = hdus["FIBERMAP"].data
    if "EXP_FIBERMAP" in hdus:
        each = hdus["EXP_FIBERMAP"].data
        own = each[each["TARGETID"] == fibres["TARGETID"][row]]
        if "IN_COADD_R" in own.names and own["IN_COADD_R"].any():
            own = own[own["IN_COADD_R"]]
    else:
        own = fibres[row : row + 1]
    if "MJD" not in own.names or not len(own):
        return np.array([own["MEAN_MJD"][0] if "MEAN_MJD" in own.names else np.nan])
    return np.array(own["MJD"] + (own["EXPTIME"] / 2 / 86400 if "EXPTIME" in own.names else 0))
