"""The likelihood of the mean lag, over responses of many forms, widths and amplitudes.

The noise matrix depends on the response, but slowly. So it is factorised only at anchors in lag and
width, each of which gives the cost of all nearby responses in closed form. Costs are blended
between anchors, and anchors are added wherever two disagree about a lag that matters.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import log_ndtr

from echosola.model.likelihood import LineModel
from echosola.numerics.arrays import Array
from echosola.numerics.noise import Whitened
from echosola.posterior.forms import FORMS, on_nodes
from echosola.series.sampling import season_index

WIDTH_LEVELS, WIDTHS_PER_LEVEL = 4, 3
AMPLITUDE_SPREAD = 0.5  # of its prior, relative to the amplitude that explains the line's variance
RELEVANT = 14.0  # in −2 ln L above the best
MOST_ADDED_ANCHORS = 50
FINE_LAGS, FINE_WIDTHS = 12, 4  # interpolated points for each one worked out
_CATMULL_ROM = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2


@dataclass(frozen=True)
class _Anchor:
    """The whitened products of base functions and line, under one noise matrix."""

    gram: Array
    log_det: float


class _Level:
    """Responses of similar widths, with their own anchors along the lag nodes."""

    def __init__(self, scan: "LagScan", widths: Array) -> None:
        grid, self._scan = scan.grid, scan
        size = grid.nodes.size
        profiles = on_nodes(widths / grid.step, size - 1)
        # (centres, shapes, nodes), as weights that sum to 1
        shapes = profiles[:, np.arange(size) - scan.centres[:, None] + size - 1].transpose(1, 0, 2)
        self._shapes = shapes / shapes.sum(axis=2, keepdims=True)
        self.means = self._shapes @ grid.nodes
        self._amplitudes = np.sqrt(scan.echo_variance / _forms(self._shapes, scan.base_covariance))
        self._anchors: dict[int, _Anchor] = {}
        self._pieces: dict[tuple[int, int], tuple[Array, float, float]] = {}
        spacing = max(scan.centres.size / scan.first_anchors, 1.5 * widths[0] / grid.step)
        count = math.ceil((scan.centres.size - 1) / spacing) + 1
        for place in np.linspace(0, scan.centres.size - 1, count).round().astype(int).tolist():
            self.add_anchor(place)

    def add_anchor(self, place: int) -> None:
        middle = WIDTHS_PER_LEVEL // 2
        weights = self._amplitudes[place, middle] * self._shapes[place, middle]
        self._anchors[place] = self._scan.anchor(weights / self._scan.grid.weights)

    def use_only(self, anchor: _Anchor) -> None:
        last = len(self._shapes) - 1
        self._anchors = {0: anchor, last: anchor}
        self._pieces = {(0, last): (self._terms(anchor, slice(None)), 0.0, 0.0)}

    def intervals(self) -> list[tuple[int, int]]:
        return list(pairwise(sorted(self._anchors)))

    def piece(self, low: int, high: int) -> tuple[Array, float, float]:
        """Between two anchors: χ² and the rest of the cost; the least cost; and their discord."""
        if (low, high) not in self._pieces:
            left, right = (
                self._terms(self._anchors[at], slice(low, high + 1)) for at in (low, high)
            )
            blended = left + np.linspace(0, 1, high - low + 1)[:, None] * (right - left)
            cost = self._scan.cost(blended)
            best = np.unravel_index(cost.argmin(), cost.shape)
            discord = np.abs(self._scan.cost(left) - self._scan.cost(right))[:, best[1]].max()
            self._pieces[low, high] = blended, float(cost[best]), float(discord)
        return self._pieces[low, high]

    def psi(self, centre: int, shape: int) -> Array:
        """One of the responses, with the amplitude that its nearest anchor fits."""
        gram = self._anchors[min(self._anchors, key=lambda at: abs(at - centre))].gram
        weights = self._shapes[centre, shape]
        amplitude = (weights @ gram[:-1, -1]) / (weights @ gram[:-1, :-1] @ weights + 1e-30)
        return amplitude * weights / self._scan.grid.weights

    def terms(self) -> Array:
        """As (2, centres, shapes)."""
        pieces = [self.piece(*interval)[0] for interval in self.intervals()]
        return np.concatenate([pieces[0][:, :1], *(piece[:, 1:] for piece in pieces)], axis=1)

    def _terms(self, anchor: _Anchor, centres: slice) -> Array:
        """With the amplitude integrated out, over positive values."""
        shapes, usual = self._shapes[centres], self._amplitudes[centres]
        prior = (AMPLITUDE_SPREAD * usual) ** -2
        precision = _forms(shapes, anchor.gram[:-1, :-1]) + prior
        pull = shapes @ anchor.gram[:-1, -1] + prior * usual
        chi_squared = anchor.gram[-1, -1] + prior * usual**2 - pull**2 / precision
        sigma = pull / np.sqrt(precision * np.maximum(chi_squared / self._scan.freedom, 1))
        rest = anchor.log_det + np.log(precision / prior) - 2 * log_ndtr(sigma)
        return np.stack([np.maximum(chi_squared, 1e-9), rest])


class LagScan:
    """The posterior of the mean lag between two lags, which the model's grid must enclose.

    `psi` is a first estimate. It says how much of a drifting line's variance is the echo.
    """

    def __init__(self, model: LineModel, psi: Array, low: float, high: float) -> None:
        grid = model.echo.grid
        self.model, self.grid = model, grid
        self._ends = low, high
        self.centres = np.flatnonzero(
            (grid.nodes > low - grid.step) & (grid.nodes < high + grid.step)
        )
        self.columns = np.column_stack([model.echo.base, model.flux])
        self.freedom = model.flux.size - model.cancel.shape[1]
        # A response's amplitude is set by the variance it must explain, wherever it looks.
        about = model.echo.base - model.echo.base.mean(axis=0)
        self.base_covariance = about.T @ about / len(about) + model.echo.mean_uncertainty()
        drift = 1 - float(_forms(psi * grid.weights, self.base_covariance)) if model.drift else 0.0
        self.echo_variance = max(1 - max(float(model.variance.mean()), drift), 0.05)
        widths = np.geomspace(0.5 * grid.step, (high - low) / 5, WIDTH_LEVELS * WIDTHS_PER_LEVEL)
        # Only seasonal gaps make the noise matrix change fast with the lag.
        self.first_anchors = 10 if season_index(model.echo.time)[-1] else 5
        self._levels = [_Level(self, own) for own in widths.reshape(WIDTH_LEVELS, -1)]
        for _ in range(MOST_ADDED_ANCHORS):
            if not self._refine():
                break

    def anchor(self, psi: Array) -> _Anchor:
        model = self.model
        white = Whitened(model.noise(model.echo.covariance(psi)), model.cancel, self.columns)
        return _Anchor(white.columns.T @ white.columns, white.log_det)

    def fix_noise(self, psi: Array) -> None:
        """From now on, judge every response under the noise matrix of `psi`.

        Within one mode that is exact where blending is not. It also drops what the size of the
        noise says of the lag, which a response of the wrong form would fake.
        """
        anchor = self.anchor(psi)
        for level in self._levels:
            level.use_only(anchor)

    def cost(self, terms: Array) -> Array:
        """−2 ln L, with a free scale on the noise to allow for a response of another shape."""
        return self.freedom * np.log(terms[0]) + terms[1]

    def posterior(self) -> tuple[Array, Array]:
        """Lags, and the probability per day at each."""
        levels = [np.concatenate([level.terms(), level.means[None]]) for level in self._levels]
        shape = 3, self.centres.size, len(FORMS), WIDTHS_PER_LEVEL
        table = np.concatenate([level.reshape(shape) for level in levels], axis=-1)
        # χ² is smooth in width and lag, where the likelihood may be sharp.
        floor = 0.5 * table[0].min()
        table = _cubic(table, FINE_WIDTHS).reshape(3, self.centres.size, -1).transpose(0, 2, 1)
        table[0] = np.maximum(table[0], floor)
        least = self.cost(table).min(axis=1)
        table = _cubic(table[:, least < least.min() + 3 * RELEVANT], FINE_LAGS)
        table[0] = np.maximum(table[0], floor)
        lags = np.linspace(*self._ends, FINE_LAGS * self.centres.size)
        # A response that the grid cuts short has its mean a little off its centre.
        means = np.maximum.accumulate(table[2], axis=1)
        costs = np.array(
            [np.interp(lags, m, c) for m, c in zip(means, self.cost(table), strict=True)]
        )
        density = np.exp((costs.min() - costs) / 2).sum(axis=0)
        return lags, density / np.trapezoid(density, lags)

    def likeliest(self) -> Array:
        """The best response, on the lag nodes."""
        costs = np.array([self.cost(level.terms()) for level in self._levels])
        level, centre, shape = map(int, np.unravel_index(costs.argmin(), costs.shape))
        return self._levels[level].psi(centre, shape)

    def _refine(self) -> bool:
        """Add an anchor where it is most needed. Return whether one was."""
        pieces = [
            (level, low, high, *level.piece(low, high)[1:])
            for level in self._levels
            for low, high in level.intervals()
        ]
        best = min(piece[3] for piece in pieces)
        # Between anchors that disagree, the true cost may be lower by about half their discord.
        hopes = [
            (cost - discord / 2, index)
            for index, (_, low, high, cost, discord) in enumerate(pieces)
            if high - low > 1
            and discord > 2 + (cost - best) / 2
            and cost - discord / 2 < best + RELEVANT
        ]
        if not hopes:
            return False
        level, low, high, *_ = pieces[min(hopes)[1]]
        level.add_anchor((low + high) // 2)
        return True


def _forms(shapes: Array, matrix: Array) -> Array:
    flat = shapes.reshape(-1, shapes.shape[-1])
    return np.einsum("sn,sn->s", flat @ matrix, flat).reshape(shapes.shape[:-1])


def _cubic(values: Array, steps: int) -> Array:
    """Catmull–Rom interpolation along the last axis, with `steps` points in each interval."""
    first, last = 2 * values[..., :1] - values[..., 1:2], 2 * values[..., -1:] - values[..., -2:-1]
    around = sliding_window_view(np.concatenate([first, values, last], axis=-1), 4, axis=-1)
    powers = (np.arange(steps) / steps) ** np.arange(4)[:, None]
    inner = around.reshape(-1, 4) @ (_CATMULL_ROM @ powers)
    return np.concatenate([inner.reshape(*values.shape[:-1], -1), values[..., -1:]], axis=-1)
