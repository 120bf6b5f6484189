"""Check the filters' pivot wavelengths against the published curves that speclite holds.

    pip install speclite; python benchmarks/filters.py

The other curves are in the packages sedpy (VISTA) and lightcurve-fitting (ATLAS and Swift), and at
the SVO Filter Profile Service (ZTF).
"""

from collections.abc import Iterator

import numpy as np
from common import print_table
from speclite.filters import load_filter

from echosola.series.filters import INSTRUMENTS

GROUPS = {"SDSS": "sdss2010", "Johnson–Cousins": "bessell", "Pan-STARRS": "panstarrs"}
GROUPS |= {"2MASS": "twomass", "GALEX": "galex", "Gaia": "gaiadr3", "WISE": "wise2010"}
GROUPS |= {"LSST": "lsst2023", "DECam": "decamDR1", "HSC": "hsc2017", "MegaCam": "cfht_megacam"}
OTHER_NAMES = {"decamDR1-u": "decam2014-u", "twomass-K": "twomass-Ks"}
OTHER_NAMES |= {"galex-FUV": "galex-fuv", "galex-NUV": "galex-nuv"}


def rows() -> Iterator[tuple[str, ...]]:
    for instrument, group in GROUPS.items():
        for band, ours in INSTRUMENTS[instrument].pivots.items():
            curve = load_filter(OTHER_NAMES.get(f"{group}-{band}", f"{group}-{band}"))
            wave, response = curve.wavelength, curve.response
            square = np.trapezoid(response * wave, wave) / np.trapezoid(response / wave, wave)
            yield instrument, band, str(ours), f"{np.sqrt(square):.0f}"


if __name__ == "__main__":
    print_table("Instrument|Band|Ours|From the curve", rows())
