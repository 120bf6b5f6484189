"""A table of many objects, parsed once and parted among them."""

import os
from dataclasses import dataclass

import numpy as np

from echosola.base import limits
from echosola.numerics.arrays import Indices, Texts
from echosola.reading import names
from echosola.reading.light_curves import find_curves, owners_in, usual_curves
from echosola.reading.meaning.labels import Labels, Owners
from echosola.reading.raw import RawTable
from echosola.reading.sources import Excerpt


@dataclass(frozen=True)
class ManyObjects:
    table: RawTable
    rows: dict[str, Indices]  # of each object, in the order of the file
    bands: list[str]

    @classmethod
    def read(
        cls, path: str | os.PathLike[str], columns: str | None, encoding: str | None
    ) -> "ManyObjects | None":
        """None if the file's light curves name no objects."""
        curves = usual_curves(find_curves(path, columns, encoding, limits.SPECTRA_ROWS))
        owners = owners_in(curves[0], tested=False)
        if owners.objects is None or any(curve.table is not curves[0].table for curve in curves):
            return None
        labels, first, owner = np.unique(_sources(owners), return_index=True, return_inverse=True)
        rows = np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1])
        bands = [] if owners.bands is None or len(curves) > 1 else list(owners.bands.counts(None))
        return cls(curves[0].table, {str(labels[i]): rows[i] for i in np.argsort(first)}, bands)

    def name_like(self, name: str) -> str | None:
        """The object that is called so, in any case or spacing."""
        if name in self.rows:
            return name
        known = np.array(list(self.rows))
        found = Labels(known).matching(name)
        return None if found is None else str(known[found][0])

    def excerpt(self, name: str) -> Excerpt:
        return Excerpt(self.table.part(self.rows[name]))

    def redshift(self, name: str) -> str | None:
        stated = (c for c in self.table.columns if names.key(c.name) == "redshift")
        return next((column.part(self.rows[name][:1]).text()[0] for column in stated), None)


def _sources(owners: Owners) -> Texts:
    """Each row's object. Entries at one position, as ZTF has for each filter, take one name."""
    assert owners.objects is not None
    objects = owners.objects.names.tolist()
    if owners.sources is None:
        return owners.objects.names
    place = dict(zip(objects[::-1], owners.sources[::-1].tolist(), strict=True))
    first: dict[str, str] = {}
    return np.array([first.setdefault(place[name], name) for name in objects])
