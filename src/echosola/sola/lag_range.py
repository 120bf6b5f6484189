"""A lag range for users who give none."""

import numpy as np

from echosola.base.limits import require_room
from echosola.model.data import Data
from echosola.model.search import EchoSearch
from echosola.numerics.arrays import Array, round_figures, round_up
from echosola.series.sampling import cadence

CLEAR_ECHO = 12.0  # the gain in −2 ln L above which a lag is used to set the range
RANGE_PER_LAG = 2.5
_MOST_CELLS = 1000
_GROWTH = 0.06  # of the spacing of trial lags, relative to the lag


def longest_sound_lag(continuum: Array, line: Array, min_lag: float) -> float:
    """The lag that leaves half of the campaign, given by its times, to overlap."""
    span = min(continuum[-1] - continuum[0], line[-1] - continuum[0] - min_lag)
    return max(min_lag, 0.0) + round_figures(max(float(span), 1e-3) / 2)


def choose_max_lag(data: Data, min_lag: float) -> float:
    """A few times the lag of the best single echo, or a fifth of the campaign if there is none."""
    data = data.merged(cell := float(np.ptp(data.time)) / _MOST_CELLS)
    continuum, line = data.continuum, data.line
    start = max(min_lag, 0.0)
    longest = longest_sound_lag(continuum.time, line.time, min_lag) - start
    spacing = min(max(cadence(continuum.time), cell if data.cells else 0), longest / 10)
    knee = spacing / (2 * _GROWTH)
    lags = knee * np.sinh(np.arange(0, np.arcsinh(longest / knee), _GROWTH))
    require_room(10 * len(line) * lags.size)
    index = np.arange(lags.size)
    shapes = np.concatenate([np.exp(-(((index - index[:, None]) / n) ** 2)) for n in (1, 4, 10)])

    base = data.posterior.flux(data.time[:, None] - start - lags)
    gains = EchoSearch(data, base, shapes, either_sign=True).gains()
    best = shapes[gains.argmax()]
    wanted = RANGE_PER_LAG * best @ lags / best.sum() if gains.max() > CLEAR_ECHO else 0.4 * longest
    return start + min(round_up(max(wanted, 10 * spacing)), longest)
