"""Warnings of what one number for the lag leaves unsaid."""

from collections.abc import Iterator

import numpy as np

from echosola.base.catalogue import Warn
from echosola.base.notices import Notice
from echosola.base.numbers import with_error
from echosola.model.lag_prior import LagPrior
from echosola.numerics.arrays import Array
from echosola.posterior.line.sampler import Sample
from echosola.posterior.modes import Mode, find_modes
from echosola.posterior.summaries import core_lags, mean_lags

# What is cut from either end, to see if the mean lag rests on it: of the response; of the range.
TAIL, RANGE_END = 0.1, 1 / 6
# A fraction of the lag, of the response or of its height that would matter to a mass.
LARGE = 0.25


def several_modes(modes: tuple[Mode, ...]) -> Iterator[Notice]:
    """Warn if over 5% of the lag's posterior lies outside its first mode."""
    if modes[0].probability < 0.95:
        listing = "; ".join(f"{mode.lag:.4g} d with {mode.probability:.0%}" for mode in modes[:5])
        yield Warn.SEVERAL_MODES(
            f"The lag's posterior has several modes: {listing}. The lag and its interval describe "
            "the first alone."
        )


def mean_lag_warnings(drawn: Sample, mean: Mode, median: Mode, prior: LagPrior) -> Iterator[Notice]:
    """Warn if the mean lag rests on the response's faint tails, or on the ends of the range."""
    grid, weights = drawn.grid, drawn.weights

    def moved_to(lags: Array) -> float:
        modes = find_modes(lags, grid.min_lag, grid.max_lag)
        return min((mode.lag for mode in modes), key=lambda lag: abs(lag - mean.lag))

    core = moved_to(core_lags(grid, weights, TAIL))
    if mean.error > 2 * median.error or abs(core - mean.lag) > max(
        mean.error, LARGE * abs(mean.lag)
    ):
        yield Warn.FAINT_TAIL(
            f"The mean lag, {with_error(mean.lag, mean.error)} d, rests on a faint tail of the "
            f"response. Half of it arrives within {with_error(median.lag, median.error)} d."
        )
    # A range that starts at zero is bounded there by causality, not by the user's choice.
    place = (grid.nodes - prior.min_lag) / (prior.max_lag - prior.min_lag)
    outer = (place > 1 - RANGE_END) | ((place < RANGE_END) & (prior.min_lag != 0))
    usual = weights.mean(axis=0)
    height, ends = usual / grid.weights, [0, drawn.family.searched.intervals]
    if (outer[ends] & (height[ends] > LARGE * height.max())).any():
        yield Warn.LAG_AT_END(
            "The response reaches an end of the range, so the range shapes the result."
        )
    elif usual[outer].sum() < LARGE * usual.sum():
        inner = moved_to(mean_lags(grid, np.where(outer, 0, weights) + 1e-300))
        if abs(inner - mean.lag) > mean.error:
            yield Warn.LAG_ON_RANGE(
                f"The mean lag rests on the range: without a sixth of it at the ends, it would be "
                f"{inner:.4g} d, not {mean.lag:.4g} d."
            )
