"""Reversible-jump Metropolis steps in a mixture's components (Green 1995; Richardson & Green 1997).

Their target is the prior times a quadratic surrogate of the likelihood, so a step takes less than
a microsecond. The proposals' sizes are spread over two decades, so none needs tuning.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from echosola.model.responses.gamma_basis import (
    AREA,
    CENTRE,
    LOG_WIDTH,
    Layout,
    tabulate,
)
from echosola.model.responses.line_in_band import BandPrior, log_band_prior
from echosola.model.responses.mixture import (
    BELOW,
    MOST_COMPONENTS,
    MixturePrior,
    at_centre,
    log_prior,
    shape_from_prior,
    width_density,
)
from echosola.numerics.arrays import Array
from echosola.numerics.compiled import compiled, compiled_template, unsigned

NUMBERS_PER_STEP = 7
# For a line within a band, the fraction of steps that change the prompt response.
PROMPT_STEPS = 0.3
# Beyond this rise of −2 ln L, the surrogate rises only as a logarithm, as does a likelihood whose
# noise grows with Ψ.
_QUADRATIC_UP_TO = 25.0


class Quadratic(NamedTuple):
    """The surrogate |R w − `centre`|² + g · w + `offset` of −2 ln L, for the weights w.

    `table` holds R and then g for each function of the `Basis` with that `layout`.
    """

    table: Array
    layout: Layout
    centre: Array
    offset: float


@compiled
def _split(trial: Array, into: int, whole: tuple[float, float, float], how: Array) -> float:
    """Write two components with the area, centre and variance of `whole`. Returns the Jacobian.

    The three numbers `how`, from 0 to 1, set their fractions of the area, their separation and
    their widths.
    """
    area, centre, variance = whole
    fraction, apart, part = how[0], 2 * how[1] - 1, how[2]
    shift, left = apart * math.sqrt(variance * fraction * (1 - fraction)), (1 - apart**2) * variance
    for row, own, sign, spread in (
        (into, fraction, -1, part),
        (into + 1, 1 - fraction, 1, 1 - part),
    ):
        trial[row, AREA], trial[row, CENTRE] = own * area, centre + sign * shift / own
        trial[row, LOG_WIDTH] = 0.5 * math.log(spread * left / own)
    return (
        area
        * math.sqrt(variance / (fraction * (1 - fraction)))
        * variance
        / (left * part * (1 - part))
    )


@compiled
def _merge(trial: Array, i: int, j: int, how: Array) -> tuple[float, float, float]:
    """The inverse of `_split`: the whole of components i and j, with `how` filled in."""
    area = trial[i, AREA] + trial[j, AREA]
    fraction, gap = trial[i, AREA] / area, trial[j, CENTRE] - trial[i, CENTRE]
    first = fraction * math.exp(2 * trial[i, LOG_WIDTH])
    left = first + (1 - fraction) * math.exp(2 * trial[j, LOG_WIDTH])
    variance = left + fraction * (1 - fraction) * gap**2
    how[0], how[2] = fraction, first / left
    how[1] = (1 + gap * math.sqrt(fraction * (1 - fraction) / variance)) / 2
    return area, trial[i, CENTRE] + (1 - fraction) * gap, variance


@compiled
def _birth_ratio(fraction: float, others: int, total: float) -> float:
    """A birth's Jacobian, over the density with which its `fraction` of the area is proposed."""
    return 3 * fraction ** (2 / 3) * (1 - fraction) ** (others - 1) * total


@compiled
def _birth_density(cells: Array, components: Array, row: int) -> float:
    """The density with which `shape_from_prior` gives that component's shape."""
    centre = components[row, CENTRE]
    of_width = width_density(cells, centre, components[row, LOG_WIDTH])
    return of_width * at_centre(cells, centre, BELOW)[1] if of_width else 0.0


@compiled
def _change_mixture(
    trial: Array, count: int, cells: Array, u: Array, how: Array
) -> tuple[int, float]:
    """Change the first `count` components by the uniform numbers `u`.

    A component that changes shape loses its area, and a new row follows the rest. Returns the
    number of rows in use, and the Hastings ratio with its Jacobian.
    """
    kind, i = u[0], int(u[1] * count)
    j = (i + 1 + int((u[1] * count - i) * (count - 1))) % count
    size = math.exp(-5 * u[2])  # steps spread over two decades
    step, area = size * (2 * u[3] - 1), trial[i, AREA]
    total, intervals = 0.0, len(cells) - 1
    for k in range(count):
        total += trial[k, AREA]
    if kind < 0.3:  # move one component, or change its width
        trial[i, AREA], trial[count, AREA] = 0, area
        reach = intervals if kind < 0.1 else intervals / 10 if kind < 0.2 else 0
        wider = math.sqrt(size) * (6 * u[3] - 3) if kind >= 0.2 else 0
        trial[count, CENTRE] = trial[i, CENTRE] + step * reach
        trial[count, LOG_WIDTH] = trial[i, LOG_WIDTH] + wider
        return count + 1, 1.0
    if kind < 0.4:  # scale one component, or all
        factor = math.exp(1.5 * step)
        for k in range(count):
            trial[k, AREA] *= factor if k == i or kind < 0.34 else 1
        return count, factor**count if kind < 0.34 else factor
    if kind < 0.52:  # a birth, most often of a faint component
        fraction = u[2] ** 3
        for k in range(count):
            trial[k, AREA] *= 1 - fraction
        trial[count, AREA] = fraction * total
        trial[count, CENTRE], trial[count, LOG_WIDTH] = shape_from_prior(cells, u[3], u[4])
        return count + 1, _birth_ratio(fraction, count, total) / _birth_density(cells, trial, count)
    if kind < 0.62:  # a split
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
        return count, _birth_density(cells, trial, i) / _birth_ratio(area / total, count - 1, total)
    if kind < 0.8:  # pass area from one component to another
        passed = step * (area + trial[j, AREA])
        trial[i, AREA], trial[j, AREA] = area - passed, trial[j, AREA] + passed
        return count, 1.0
    whole = _merge(trial, i, j, how)
    before = _split(trial, count, whole, how)
    trial[i, AREA] = trial[j, AREA] = 0
    if kind < 0.9:  # a merger
        trial[count, AREA], trial[count, CENTRE] = whole[0], whole[1]
        trial[count, LOG_WIDTH] = 0.5 * math.log(whole[2])
        return count + 1, 1 / before
    for k in range(3):  # split the two anew, a little differently
        how[k] += math.sqrt(size) * (u[3 + k] - 0.5)
        if not 0 < how[k] < 1:
            return count, 0.0
    return count + 2, _split(trial, count, whole, how) / before


@compiled
def _change_prompt(trial: Array, count: int, u: Array) -> float:
    """Change the prompt component in place, and return the Jacobian."""
    step = math.exp(-4 * u[2]) * (2 * u[3] - 1)
    if u[1] < 0.5:
        trial[0, CENTRE if u[1] < 0.3 else LOG_WIDTH] += step * (60 if u[1] < 0.3 else 2)
        return 1.0
    line = 0.0
    for k in range(1, count):
        line += trial[k, AREA]
    if u[1] < 0.65:
        trial[0, AREA] += step * line
        return 1.0
    factor = math.exp(step)  # on the line, at the prompt component's expense
    trial[0, AREA] -= (factor - 1) * line
    for k in range(1, count):
        trial[k, AREA] *= factor
    return factor ** (count - 1)


@compiled
def _propose(
    trial: Array, count: int, prior: MixturePrior, u: Array, how: Array
) -> tuple[int, float, bool]:
    """Propose a change of a mixture, for `_steps`.

    Returns the rows in use, the Hastings ratio, and whether the first row has a new shape in its
    own place, which only a prompt response can have.
    """
    rows, ratio = _change_mixture(trial, count, prior.cells, u, how)
    return rows, ratio, False


@compiled
def _propose_in_band(
    trial: Array, count: int, prior: BandPrior, u: Array, how: Array
) -> tuple[int, float, bool]:
    """As `_propose`, for components whose first is a band's prompt response."""
    if u[0] < PROMPT_STEPS:
        return count, _change_prompt(trial, count, u), u[1] < 0.5
    u[0] = (u[0] - PROMPT_STEPS) / (1 - PROMPT_STEPS)
    rows, ratio = _change_mixture(trial[1:], count - 1, prior.cells, u, how)
    return rows + 1, ratio, False


@compiled
def _surrogate(
    trial: Array, rows: int, values: Array, centre: Array, offset: float, total: Array
) -> float:
    """The surrogate's −2 ln L, from each component's tabulated `values`. `total` is scratch."""
    size = unsigned(centre.size)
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
    return _QUADRATIC_UP_TO * math.log1p(deviance / _QUADRATIC_UP_TO) if deviance > 0 else deviance


@compiled_template
def _steps(
    density: Any, propose: Any, start: Array, quadratic: Quadratic, prior: Any, uniform: Array
) -> tuple[Array, float]:
    """Metropolis steps, one for each row of `uniform`, with a family's ln prior and proposal.

    Returns the last components, and the change in the surrogate's −2 ln L.
    """
    table, layout, centre, offset = quadratic
    count, room = len(start), MOST_COMPONENTS + 4
    now, trial, values = np.zeros((room, 3)), np.zeros((room, 3)), np.empty((room, table.shape[1]))
    total, how, u = np.empty(centre.size), np.empty(3), np.empty(NUMBERS_PER_STEP)
    for row in range(count):
        for k in range(3):
            now[row, k] = start[row, k]
        tabulate(now, row, table, layout, values)
    first = deviance = _surrogate(now, count, values, centre, offset, total)
    log_density = density(now, prior)
    for step in range(len(uniform)):
        for row in range(count):
            for k in range(3):
                trial[row, k] = now[row, k]
        for k in range(u.size):
            u[k] = uniform[step, k]
        rows, ratio, reshaped = propose(trial, count, prior, u, how)
        new_density = density(trial[:rows], prior) if 0 < ratio < math.inf else -math.inf
        if new_density == -math.inf:
            continue
        for row in range(0 if reshaped else count, 1 if reshaped else rows):
            tabulate(trial, row, table, layout, values)
        new_deviance = _surrogate(trial, rows, values, centre, offset, total)
        rise = new_density - log_density - (new_deviance - deviance) / 2
        if math.log(uniform[step, -1] / ratio) < rise:
            deviance, log_density, count = new_deviance, new_density, 0
            for row in range(rows):  # close up the rows that have lost their area
                if trial[row, AREA]:
                    for k in range(3):
                        now[count, k] = trial[row, k]
                    for column in range(unsigned(table.shape[1] * (row > count))):
                        values[count, column] = values[row, column]
                    count += 1
        elif reshaped:
            tabulate(now, 0, table, layout, values)
    return now[:count].copy(), deviance - first


@compiled
def mixture_steps(start: Array, quadratic: Quadratic, prior: MixturePrior, uniform: Array) -> Any:
    """`_steps` for a `Mixture`."""
    return _steps(log_prior, _propose, start, quadratic, prior, uniform)


@compiled
def in_band_steps(start: Array, quadratic: Quadratic, prior: BandPrior, uniform: Array) -> Any:
    """`_steps` for a `LineInBand`."""
    return _steps(log_band_prior, _propose_in_band, start, quadratic, prior, uniform)
