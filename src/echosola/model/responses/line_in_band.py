"""A line within a band: the band's prompt response, plus the line's (after Zu et al. 2016).

The parameters are those of a `Mixture` whose first component is the prompt response.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.grid import LagGrid
from echosola.model.lag_prior import LagPrior
from echosola.model.responses.family import LOG_AREA_SPREAD
from echosola.model.responses.gamma_basis import AREA, CENTRE, LOG_WIDTH
from echosola.model.responses.mixture import LAG, Mixture, at_centre, log_shape_prior, width_density
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled

# The mean and σ of the prompt response's lag, over the line's. A disc is some ten to thirty times
# smaller than the broad-line region around it.
PROMPT_LAG, PROMPT_LAG_SPREAD = 0.04, 0.06
LEAST_SPREAD = 0.3  # steps added to the σ of the prompt lag, which a grid can't fix any better


class BandPrior(NamedTuple):
    """The field of `MixturePrior`; and the mean and σ of ln share."""

    cells: Array
    log_share: float
    share_spread: float


class LineInBand(Mixture):
    """The `Family` of a line that is a `share` of its band's response, with the prior `lags`.

    `spread` is the σ of ln `share`.
    """

    prompts = 1

    def __init__(self, searched: LagGrid, lags: LagPrior, share: float, spread: float) -> None:
        super().__init__(searched, lags)
        self.prior = BandPrior(self.prior.cells, math.log(share), spread)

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

    def single(self, lag: float, width: float) -> Array:
        share, late = math.exp(self.prior.log_share), PROMPT_LAG * max(lag, 0)
        prompt, line = super().single(late, late / 2), super().single(lag, width)
        return np.vstack([self.scaled(prompt, 1 - share), self.scaled(line, share)])


@compiled
def log_band_prior(components: Array, prior: BandPrior) -> float:
    """ln of the prior density of the prompt component and the line's, but for a constant."""
    cells, area, centre = prior.cells, components[0, AREA], components[0, CENTRE]
    shape, line = log_shape_prior(components[1:], cells)
    of_width = width_density(cells, centre, components[0, LOG_WIDTH])
    if not (area > 0 and of_width > 0 and shape > -math.inf):
        return -math.inf
    lag, total = 0.0, area + line
    for row in range(1, len(components)):
        if components[row, AREA]:
            lag += components[row, AREA] / line * at_centre(cells, components[row, CENTRE], LAG)[0]
    lag, (late, slope) = max(lag, 0.0), at_centre(cells, centre, LAG)
    spread = PROMPT_LAG_SPREAD * lag + LEAST_SPREAD
    penalty = ((late - PROMPT_LAG * lag) / spread) ** 2
    penalty += (math.log(total) / LOG_AREA_SPREAD) ** 2
    penalty += ((math.log(line / total) - prior.log_share) / prior.share_spread) ** 2
    return shape - penalty / 2 + math.log(slope * of_width / (total * spread))
