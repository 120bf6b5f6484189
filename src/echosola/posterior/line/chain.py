"""One Markov chain, and what it has seen."""

import numpy as np

from echosola.numerics.arrays import Array
from echosola.posterior.line.mode_jumps import ModeMap
from echosola.posterior.line.moves import Moves
from echosola.posterior.line.state import Space, State
from echosola.posterior.line.surrogates import Surrogates

WALKS_PER_SWEEP = 3
MOST_KEPT = 1500  # beyond which every other draw is dropped, to bound the memory


class Chain:
    """`points` are the arguments of `Space.state` that go with `weights`, which are the line's."""

    def __init__(self, state: State) -> None:
        self.state, self.sweeps = state, 0
        self.weights: list[Array] = []
        self.points: list[tuple[Array, Array, Array]] = []
        self._walks, self._thinning = 0, 1
        # Sums over the sweeps: of the cost, of the chances of no outlier and of no shared errors,
        # and of each epoch's weight.
        self.deviance, self.unshared = 0.0, 0.0
        self.inlier_probability, self.weight = np.zeros((2, state.inflation.size))

    def run(
        self, moves: Moves, surrogates: Surrogates, mode_map: ModeMap | None, sweeps: int
    ) -> None:
        state = self.state
        for _ in range(sweeps):
            for _ in range(WALKS_PER_SWEEP):
                state = moves.response(state, surrogates)
                self._keep(state)
            if mode_map is not None and len(mode_map) > 1:
                state = moves.jump(state, mode_map)
            state, inlier_probability = moves.parts(state)
            self.deviance += state.deviance
            self.unshared += state.evaluation.shared_probabilities.item(0)
            self.inlier_probability += inlier_probability
            self.weight += 1 / state.inflation
        self.state, self.sweeps = state, self.sweeps + sweeps

    def _keep(self, state: State) -> None:
        if self._walks % self._thinning == 0:
            self.weights.append(state.line)
            self.points.append(state[:3])
        if len(self.weights) > MOST_KEPT:
            del self.weights[1::2], self.points[1::2]
            self._thinning *= 2
        self._walks += 1


def mode_map_of(space: Space, chains: list[Chain], *, jumped: bool) -> ModeMap:
    weights = np.concatenate([chain.weights for chain in chains])
    points = [point for chain in chains for point in chain.points]
    prompts = np.array([point[0][: space.prompts] for point in points])
    noise = np.array([point[1] for point in points])
    return ModeMap(space.grid, weights, noise, prompts, 0 if jumped else len(chains))
