"""Proposals in a fixed number of parameters, built from an archive of earlier points.

Each takes points as rows, and returns the proposed ones with ln of their Hastings ratios.
"""

import math
from collections.abc import Callable

import numpy as np

from echosola.numerics.arrays import Array
from echosola.numerics.student_mixture import StudentMixture

Proposal = Callable[[Array, np.random.Generator], tuple[Array, Array]]
AUTOCORRELATION = 10.0  # about that of the chains which fill an archive
WHOLE_STEPS = 0.1  # the fraction of differences that are taken whole, which leads from mode to mode


def independence(archive: Array, autocorrelation: float = AUTOCORRELATION) -> Proposal:
    """Draws from a mixture that resembles the archive, wherever the point is (Tierney 1994)."""
    mixture = StudentMixture(archive, autocorrelation)

    def propose(points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        trials = mixture.draw(rng, len(points))
        before, after = mixture.log_density(np.concatenate([points, trials])).reshape(2, -1)
        return trials, before - after

    return propose


def differential_evolution(archive: Array) -> Proposal:
    """Steps along the difference of two archived points (ter Braak & Vrugt 2008).

    Their factor runs down from the best one for a Gaussian to a thirtieth of it, since an archive
    of several modes is far wider than each.
    """
    best = 2.38 / math.sqrt(2 * archive.shape[1])

    def propose(points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        first, second = archive[rng.integers(len(archive), size=(2, len(points)))]
        kind, size = rng.random((2, len(points), 1))
        factor = np.where(kind < WHOLE_STEPS, 1, best * 30 ** -(size**2))
        return points + factor * (first - second), np.zeros(len(points))

    return propose


def of_first(count: int, build: Callable[[Array], Proposal], archive: Array) -> Proposal:
    """The proposal that `build` makes, for the first `count` parameters alone."""
    inner = build(archive[:, :count])

    def propose(points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        trials = points.copy()
        trials[:, :count], log_ratio = inner(points[:, :count], rng)
        return trials, log_ratio

    return propose
