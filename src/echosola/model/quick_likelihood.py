"""The likelihood of `LineModel`, compiled, for a sampler that needs it thousands of times.

A response is given by its weights on the lag nodes, Ψ dτ. Shared errors are averaged over. Arrays
over epochs run backward in time here, as the loops need them.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from echosola.base.limits import require_room
from echosola.model import echo_loops, filter_loops
from echosola.model.continuum import Chain
from echosola.model.likelihood import LineModel
from echosola.model.line_noise import SHARED_PRIOR, SHARED_SCALES
from echosola.numerics.arrays import Array, Indices

SCORE_DRAWS = 48
_SHARED = np.stack([SHARED_SCALES, SHARED_PRIOR])


class Response(NamedTuple):
    """A response, with all of the likelihood that does not depend on the noise."""

    weights: Array
    band: Array
    stop: Indices
    links: Array
    rows: Array  # the backgrounds, the echo of the level, the shared pattern and the residual


class Evaluation(NamedTuple):
    """The likelihood of a response under one model of the noise."""

    cost: float  # −2 ln L
    response: Response
    variance: Array
    drift: tuple[float, float, float]
    factor: tuple[Indices, Array, Array, Array]
    white: Array
    root: Array
    shared_chances: Array


class QuickLikelihood:
    """Of the data in `model`. The noise that it holds is not used."""

    def __init__(self, model: LineModel) -> None:
        echo = model.echo
        self.grid, self.error = echo.grid, model.error[::-1].copy()
        pending = np.searchsorted(echo.first, echo.first + echo.window) - np.arange(len(echo.time))
        require_room(len(echo.time) * int(pending.max()))
        start = echo.chain.flux.size - echo.window - echo.first[::-1]
        self._sight = _node_table(echo.chain), start, echo.fraction[::-1, 0].copy()
        self.interval = -np.diff(echo.time[::-1], prepend=echo.time[-1])
        self._base = echo.base[::-1].T.copy()
        self._work = np.empty((4, len(echo.time) * echo.window))
        nothing = np.zeros(model.flux.size)
        shared = nothing if model.shared is None else model.shared
        self._rows = np.vstack([model.cancel.T, nothing, shared, model.flux])[:, ::-1].copy()

    def response(self, weights: Array) -> Response:
        return Response(
            weights, *echo_loops.echo_band(weights, *self._sight, self._rows, self._work)
        )

    def scaled(self, response: Response, factor: float) -> Response:
        """The same as that of `factor` times the weights, but quicker."""
        weights, band, stop, links, rows = response
        links, rows = echo_loops.scaled(links, rows, self._rows, factor)
        return Response(factor * weights, factor**2 * band, stop, links, rows)

    def evaluate(
        self, response: Response, variance: Array, drift: tuple[float, float, float]
    ) -> Evaluation:
        """`drift` is (amplitude, timescale, smoothness)."""
        _, band, stop, links, rows = response
        cost, gains, steps, *rest = filter_loops.evaluate(
            band, stop, links, rows, self.interval, drift, variance, _SHARED
        )
        return Evaluation(cost, response, variance, drift, (stop, links, gains, steps), *rest)

    def draw_parts(self, at: Evaluation, rng: np.random.Generator) -> tuple[Array, Array]:
        """Split the line into its parts, by a draw from their posterior.

        Returns each epoch's own error; and as rows, the backgrounds, the echo of the true
        continuum, and the line without its shared errors.
        """
        kicks = rng.standard_normal((len(self._sight[0]), 2))
        return filter_loops.draw_parts(
            at.response.rows,
            self._rows[-1],
            at.root,
            _shared_scale(at, rng),
            at.variance,
            at.drift,
            at.factor,
            echo_loops.draw_echo(at.response.weights, *self._sight, kicks),
            rng.standard_normal((4, at.variance.size)),
        )

    def slope_and_information(
        self, at: Evaluation, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The gradient of ln L in the weights, and Fisher's information on them.

        Both have a part from E's dependence on Ψ, which is found from random pulls.
        """
        patterns, precision = at.white[:-1].copy(), np.zeros(len(at.white) - 1)
        patterns[-1] *= _shared_scale(at, rng)
        precision[-2:] = 1
        fitted = np.linalg.solve(patterns @ patterns.T + np.diag(precision), patterns)
        white = np.vstack([at.white[-1], rng.standard_normal((SCORE_DRAWS, at.variance.size))])
        overlap = white @ patterns.T
        overlap[1:] += np.sqrt(precision) * rng.standard_normal(overlap[1:].shape)
        white -= overlap @ fitted
        pulls = filter_loops.whiten_transposed(white, *at.factor)
        scores = echo_loops.covariance_scores(pulls, at.response.weights, *self._sight)
        scores -= scores[1:].mean(axis=0)
        base = filter_loops.whiten(self._base, *at.factor)
        information = base @ base.T - (base @ patterns.T) @ (fitted @ base.T)
        information += scores[1:].T @ scores[1:] / (SCORE_DRAWS - 1)
        return self._base @ pulls[0] + scores[0], information


def _shared_scale(at: Evaluation, rng: np.random.Generator) -> float:
    uniform = rng.random()
    return SHARED_SCALES.item(
        sum(below < uniform for below in accumulate(at.shared_chances.tolist()[:-1]))
    )


def _node_table(chain: Chain) -> Array:
    gain, state = chain.gain[::-1].copy(), chain.state[::-1]
    gain[0] = 0
    kick = state - gain @ np.roll(state, 1, axis=0) @ gain.transpose(0, 2, 1)
    first = np.sqrt(np.maximum(kick[:, 0, 0], 0))
    most = np.sqrt(np.maximum(kick[:, 1, 1], 0))
    shared = np.clip(kick[:, 1, 0] / np.maximum(first, 1e-150), -most, most)
    columns = chain.flux[::-1], chain.level[::-1], first, shared, np.sqrt(most**2 - shared**2)
    return np.ascontiguousarray(np.column_stack([gain.reshape(-1, 4), state[:, 0], *columns]))
