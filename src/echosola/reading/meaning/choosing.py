"""The rows to read. Two objects are never merged, nor two filters unless the user says so."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from echosola.base.errors import InputError, option
from echosola.numerics.arrays import Mask
from echosola.reading.meaning.labels import Labels, Owners
from echosola.reading.raw import RawTable
from echosola.series.filters import Filter

ALL = "all"


class UnnamedError(InputError):
    """The file names none of what was to be chosen from."""

    name = ""


@dataclass(frozen=True)
class Choice:
    """What the user asked for. `prefix` is that of the options that asked, for messages."""

    object: str | None = None
    band: str | None = None
    telescope: str | None = None
    prefix: str = ""

    @classmethod
    def of(cls, *wanted: str | int | None) -> "Choice":
        return cls(*(None if item is None else str(item) for item in wanted))  # type: ignore[arg-type]

    def without(self, name: str) -> "Choice":
        dropped: dict[str, Any] = {name: None}
        return replace(self, **dropped)

    def option(self, name: str) -> str:
        return option(self.prefix + name)

    @property
    def names(self) -> list[str]:
        return [name for name in (self.object, self.band, self.telescope) if name and name != ALL]


def is_merged_on_purpose(table: RawTable, bands: Labels | None) -> bool:
    """Whether labels such as ztf_g and ps1_g mark the parts of one light curve.

    They must name several instruments. If they name several bands too, a comment must say that the
    parts were merged or calibrated.
    """
    labels = list(bands.counts()) if bands and bands.what == "filters" else []
    found = [Filter.named(label) for label in labels]
    instruments = {
        own.instrument or re.sub(rf"(^|_){own.band}p?(_|$)", "", label)
        for label, own in zip(labels, found, strict=True)
        if own.band and "_" in label
    }
    is_said = re.search(r"(?i)merged|intercalibrated|one scale", table.preamble)
    is_one_band = len({own.band for own in found}) == 1
    return len(instruments) > 1 and bool(is_said or is_one_band)


def chosen_rows(table: RawTable, owners: Owners, choice: Choice, *, is_flux: bool = True) -> Mask:
    rows = np.ones(len(table.lines), dtype=bool)
    merged = is_flux and is_merged_on_purpose(table, owners.bands)
    telescopes = owners.telescopes or (owners.bands if merged else None)
    # Where a file names no filters, `band` chooses among whatever it does name.
    bands = owners.bands or owners.telescopes or owners.objects
    for name, labels in (("object", owners.objects), ("band", bands), ("telescope", telescopes)):
        rows &= _matching(table, labels, rows, choice, name)
    if owners.objects and _are_several(owners, rows, choice, merges=bands is owners.objects):
        cure = " Or give 'all': they lie at one position." * owners.is_one_place(rows)
        raise table.error(
            None,
            f"it holds several objects: {owners.objects.listing(rows)}. Choose one with "
            f"{choice.option('object')}.{cure}",
        )
    if owners.bands and len(owners.bands.counts(rows)) > 1 and not (merged or choice.band == ALL):
        raise table.error(
            None,
            f"it holds several {owners.bands.what}: {owners.bands.listing(rows)}. Choose one with "
            f"{choice.option('band')}, or give 'all' if they are already on one scale.",
        )
    return rows


def _matching(
    table: RawTable, labels: Labels | None, rows: Mask, choice: Choice, name: str
) -> Mask | bool:
    wanted = getattr(choice, name)
    found = None if labels is None or wanted is None else labels.matching(wanted)
    if found is not None and (found & rows).any():
        return found
    if wanted in (None, ALL) or _is_in_header(table, name, wanted):
        return True
    raise _not_there(table, labels, rows, choice, name)


def _is_in_header(table: RawTable, name: str, wanted: str) -> bool:
    stated = table.keywords.get({"band": "FILTER", "telescope": "TELESCOP"}.get(name, "OBJECT"))
    return stated is not None and Labels(np.array([str(stated)])).matching(wanted) is not None


def _not_there(
    table: RawTable, labels: Labels | None, rows: Mask, choice: Choice, name: str
) -> InputError:
    if labels is None:
        fault = UnnamedError(
            str(table.error(None, f"it has no column of {name}s. Leave out {choice.option(name)}."))
        )
        fault.name = name
        return fault
    return table.error(
        None,
        f"it has no {name} {getattr(choice, name)!r}. Give {choice.option(name)} one of: "
        f"{labels.listing(rows)}.",
    )


def _are_several(owners: Owners, rows: Mask, choice: Choice, *, merges: bool) -> bool:
    """`merges` says that `band='all'` means the objects, since the file names nothing else."""
    assert owners.objects is not None
    if len(owners.objects.counts(rows)) < 2 or (merges and choice.band == ALL):
        return False
    if not owners.is_one_place(rows):
        return True
    if choice.object == ALL or owners.bands is None:
        return choice.object != ALL
    # ZTF gives a source another number in each filter.
    pairs = set(zip(owners.bands.names[rows], owners.objects.names[rows], strict=True))
    return len(pairs) > len(owners.bands.counts(rows))
