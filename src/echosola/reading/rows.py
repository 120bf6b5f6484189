"""Which rows of a light curve hold no measurement, and why."""

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.numerics.arrays import Array, Mask
from echosola.reading import names, values
from echosola.reading.columns import Curve, is_magnitude
from echosola.reading.raw import Column
from echosola.reading.text import cells

_GOOD = {"0", "0.0", "g", "good", "ok", "false", "no", "n"}


def faults(
    curve: Curve, time: Array, flux: Array, error: Array, *, magnitudes: bool, keep_flagged: bool
) -> dict[str, Mask]:
    """For each reason to leave rows out, the rows to which it applies."""
    table = curve.table
    limit = values.limits_in(curve.flux)
    for column in table.columns:
        # A survey's flux is no detection where its magnitude is a limit.
        if names.key(column.name) == "mag" and names.key(curve.flux.name) == "flux":
            limit = limit | values.limits_in(column)
        if column.name == f"l_{curve.flux.name}":
            limit = limit | np.array([cell in ("<", ">", "<=", ">=") for cell in column.text()])
    marked = values.like_marks(flux) if magnitudes else values.marks(flux)
    marked = marked | values.marks(error) | (values.like_marks(flux) & (flux == error))
    found = {
        "an upper or lower limit": limit,
        "a mark for no value, such as 99.99 or -9999": marked,
        "a missing or infinite value": ~(
            np.isfinite(time) & np.isfinite(flux) & np.isfinite(error)
        ),
    }
    for column in [] if keep_flagged else table.columns:
        if names.is_flag_column(column.name) and not is_magnitude(column):
            found[f"a flag in column {column.name!r}"] = _flagged(column)
    return found


def _flagged(column: Column) -> Mask:
    return np.array([not (cells.is_blank(c) or c.lower() in _GOOD) for c in column.text()])


def sift(curve: Curve, rows: Mask, reasons: dict[str, Mask]) -> tuple[Mask, list[Notice]]:
    """The rows that remain, and a note that counts the others."""
    kept, parts = rows.copy(), []
    for reason, faulty in reasons.items():
        if (hit := np.flatnonzero(kept & faulty)).size:
            first = f"{'first on ' * (hit.size > 1)}{curve.table.place} {curve.table.lines[hit[0]]}"
            parts.append(f"{hit.size} with {reason} ({first})")
            kept &= ~faulty
    lost = int(rows.sum() - kept.sum())
    note = Warn.ROWS_LEFT_OUT(f"{lost} of {rows.sum()} rows were left out: {'; '.join(parts)}.")
    return kept, [note] if lost else []
