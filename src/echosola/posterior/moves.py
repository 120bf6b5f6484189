"""Steps that leave the exact posterior unchanged."""

import math

import numpy as np

from echosola.model import outliers
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.numerics.arrays import Array
from echosola.posterior import bumps, noise_walk
from echosola.posterior.anchors import Anchors
from echosola.posterior.homes import Homes
from echosola.posterior.state import Space, State

SHORTEST_WALK, LONGEST_WALK = 80, 600
NOISE_STEPS = 12


class Moves:
    """Each takes a state, and returns the next."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self.rng = space, rng

    def response(self, state: State, anchors: Anchors) -> State:
        """Walk on an anchor's surrogate, and accept the end by the surrogate's error."""
        space, (pick, length) = self._space, self.rng.random(2).tolist()
        index, chance = anchors.pick(state, pick)
        anchor = anchors.members[index]
        steps = round(SHORTEST_WALK * (LONGEST_WALK / SHORTEST_WALK) ** length)
        uniform = self.rng.random((steps, bumps.NUMBERS_PER_STEP))
        surrogate = anchor.table, space.atoms.starts, anchor.centre, anchor.offset
        end, expected = bumps.walk(
            state.bumps, *surrogate, space.grid.intervals, space.band, uniform
        )
        trial = space.with_bumps(state, end)
        odds = anchors.chances(trial).item(index) / chance
        return self._chosen(state, trial, expected / 2 + math.log(odds))

    def parts(self, state: State) -> tuple[State, Array]:
        """Draw the continuum and each epoch's error; then, given those, all of the noise and Φ.

        Also returns each epoch's chance of being no outlier.
        """
        space, likelihood, rng = self._space, self._space.likelihood, self.rng
        errors, parts = likelihood.draw_parts(state.evaluation, rng)
        found, (some, none) = np.count_nonzero(state.inflation > 1), outliers.SHARE_PRIOR
        share = rng.beta(some + found, none + errors.size - found)
        inflation, trust = noise_walk.draw_outliers(
            errors**2 * state.inflation / state.evaluation.variance,
            outliers.INFLATIONS,
            outliers.prior(share),
            rng.random(errors.size),
        )
        noise, factor = noise_walk.walk(
            parts,
            likelihood.interval,
            space.quoted * inflation,
            state.noise,
            space.bounds,
            (ERROR_SCALE_PRIOR, bumps.LOG_AREA_SPREAD, state.weights.sum()),
            rng.random((NOISE_STEPS, noise_walk.NUMBERS_PER_STEP)),
        )
        response = likelihood.scaled(state.evaluation.response, factor)
        return space.state(state.bumps * (factor, 1, 1), noise, inflation, response), trust

    def jump(self, state: State, homes: Homes) -> State:
        """Carry the state from its own mode to the same place in another."""
        space, own = self._space, homes.of(state.line)
        other = (own + int(self.rng.integers(1, len(homes)))) % len(homes)
        moved, noise, log_jacobian = homes.carried(state, own, other)
        before, after = (
            bumps.log_prior(b, space.grid.intervals, space.band) for b in (state.bumps, moved)
        )
        if after == -math.inf or not space.drift.holds(noise[1:]):
            return state
        if homes.of(space.weights(moved[space.prompts :])) != other:
            return state
        trial = space.state(moved, noise, state.inflation)
        return self._chosen(state, trial, after - before + log_jacobian)

    def _chosen(self, state: State, trial: State, log_odds: float = 0.0) -> State:
        log_odds += (state.cost - trial.cost) / 2
        return trial if math.log1p(-self.rng.random()) < log_odds else state
