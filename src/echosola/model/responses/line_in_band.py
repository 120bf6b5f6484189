"""A line within a band: the band's prompt response, plus the line's (after Zu et al. 2016).

The parameters are those of a `Mixture` whose first component is the prompt response.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.responses.family import LOG_AREA_SPREAD
from echosola.model.responses.mixture import (
    AREA,
    CENTRE,
    LOG_WIDTH,
    NARROWEST,
    Mixture,
    log_shape_prior,
)
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled

# The prompt response's lag (its mean and σ) and its greatest width, over the line's lag. A disc is
# some ten to thirty times smaller than the broad-line region around it.
PROMPT_LAG, PROMPT_LAG_SPREAD, PROMPT_WIDTH = 0.04, 0.06, 0.15
LEAST_SPREAD = 0.3  # steps added to the σ of the prompt lag, which a grid can't fix any better


class BandPrior(NamedTuple):
    """The fields of `Limits`; the place of zero lag; and the mean and σ of ln share."""

    earliest: float
    intervals: int
    zero: float
    log_share: float
    share_spread: float


class LineInBand(Mixture):
    """The `Family` of a line that is a `share` of its band's response, at lags from `earliest` on.

    `spread` is the σ of ln `share`.
    """

    prompts = 1

    def __init__(self, grid: LagGrid, share: float, spread: float, earliest: float) -> None:
        super().__init__(grid)
        first, zero = ((lag - grid.min_lag) / grid.step for lag in (earliest, 0.0))
        self.prior = BandPrior(first, grid.intervals, zero, math.log(share), spread)

    def log_prior(self, parameters: Array) -> float:
        return log_band_prior(parameters, self.prior)

    def line(self, parameters: Array, weights: Array) -> Array:
        return self.weights(parameters[1:])

    def prompt(self, parameters: Array) -> Array:
        """Ψ dτ of the prompt response."""
        return self.weights(parameters[:1])

    def named(self, parameters: Array) -> dict[str, float]:
        prompt = self.prompt(parameters)
        return super().named(parameters[1:]) | {
            "share": 1 - prompt.sum() / parameters[:, AREA].sum(),
            "prompt_lag": prompt @ self.grid.nodes / prompt.sum(),
        }

    def single(self, centre: float, width: float) -> Array:
        share, zero = math.exp(self.prior.log_share), self.prior.zero
        prompt = super().single(zero + PROMPT_LAG * max(centre - zero, 0), 1.2 * NARROWEST)
        line = super().single(centre, width)
        return np.vstack([self.scaled(prompt, 1 - share), self.scaled(line, share)])


@compiled
def log_band_prior(components: Array, prior: BandPrior) -> float:
    """ln of the prior density of the prompt component and the line's, but for a constant."""
    shape, line, mean = log_shape_prior(components[1:], prior.earliest, prior.intervals)
    area, centre = components[0, AREA], components[0, CENTRE]
    lag, total = max(mean - prior.zero, 0.0), area + line
    spread = PROMPT_LAG_SPREAD * lag + LEAST_SPREAD
    widths = math.log(2 + PROMPT_WIDTH * lag / NARROWEST)  # the range of its uniform ln σ
    wider = components[0, LOG_WIDTH] - math.log(NARROWEST)
    if not (area > 0 and 0 < centre < prior.intervals and 0 <= wider <= widths):
        return -math.inf
    penalty = ((centre - prior.zero - PROMPT_LAG * lag) / spread) ** 2
    penalty += (math.log(total) / LOG_AREA_SPREAD) ** 2
    penalty += ((math.log(line / total) - prior.log_share) / prior.share_spread) ** 2
    return shape - penalty / 2 - math.log(total * spread * widths)
