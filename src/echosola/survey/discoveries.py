"""The false-discovery rate of a survey (Benjamini & Hochberg 1995)."""

import math

import numpy as np

from echosola.model.detection.bootstrap import DRAWS, SETTLED_SIGMAS, at_floor
from echosola.numerics.arrays import Array, Indices, round_up

KEPT_BELOW = 0.05
FLOOR_RATE = KEPT_BELOW / 10  # the highest q that the floor on false alarms may cause
MOST_DRAWS = 10**6
# For the objects near the cut. They fix a false alarm of 0.02 to 7%.
DRAWS_NEAR_CUT = 10_000


def q_values(false_alarms: Array) -> Array:
    """The least false-discovery rate at which each would be kept. NaN does not count."""
    from scipy.stats import false_discovery_control  # slow to load, and workers don't need it

    values, known = np.full(false_alarms.size, np.nan), np.isfinite(false_alarms)
    if known.any():
        values[known] = false_discovery_control(false_alarms[known])
    return values


def kept(q: Array) -> tuple[int, float]:
    """How many are kept, and how many of those are expected to be false, at most."""
    own = q[q < KEPT_BELOW]
    return own.size, own.size * float(own.max(initial=0))


def held_by_floor(false_alarms: Array, draws: int) -> tuple[Indices, int]:
    """The objects that no simulated line has matched, if they need more draws; and how many.

    If k of m objects are at the floor, their q is m/k times it. So the more draws each needs, the
    fewer need them, and the cost of a round stays in proportion to m.
    """
    held = np.flatnonzero(at_floor(false_alarms, draws))
    needed = np.isfinite(false_alarms).sum() / max(held.size, 1) / FLOOR_RATE
    if needed <= draws or draws >= MOST_DRAWS:
        return held[:0], draws
    return held, min(math.ceil(round_up(needed, (1, 2, 5))), MOST_DRAWS)


def near_cut(false_alarms: Array) -> Indices:
    """The objects that more draws might move across the cut, but for those at the floor."""
    count = max(kept(q_values(false_alarms))[0], 1)
    cut = KEPT_BELOW * count / max(np.isfinite(false_alarms).sum(), 1)
    is_near = np.abs(false_alarms - cut) < SETTLED_SIGMAS * math.sqrt(cut / DRAWS)
    return np.flatnonzero(is_near & ~at_floor(false_alarms, DRAWS))
