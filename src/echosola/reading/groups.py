"""Rows that belong to different filters, observatories or objects."""

from collections import Counter

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.errors import option, printable
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask
from echosola.reading import names, values
from echosola.reading.columns import Curve
from echosola.reading.raw import Column
from echosola.series.sampling import nearest

NEAR = 10.0  # days within which two observatories are compared


def label_column(curve: Curve) -> tuple[Column | None, bool]:
    """The column that says where each row comes from, and whether it holds filters."""
    spare = [
        c
        for c in curve.table.columns
        if all(c is not o for o in (curve.time, curve.flux, curve.error))
    ]
    for column in spare:
        if names.is_band_column(column.name) or (
            column.name == "F" and not values.is_numeric(column)
        ):
            return column, True
    text = [c for c in spare if not values.is_numeric(c) and not names.is_flag_column(c.name)]
    for column in text:
        if not names.is_group_column(column.name) and all(map(names.is_filter, set(column.text()))):
            return column, True
    groups = [c for c in spare if names.is_group_column(c.name)] + [c for c in text if not c.name]
    groups += [c for c in spare if names.is_object_column(c.name)]
    return (groups[0] if groups else None), False


def rows_of_band(curve: Curve, band: str | None, *, is_magnitude: bool) -> Mask:
    """The rows to read. Several filters are merged only if the user says so."""
    table, (column, holds_filters) = curve.table, label_column(curve)
    everything = np.ones(len(table.lines), dtype=bool)
    if column is None:
        if band not in (None, "all"):
            raise table.error(None, f"it has no column of bands. Leave out {option('band')}.")
        return everything
    labels = column.text()
    found = Counter(labels)
    listing = ", ".join(f"{printable(name)} ({rows} rows)" for name, rows in found.most_common(20))
    if band is None:
        # Labels such as ztf_g and ps1_r mark the parts of a light curve that was merged on purpose.
        instruments = {label.partition("_")[0] for label in found if "_" in label}
        merged = len(instruments) > 1 and not is_magnitude
        objects = names.is_object_column(column.name) and not values.is_numeric(column)
        if len(found) > 1 and ((holds_filters and not merged) or objects):
            raise table.error(
                None,
                f"it holds several {'objects' if objects else 'filters'}: "
                f"{listing}. Choose one with "
                f"{option('band')}, or give 'all' if they are already on one scale.",
            )
        return everything
    matches = [name for name in found if name == band] or [
        name for name in found if name.lower() in (band.lower(), f"z{band.lower()}")
    ]
    if len(matches) == 1:
        return np.array(labels) == matches[0]
    if band == "all":
        return everything
    raise table.error(None, f"it has no band {band!r}. Give {option('band')} one of: {listing}.")


def scale_notes(curve: Curve, rows: Mask, time: Array, flux: Array, error: Array) -> list[Notice]:
    """Name the groups among `rows` whose fluxes disagree with the largest group's."""
    column, holds_filters = label_column(curve)
    if column is None:
        return []
    labels = np.array(column.text())[rows]
    found = Counter(labels.tolist())
    if not 1 < len(found) <= 100:
        return []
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
    if holds_filters:
        listing = ", ".join(printable(name) for name in sorted(found))
        return [
            Warn.BANDS_MERGED(
                f"it merges {len(found)} bands or instruments, read as one: {listing}."
            )
        ]
    return []


def _is_offset(difference: Array, error: Array) -> bool:
    offset, usual = abs(float(np.median(difference))), float(np.median(error))
    scatter = max(usual, 1.48 * float(np.median(np.abs(difference - np.median(difference)))))
    return offset > usual and offset > 4 * scatter / np.sqrt(difference.size)
