"""Steps that leave the exact posterior unchanged."""

import math

import numpy as np

from echosola.model import outliers
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.arrays import Array
from echosola.posterior import noise_moves
from echosola.posterior.line import mixture
from echosola.posterior.line.mode_jumps import ModeMap
from echosola.posterior.line.state import Space, State
from echosola.posterior.line.surrogates import Surrogates

SHORTEST_WALK, LONGEST_WALK = 80, 600
NOISE_STEPS = 12


class Moves:
    """Each takes a state, and returns the next."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self.rng = space, rng

    def response(self, state: State, surrogates: Surrogates) -> State:
        """Walk on an anchor's surrogate, and accept the end by the surrogate's error."""
        space, (pick, length) = self._space, self.rng.random(2).tolist()
        index, probability = surrogates.pick(state, pick)
        surrogate = surrogates.members[index]
        steps = round(SHORTEST_WALK * (LONGEST_WALK / SHORTEST_WALK) ** length)
        uniform = self.rng.random((steps, mixture.NUMBERS_PER_STEP))
        terms = surrogate.table, space.basis.starts, surrogate.centre, surrogate.offset
        end, expected = mixture.metropolis(
            state.components, *terms, space.grid.intervals, space.band, uniform
        )
        trial = space.with_components(state, end)
        odds = surrogates.probabilities(trial).item(index) / probability
        return self._chosen(state, trial, expected / 2 + math.log(odds))

    def parts(self, state: State) -> tuple[State, Array]:
        """Draw the continuum and each epoch's error; then, given those, all of the noise and Φ.

        Also returns each epoch's chance of being no outlier.
        """
        space, likelihood, rng = self._space, self._space.likelihood, self.rng
        errors, parts = likelihood.draw_parts(state.evaluation, rng)
        found, (some, none) = np.count_nonzero(state.inflation > 1), outliers.FRACTION_PRIOR
        share = rng.beta(some + found, none + errors.size - found)
        inflation, inlier_probability = noise_moves.draw_outliers(
            errors**2 * state.inflation / state.evaluation.variance,
            outliers.INFLATIONS,
            outliers.prior(share),
            rng.random(errors.size),
        )
        noise, factor = noise_moves.metropolis(
            parts,
            likelihood.interval,
            space.quoted * inflation,
            state.noise,
            space.bounds,
            (ERROR_SCALE_PRIOR, mixture.LOG_AREA_SPREAD, state.weights.sum()),
            rng.random((NOISE_STEPS, noise_moves.NUMBERS_PER_STEP)),
        )
        response = likelihood.scaled(state.evaluation.response, factor)
        return space.state(
            state.components * (factor, 1, 1), noise, inflation, response
        ), inlier_probability

    def jump(self, state: State, mode_map: ModeMap) -> State:
        """Carry the state from its own mode to the same place in another."""
        space, own = self._space, mode_map.of(state.line)
        other = (own + int(self.rng.integers(1, len(mode_map)))) % len(mode_map)
        moved, noise, log_jacobian = mode_map.transformed(state, own, other)
        before, after = (
            mixture.log_prior(b, space.grid.intervals, space.band)
            for b in (state.components, moved)
        )
        if after == -math.inf or not space.drift.holds(noise[1:]):
            return state
        if mode_map.of(space.weights(moved[space.prompts :])) != other:
            return state
        trial = space.state(moved, noise, state.inflation)
        return self._chosen(state, trial, after - before + log_jacobian)

    def _chosen(self, state: State, trial: State, log_odds: float = 0.0) -> State:
        log_odds += (state.deviance - trial.deviance) / 2
        return trial if math.log1p(-self.rng.random()) < log_odds else state
