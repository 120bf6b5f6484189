"""What a light curve merges, and whether its parts are on one scale."""

from collections import Counter

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import printable
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask, Texts
from echosola.reading.meaning.labels import Owners
from echosola.series.sampling import nearest

NEAR = 10.0  # days within which two telescopes are compared
MOST_COMPARED = 100


def merger_names(owners: Owners, rows: Mask) -> list[Notice]:
    """Name the objects, filters and telescopes that `rows` hold several of."""
    objects = Warn.OBJECTS_MERGED, "objects"
    if owners.is_one_place(rows):
        objects = Warn.TELESCOPES_MERGED, "entries for one source"
    notes = []
    for labels, (kind, what) in (
        (owners.objects, objects),
        (owners.bands, (Warn.BANDS_MERGED, "bands or instruments")),
        (owners.telescopes, (Warn.TELESCOPES_MERGED, "telescopes")),
    ):
        if labels and len(found := sorted(labels.counts(rows))) > 1:
            shown = ", ".join(map(printable, found[:30])) + ", …" * (len(found) > 30)
            notes.append(kind(f"it merges {len(found)} {what}, read as one: {shown}."))
    return notes


def off_scale(owners: Owners, rows: Mask, time: Array, flux: Array, error: Array) -> list[Notice]:
    """`time`, `flux` and `error` are those of `rows`."""
    for labels in filter(None, (owners.objects, owners.bands, owners.telescopes)):
        if 1 < len(labels.counts(rows)) <= MOST_COMPARED and (
            found := _off_scale(labels.names[rows], time, flux, error)
        ):
            return found
    return []


def _off_scale(labels: Texts, time: Array, flux: Array, error: Array) -> list[Notice]:
    """Name the groups whose fluxes disagree with the largest group's."""
    found = Counter(labels.tolist())
    (main, _), *others = found.most_common()
    reference = np.flatnonzero(labels == main)
    reference = reference[np.argsort(time[reference], kind="stable")]
    off = []
    for name, _ in others:
        own = np.flatnonzero(labels == name)
        partner = reference[nearest(time[reference], time[own])]
        close = np.abs(time[partner] - time[own]) <= NEAR
        own, partner = own[close], partner[close]
        difference = flux[own] - np.interp(time[own], time[reference], flux[reference])
        if own.size and _is_offset(difference, np.hypot(error[own], error[partner])):
            level = np.median(flux[partner])
            share = f" ({np.median(difference) / level:+.0%})" if level > 0 else ""
            off.append(printable(name) + share)
    if off:
        return [
            Warn.GROUPS_OFF_SCALE(
                f"its groups are not on one scale: against {printable(main)}, these differ: "
                f"{', '.join(off)}."
            )
        ]
    return []


def _is_offset(difference: Array, error: Array) -> bool:
    offset, usual = abs(float(np.median(difference))), float(np.median(error))
    scatter = max(usual, 1.48 * float(np.median(np.abs(difference - np.median(difference)))))
    return offset > usual and offset > 4 * scatter / np.sqrt(difference.size)
