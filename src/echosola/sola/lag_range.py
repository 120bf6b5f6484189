"""A lag range for users who give none, from a matched-filter search over all lags."""

import numpy as np

from echosola.base.limits import require_room
from echosola.model.data import Data
from echosola.model.detection.echo_search import EchoSearch
from echosola.numerics.arrays import Array, round_figures, round_up
from echosola.series.sampling import cadence

# The 2 ln(L₁/L₀) above which a lag sets the range. One unrelated line in a hundred reaches it.
CLEAR_ECHO = 12.0
# A shell responds out to twice its mean lag. The rest leaves room for the kernels.
RANGE_PER_LAG = 2.5
# Epochs are merged to this many, since only a rough lag is needed.
_MOST_CELLS = 1000
# The spacing of long trial lags, relative to the lag: well within the width of any response.
_GROWTH = 0.06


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
    likelihood_ratios = EchoSearch(data, base, shapes, either_sign=True).likelihood_ratios()
    best = shapes[likelihood_ratios.argmax()]
    wanted = (
        RANGE_PER_LAG * best @ lags / best.sum()
        if likelihood_ratios.max() > CLEAR_ECHO
        else 0.4 * longest
    )
    return start + min(round_up(max(wanted, 10 * spacing)), longest)
