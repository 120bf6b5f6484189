"""NGC 5548, as the International AGN Watch observed it (Peterson et al. 2002, ApJ 581, 197)."""

import hashlib
import logging
import os
from dataclasses import replace
from pathlib import Path

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, printable
from echosola.reading.light_curves import read_light_curve
from echosola.reading.sources import read_bytes
from echosola.series.light_curve import LightCurve

SEASONS = {1989: (47509, 47809), 1990: (47861, 48179), 1991: (48225, 48534), 1992: (48623, 48898)}
CREDIT = "NGC 5548: International AGN Watch (Peterson et al. 2002, ApJ 581, 197)"
# The folder of public data that the tests and benchmarks use too.
PUBLIC_DATA = Path(os.environ.get("ECHOSOLA_DATA") or "../shared/data")
URL = (
    "https://raw.githubusercontent.com/svdataman/sour/"
    "e70f037463364c25e42eda33b7a23b35cfc9455b/inst/extdata/"
)
HASHES = {
    "c5100.txt": "362f7065d628a7e2fe7e6811367707e643eaff0ba6604a6d4e2832b715269e49",
    "hbeta.txt": "f1f1fd3f54f6d6a34b83c5e057cc18ee52b7653a53cdc5a5c16de2aa01ae3eec",
}


class UnavailableError(InputError):
    """The files are not here and can't be downloaded."""


def ngc5548(folder: Path | None = None) -> tuple[LightCurve, LightCurve]:
    """The 5100 Å continuum and Hβ: from `folder`, from nearby, or downloaded once and cached."""
    if folder is None:
        nearby = PUBLIC_DATA / "ngc5548"
        folder = nearby if all((nearby / name).is_file() for name in HASHES) else _download()
    curves = []
    for (name, digest), label in zip(HASHES.items(), ("5100 Å", "Hβ"), strict=True):
        curve = read_light_curve(folder / name)
        original = hashlib.sha256(read_bytes(folder / name)).hexdigest() == digest
        differs = f"{name} is not the published file, so results may differ."
        notes = () if original else (Warn.NOT_THE_PUBLISHED_FILE(differs),)
        curves.append(
            replace(
                curve, name=f"NGC 5548 {label}", time_origin=2400000.0, notes=curve.notes + notes
            )
        )
    return curves[0], curves[1]


def _download() -> Path:
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    cache = Path(pooch.os_cache("echosola"))
    try:
        for name, digest in HASHES.items():
            fetch = pooch.HTTPDownloader(timeout=10)
            pooch.retrieve(URL + name, f"sha256:{digest}", name, cache, downloader=fetch)
    except (OSError, ValueError) as error:
        cause = "a wrong checksum" if "hash" in str(error) else type(error).__name__
        raise UnavailableError(
            f"The NGC 5548 light curves are not on this machine, and the download failed "
            f"({printable(cause)}). Put {' and '.join(HASHES)} from {URL} in a folder, and name it."
        ) from None
    return cache
