"""The likelihood of `LineModel` by a compiled Kalman filter, for a sampler that needs it thousands
of times.

A response is given by its weights on the lag nodes, Ψ dτ. Shared errors are averaged over. Arrays
over epochs run backward in time here, as the kernels need them.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from echosola.base.limits import require_room
from echosola.model.continuum import MarkovPosterior
from echosola.model.kalman import echo_covariance, echo_filter
from echosola.model.kalman.records import NODE, RESIDUAL, EchoTerms, Factor, Windows
from echosola.model.likelihood import LineModel
from echosola.model.line_noise import SHARED_PRIOR, SHARED_SCALES
from echosola.numerics.arrays import Array, Records

# Random vectors for the traces, which then hold to 20%. That is enough to guide proposals.
SCORE_DRAWS = 48
_SHARED = np.stack([SHARED_SCALES, SHARED_PRIOR])


class Evaluation(NamedTuple):
    """The likelihood of a response under one model of the noise, and what was found on the way.

    The last three fields are described in `echo_filter.evaluate`.
    """

    deviance: float  # −2 ln L
    response: EchoTerms
    variance: Array
    drift: tuple[float, float, float]
    factor: Factor
    white: Array
    root: Array
    shared_probabilities: Array


class KalmanLikelihood:
    """The likelihood of the fluxes in `model`. Its noise is not used, but given with each call."""

    def __init__(self, model: LineModel) -> None:
        echo = model.echo
        self.grid, self.error = echo.grid, model.error[::-1].copy()
        pending = np.searchsorted(echo.first, echo.first + echo.window) - np.arange(len(echo.time))
        require_room(len(echo.time) * int(pending.max()))
        start = echo.chain.flux.size - echo.window - echo.first[::-1]
        self._windows = Windows(_nodes(echo.chain), start, echo.fraction[::-1, 0].copy())
        self.interval = -np.diff(echo.time[::-1], prepend=echo.time[-1])
        self._base = echo.base[::-1].T.copy()
        self._work = np.empty((4, len(echo.time) * echo.window))
        nothing = np.zeros(model.flux.size)
        shared = nothing if model.shared is None else model.shared
        self._rows = np.vstack([model.cancel.T, nothing, shared, model.flux])[:, ::-1].copy()

    def response(self, weights: Array) -> EchoTerms:
        """The terms that depend on the response alone, for use with any noise."""
        return EchoTerms(
            weights, *echo_covariance.echo_terms(weights, self._windows, self._rows, self._work)
        )

    def scaled(self, response: EchoTerms, factor: float) -> EchoTerms:
        """The terms of `factor` times the response, found more quickly than by `response`."""
        weights, band, stop, links, rows = response
        links, rows = echo_covariance.scaled(links, rows, self._rows, factor)
        return EchoTerms(factor * weights, factor**2 * band, stop, links, rows)

    def evaluate(
        self, response: EchoTerms, variance: Array, drift: tuple[float, float, float]
    ) -> Evaluation:
        """For errors of that `variance`, and a `drift` of (amplitude, timescale, smoothness)."""
        _, band, stop, links, rows = response
        deviance, gains, steps, *rest = echo_filter.evaluate(
            band, stop, links, rows, self.interval, drift, variance, _SHARED
        )
        return Evaluation(
            deviance, response, variance, drift, Factor(stop, links, gains, steps), *rest
        )

    def draw_parts(self, at: Evaluation, rng: np.random.Generator) -> tuple[Array, Array]:
        """Split the line into its parts, by a draw from their posterior.

        Returns each epoch's own error; and as rows, the backgrounds, the echo of the true
        continuum, and the line without its shared errors.
        """
        normals = rng.standard_normal((len(self._windows.nodes), 2))
        return echo_filter.draw_parts(
            at.response.rows,
            self._rows[RESIDUAL],
            at.root,
            _shared_scale(at, rng),
            at.variance,
            at.drift,
            at.factor,
            echo_covariance.draw_echo(at.response.weights, self._windows, normals),
            rng.standard_normal((4, at.variance.size)),
        )

    def slope_and_information(
        self, at: Evaluation, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The gradient of ln L in the weights, and the Fisher information on them.

        Both have a part from E's dependence on Ψ. Its traces are estimated from random vectors
        (Hutchinson 1989).
        """
        patterns, precision = at.white[:-1].copy(), np.zeros(len(at.white) - 1)
        patterns[-1] *= _shared_scale(at, rng)
        precision[-2:] = 1
        fitted = np.linalg.solve(patterns @ patterns.T + np.diag(precision), patterns)
        white = np.vstack([at.white[-1], rng.standard_normal((SCORE_DRAWS, at.variance.size))])
        overlap = white @ patterns.T
        overlap[1:] += np.sqrt(precision) * rng.standard_normal(overlap[1:].shape)
        white -= overlap @ fitted
        vectors = echo_filter.whiten_transposed(white, at.factor)
        scores = echo_covariance.covariance_scores(vectors, at.response.weights, self._windows)
        scores -= scores[1:].mean(axis=0)
        base = echo_filter.whiten(self._base, at.factor)
        information = base @ base.T - (base @ patterns.T) @ (fitted @ base.T)
        information += scores[1:].T @ scores[1:] / (SCORE_DRAWS - 1)
        return self._base @ vectors[0] + scores[0], information


def _shared_scale(at: Evaluation, rng: np.random.Generator) -> float:
    """A draw of the shared errors' scale from its posterior."""
    uniform = rng.random()
    return SHARED_SCALES.item(
        sum(below < uniform for below in accumulate(at.shared_probabilities.tolist()[:-1]))
    )


def _nodes(chain: MarkovPosterior) -> Records:
    """The continuum's posterior as `NODE` records, the latest first."""
    gain, state = chain.gain[::-1].copy(), chain.state[::-1]
    gain[0] = 0
    process_noise = state - gain @ np.roll(state, 1, axis=0) @ gain.transpose(0, 2, 1)
    first = np.sqrt(np.maximum(process_noise[:, 0, 0], 0))
    most = np.sqrt(np.maximum(process_noise[:, 1, 1], 0))
    shared = np.clip(process_noise[:, 1, 0] / np.maximum(first, 1e-150), -most, most)
    columns = chain.flux[::-1], chain.level[::-1], first, shared, np.sqrt(most**2 - shared**2)
    table = np.column_stack([gain.reshape(-1, 4), state[:, 0], *columns])
    return np.ascontiguousarray(table).view(NODE)[:, 0]
