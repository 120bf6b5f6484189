"""Whether a column splits the rows into groups that are not one light curve.

Rows are in order of time within each cell, which is one object in one filter at one telescope. Both
tests compare neighbours in time, so a label that only counts nights or seasons passes.
"""

import numpy as np

from echosola.numerics.arrays import Array, Indices

# How often a column that means nothing may fail a test. A false finding stops the reading.
FALSE_ALARM = 1e-4
# The σ of the logarithm in `_is_rougher` for noise alone, and the least mean that matters.
_NULL_SIGMA, _ROUGHER = 0.6, 0.2
_MOST_COMPARED = 20


def differ(cell: Indices, group: Indices, time: Array, flux: Array, error: Array) -> bool:
    """Whether the groups within any cell disagree, in level or in shape."""
    if _is_rougher(cell, group, flux, error):
        return True
    sizes = np.bincount(group)
    largest = np.argsort(-sizes, kind="stable")[: min(_MOST_COMPARED, np.count_nonzero(sizes))]
    chance = min(_offset_chance(cell, group == own, time, flux, error) for own in largest)
    return chance * largest.size < FALSE_ALARM


def _is_rougher(cell: Indices, group: Indices, flux: Array, error: Array) -> bool:
    """In one light curve, the step to the next row is no larger than that to a later one.

    So where the next row is of another group, it is compared with the next of the row's own.
    """
    from scipy.special import ndtr

    order = np.lexsort((group, cell))
    row, own = order[:-1], order[1:]
    tested = (cell[row] == cell[own]) & (group[row] == group[own]) & (own > row + 1)
    row, own = row[tested], own[tested]
    if row.size < 3:
        return False

    def step(other: Indices) -> Array:
        return np.hypot(flux[other] - flux[row], np.hypot(error[other], error[row]))

    # A group with larger errors would make its own steps, and only those, look large.
    noise = np.hypot(error[row + 1], error[row]) / np.hypot(error[own], error[row])
    ratio = np.log(step(row + 1) / step(own) / np.maximum(noise, 1))
    sigma = max(float(ratio.std()), _NULL_SIGMA) / np.sqrt(row.size)
    return bool(ratio.mean() > _ROUGHER and ndtr(-ratio.mean() / sigma) < FALSE_ALARM)


def _offset_chance(cell: Indices, is_own: Array, time: Array, flux: Array, error: Array) -> float:
    """Student's test of each run of a group's rows against the line between the rows around it."""
    from scipy.special import stdtr

    edges = np.flatnonzero(np.diff(is_own.astype(int), prepend=0, append=0))
    first, after = edges[::2], edges[1::2]
    inside = (first > 0) & (after < cell.size)
    first, after = first[inside], after[inside]
    inside = cell[first - 1] == cell[after]
    row, before, after = (first + after - 1)[inside] // 2, first[inside] - 1, after[inside]
    if row.size < 3:
        return 1.0
    part = (time[row] - time[before]) / np.maximum(time[after] - time[before], 1e-12)
    expected = flux[before] + part * (flux[after] - flux[before])
    residual = (flux[row] - expected) / np.hypot(error[row], error[before])
    if abs(np.median(residual)) < 1:  # within the errors
        return 1.0
    t = abs(residual.mean()) / max(float(residual.std(ddof=1)), 1.0) * np.sqrt(row.size)
    return 2 * float(stdtr(row.size - 1, -t))
