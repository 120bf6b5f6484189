"""A positive response as a sum of Gaussian bumps: its prior, and a compiled walk over it.

A set of bumps is an array with the rows (area, centre, ln σ). Centres and widths are in steps of
the lag grid, and each bump is normalised within the range.

A bump is built from at most 20 *atoms*: Gaussians whose width doubles from level to level. So a
linear function of the response, tabulated for the atoms, costs the same for every bump.

For a line within a band, the first bump is the band's prompt response, and `band` holds the mean
and σ of ln of the line's share, the place of zero lag, and the line's earliest centre. For a line
alone, `band` is empty.
"""

import math
from typing import NamedTuple

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array, Indices
from echosola.numerics.compiled import compiled

MOST_COMPONENTS, ODDS_OF_ANOTHER = 8, 0.65
NARROWEST, WIDEST = 0.6, 0.3  # σ, in steps; and as a share of the range
CLOSE = 0.02  # the share of the range below which no extent of the centres is favoured
LOG_AREA_SPREAD = 1.0  # of ln Φ about 0, with both light curves in units of their rms
# The prompt response's lag (its mean, and its σ) and its greatest width, over the line's lag.
PROMPT_LAG, PROMPT_LAG_SPREAD, PROMPT_WIDTH = 0.04, 0.06, 0.15
PROMPT_MOVES = 0.3  # their share of all steps
LINE_ALONE = np.empty(0)
AREA, CENTRE, LOG_WIDTH = range(3)
NUMBERS_PER_STEP = 7
_BASIS_WIDTH, _REACH, _PAD = 0.8, 4.0, 10  # in their spacing; in σ; atoms beyond each end
_TAIL = 25.0
_u = np.uint64


class Basis(NamedTuple):
    """`shapes` is (atoms, nodes), in weights. Level l starts at atom `starts[l]`."""

    shapes: Array
    starts: Indices

    @classmethod
    def on(cls, grid: LagGrid) -> "Basis":
        nodes, levels = np.arange(grid.intervals + 1), []
        for level in range(_level(math.log(WIDEST * grid.intervals)) + 1):
            spacing = 2**level
            centres = spacing * np.arange(-_PAD, grid.intervals // spacing + _PAD + 2)
            x = (nodes - centres[:, None]) / (_BASIS_WIDTH * spacing)
            levels.append(np.exp(-x * x / 2) * (np.abs(x) < _REACH) if level else x == 0)
        starts = np.cumsum([0, *map(len, levels)]).astype(np.intp)
        return cls(np.concatenate(levels) * grid.weights / grid.step, starts)

    def table(self, functions: Array | None = None) -> Array:
        """For `linear`: each atom's value of each column of `functions`, and last its area."""
        values = self.shapes if functions is None else self.shapes @ functions
        return np.column_stack([values, self.shapes.sum(axis=1)])


def _clustering_norms() -> Array:
    """For each number of bumps, what normalises the prior on their centres."""
    extent, count = (np.arange(20_000) + 0.5) / 20_000, np.arange(2, MOST_COMPONENTS + 1)[:, None]
    by_chance = count * (count - 1) * extent ** (count - 2) * (1 - extent)
    return np.append([1, 1], 1 / (by_chance / (extent + CLOSE) ** (count - 1)).mean(axis=1))


_CLUSTERING_NORMS = _clustering_norms()


@compiled
def _level(log_width: float) -> int:
    """The widest atoms that leave a bump at least their own width to add."""
    return max(0, math.floor((log_width - math.log(_BASIS_WIDTH * math.sqrt(2))) / math.log(2)))


@compiled
def _one_component(
    components: Array, index: int, table: Array, starts: Indices, values: Array
) -> None:
    """Fill `values[index]` with the tabulated functions of that bump, at unit area."""
    level, size = _level(components[index, LOG_WIDTH]), _u(table.shape[1])
    spacing = float(1 << level)
    variance = (
        math.exp(2 * components[index, LOG_WIDTH]) / spacing**2 - (level > 0) * _BASIS_WIDTH**2
    )
    centre, reach = components[index, CENTRE] / spacing, _REACH * math.sqrt(variance)
    first, last = math.ceil(centre - reach), math.floor(centre + reach)
    weight = math.exp(-0.5 * (first - centre) ** 2 / variance)
    ratio, bend = math.exp((centre - first - 0.5) / variance), math.exp(-1 / variance)
    for column in range(size):
        values[index, column] = 0.0
    for function in range(_u(starts[level] + _PAD + first), _u(starts[level] + _PAD + last + 1)):
        for column in range(size):
            values[index, column] += weight * table[function, column]
        weight, ratio = weight * ratio, ratio * bend
    scale = 1 / values[index, size - _u(1)]
    for column in range(size):
        values[index, column] *= scale


@compiled
def linear(components: Array, table: Array, starts: Indices) -> Array:
    """The tabulated functions of the whole response."""
    values, total = np.empty((len(components), table.shape[1])), np.zeros(table.shape[1] - 1)
    for index in range(len(components)):
        _one_component(components, index, table, starts, values)
        for column in range(total.size):
            total[column] += components[index, AREA] * values[index, column]
    return total


@compiled
def log_prior(components: Array, intervals: int, band: Array) -> float:
    """The density of a list of bumps in their areas, centres and ln σ. Zero areas don't count.

    Their number K has the weight 0.65ᴷ, their shares are Dirichlet(1), and ln σ is uniform. The
    centres lie anywhere, but their extent is about as likely on every scale. Were they independent,
    a wider range would expect more faint, distant bumps, and so blur the mean lag.
    """
    narrowest, widest = math.log(NARROWEST), math.log(WIDEST * intervals)
    count, total, ways, first, last = 0, 0.0, 1.0, float(intervals), 0.0
    earliest, moment = band[3] if band.size else 0.0, 0.0
    for index in range(min(band.size, 1), len(components)):
        area, centre, log_width = (
            components[index, AREA],
            components[index, CENTRE],
            components[index, LOG_WIDTH],
        )
        if area == 0:
            continue
        if not (area > 0 and earliest <= centre <= intervals and narrowest <= log_width <= widest):
            return -math.inf
        total, count, ways = total + area, count + 1, ways * max(count, 1)
        first, last, moment = min(first, centre), max(last, centre), moment + area * centre
    if not 0 < count <= MOST_COMPONENTS:
        return -math.inf
    length = intervals - earliest
    each = ODDS_OF_ANOTHER / (total * length * (widest - narrowest))
    ways *= _CLUSTERING_NORMS[count] / ((last - first) / length + CLOSE) ** (count - 1)
    if band.size:
        return math.log(ways * each**count) + _log_prompt_prior(components[0], total, moment, band)
    return math.log(ways * each**count) - 0.5 * (math.log(total) / LOG_AREA_SPREAD) ** 2


@compiled
def _log_prompt_prior(prompt: Array, line: float, moment: float, band: Array) -> float:
    """That of the prompt bump, and of ln of the `line`'s area."""
    lag, total = max(moment / line - band[2], 0.0), prompt[AREA] + line
    spread, widths = PROMPT_LAG_SPREAD * lag + 0.3, math.log(2 + PROMPT_WIDTH * lag / NARROWEST)
    wider = prompt[LOG_WIDTH] - math.log(NARROWEST)
    if not (prompt[AREA] > 0 and prompt[CENTRE] > 0 and 0 <= wider <= widths):
        return -math.inf
    deviance = ((prompt[CENTRE] - band[2] - PROMPT_LAG * lag) / spread) ** 2
    deviance += (math.log(total) / LOG_AREA_SPREAD) ** 2
    deviance += ((math.log(line / total) - band[0]) / band[1]) ** 2
    return -deviance / 2 - math.log(total * spread * widths)


@compiled
def _split(trial: Array, into: int, whole: tuple[float, float, float], how: Array) -> float:
    """Two bumps with the area, centre and variance of `whole`. Returns the Jacobian.

    The three numbers `how`, from 0 to 1, set their share, separation and widths (Richardson & Green
    1997).
    """
    area, centre, variance = whole
    share, apart, part = how[0], 2 * how[1] - 1, how[2]
    shift, left = apart * math.sqrt(variance * share * (1 - share)), (1 - apart**2) * variance
    for row, own, sign, spread in ((into, share, -1, part), (into + 1, 1 - share, 1, 1 - part)):
        trial[row, AREA], trial[row, CENTRE] = own * area, centre + sign * shift / own
        trial[row, LOG_WIDTH] = 0.5 * math.log(spread * left / own)
    return (
        area * math.sqrt(variance / (share * (1 - share))) * variance / (left * part * (1 - part))
    )


@compiled
def _merge(trial: Array, i: int, j: int, how: Array) -> tuple[float, float, float]:
    """The inverse of `_split`: the whole of bumps i and j, with `how` filled in."""
    area = trial[i, AREA] + trial[j, AREA]
    share, gap = trial[i, AREA] / area, trial[j, CENTRE] - trial[i, CENTRE]
    first = share * math.exp(2 * trial[i, LOG_WIDTH])
    left = first + (1 - share) * math.exp(2 * trial[j, LOG_WIDTH])
    variance = left + share * (1 - share) * gap**2
    how[0], how[2] = share, first / left
    how[1] = (1 + gap * math.sqrt(share * (1 - share) / variance)) / 2
    return area, trial[i, CENTRE] + (1 - share) * gap, variance


@compiled
def _propose(trial: Array, count: int, intervals: int, u: Array, how: Array) -> tuple[int, float]:
    """Change the first `count` bumps by the uniform numbers `u`.

    A bump that changes shape loses its area, and a new one is added after the rest. Returns the
    number of rows in use, and the Hastings ratio with its Jacobian.
    """
    kind, i = u[0], int(u[1] * count)
    j = (i + 1 + int((u[1] * count - i) * (count - 1))) % count
    size = math.exp(-5 * u[2])  # steps spread over two decades
    step, area = size * (2 * u[3] - 1), trial[i, AREA]
    total, logs = 0.0, math.log(WIDEST * intervals / NARROWEST)
    for k in range(count):
        total += trial[k, AREA]
    if kind < 0.3:  # move one bump, or change its width
        trial[i, AREA], trial[count, AREA] = 0, area
        reach = intervals if kind < 0.1 else intervals / 10 if kind < 0.2 else 0
        wider = math.sqrt(size) * (6 * u[3] - 3) if kind >= 0.2 else 0
        trial[count, CENTRE] = trial[i, CENTRE] + step * reach
        trial[count, LOG_WIDTH] = trial[i, LOG_WIDTH] + wider
        return count + 1, 1.0
    if kind < 0.4:  # scale one bump, or all
        factor = math.exp(1.5 * step)
        for k in range(count):
            trial[k, AREA] *= factor if k == i or kind < 0.34 else 1
        return count, factor**count if kind < 0.34 else factor
    if kind < 0.52:  # a birth, most often of a faint bump
        share = u[2] ** 3
        for k in range(count):
            trial[k, AREA] *= 1 - share
        trial[count, AREA], trial[count, CENTRE] = share * total, u[3] * intervals
        trial[count, LOG_WIDTH] = math.log(NARROWEST) + u[4] * logs
        return count + 1, _birth_ratio(share, count, total) * intervals * logs
    if kind < 0.62:
        trial[i, AREA] = 0
        whole = area, trial[i, CENTRE], math.exp(2 * trial[i, LOG_WIDTH])
        how[0], how[1], how[2] = u[2], u[3], u[4]
        return count + 2, _split(trial, count, whole, how)
    if count == 1:
        return count, 0.0
    if kind < 0.74:  # a death
        trial[i, AREA] = 0
        for k in range(count):
            trial[k, AREA] *= total / (total - area)
        return count, 1 / (_birth_ratio(area / total, count - 1, total) * intervals * logs)
    if kind < 0.8:  # pass area from one bump to another
        passed = step * (area + trial[j, AREA])
        trial[i, AREA], trial[j, AREA] = area - passed, trial[j, AREA] + passed
        return count, 1.0
    whole = _merge(trial, i, j, how)
    before = _split(trial, count, whole, how)
    trial[i, AREA] = trial[j, AREA] = 0
    if kind < 0.9:
        trial[count, AREA], trial[count, CENTRE] = whole[0], whole[1]
        trial[count, LOG_WIDTH] = 0.5 * math.log(whole[2])
        return count + 1, 1 / before
    for k in range(3):  # split the two anew, a little differently
        how[k] += math.sqrt(size) * (u[3 + k] - 0.5)
        if not 0 < how[k] < 1:
            return count, 0.0
    return count + 2, _split(trial, count, whole, how) / before


@compiled
def _propose_prompt(trial: Array, count: int, intervals: int, u: Array) -> float:
    """Change the prompt bump in place, and return the Jacobian."""
    step = math.exp(-4 * u[2]) * (2 * u[3] - 1)
    if u[1] < 0.5:
        trial[0, CENTRE if u[1] < 0.3 else LOG_WIDTH] += 2 * step
        return 1.0 if trial[0, CENTRE] < intervals else 0.0
    line = 0.0
    for k in range(1, count):
        line += trial[k, AREA]
    if u[1] < 0.65:
        trial[0, AREA] += step * line
        return 1.0
    factor = math.exp(step)  # on the line, at the prompt bump's expense
    trial[0, AREA] -= (factor - 1) * line
    for k in range(1, count):
        trial[k, AREA] *= factor
    return factor ** (count - 1)


@compiled
def _birth_ratio(share: float, others: int, total: float) -> float:
    return 3 * share ** (2 / 3) * (1 - share) ** (others - 1) * total


@compiled
def _deviance(
    trial: Array, rows: int, values: Array, centre: Array, offset: float, total: Array
) -> float:
    """The surrogate: the squared distance of the first functions from `centre`, plus the next.

    Far from the anchor it rises as a logarithm, as does a likelihood whose noise grows with Ψ.
    """
    size = _u(centre.size)
    for column in range(size):
        total[column] = -centre[column]
    deviance = offset
    for row in range(rows):
        area = trial[row, AREA]
        if area:
            deviance += area * values[row, size]
            for column in range(size):
                total[column] += area * values[row, column]
    for column in range(size):
        deviance += total[column] ** 2
    return _TAIL * math.log1p(deviance / _TAIL) if deviance > 0 else deviance


@compiled
def metropolis(
    start: Array,
    table: Array,
    starts: Indices,
    centre: Array,
    offset: float,
    intervals: int,
    band: Array,
    uniform: Array,
) -> tuple[Array, float]:
    """Metropolis steps on the prior times a surrogate, one for each row of `uniform`.

    Returns the last bumps, and the change in the surrogate's −2 ln L.
    """
    count, room, prompts = len(start), MOST_COMPONENTS + 4, min(band.size, 1)
    components, trial, values = (
        np.zeros((room, 3)),
        np.zeros((room, 3)),
        np.empty((room, table.shape[1])),
    )
    total, how, u = np.empty(centre.size), np.empty(3), np.empty(NUMBERS_PER_STEP)
    for row in range(count):
        for k in range(3):
            components[row, k] = start[row, k]
        _one_component(components, row, table, starts, values)
    first = deviance = _deviance(components, count, values, centre, offset, total)
    prior, reserved = log_prior(components, intervals, band), prompts * PROMPT_MOVES
    for step in range(len(uniform)):
        for row in range(count):
            for k in range(3):
                trial[row, k] = components[row, k]
        for k in range(u.size):
            u[k] = uniform[step, k]
        u[0] = (u[0] - reserved) / (1 - reserved)
        if u[0] < 0:
            rows, ratio = count, _propose_prompt(trial, count, intervals, u)
        else:
            rows, ratio = _propose(trial[prompts:], count - prompts, intervals, u, how)
            rows += prompts
        new_prior = log_prior(trial[:rows], intervals, band) if 0 < ratio < math.inf else -math.inf
        if new_prior == -math.inf:
            continue
        reshaped = u[0] < 0 and u[1] < 0.5
        for row in range(0 if reshaped else count, 1 if reshaped else rows):
            _one_component(trial, row, table, starts, values)
        new_deviance = _deviance(trial, rows, values, centre, offset, total)
        if math.log(uniform[step, -1] / ratio) < new_prior - prior - (new_deviance - deviance) / 2:
            deviance, prior, count = new_deviance, new_prior, 0
            for row in range(rows):
                if trial[row, AREA]:
                    for k in range(3):
                        components[count, k] = trial[row, k]
                    for column in range(_u(table.shape[1] * (row > count))):
                        values[count, column] = values[row, column]
                    count += 1
        elif reshaped:
            _one_component(components, 0, table, starts, values)
    return components[:count].copy(), deviance - first
