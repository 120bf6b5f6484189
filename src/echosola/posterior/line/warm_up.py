"""From the single bumps that fit best, one for each alias, to chains in the posterior's bulk."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from echosola.base.progress import Progress
from echosola.numerics.arrays import Array
from echosola.posterior.line.chain import Chain, mode_map_of
from echosola.posterior.line.mixture import NARROWEST, PROMPT_LAG
from echosola.posterior.line.mode_jumps import ModeMap
from echosola.posterior.line.moves import Moves
from echosola.posterior.line.state import Space, State
from echosola.posterior.line.surrogates import Surrogate, Surrogates

FEWEST_CHAINS, MOST_CHAINS = 4, 8
CENTRES = 48
HOPELESS, LEFT_BEHIND = 60.0, 30.0  # in −2 ln L above the best: at the start, and once settled
SURROGATES, SWEEPS_PER_SURROGATE, LAST_SWEEPS = 5, 3, 6  # of each chain


def warm_up(
    space: Space, moves: Moves, progress: Progress
) -> tuple[list[State], Surrogates, ModeMap]:
    """A chain that follows its own anchor is not reversible, so nothing of this is kept."""
    chains, members = [], []
    for number, state in enumerate(starts := _starts(space, progress), 1):
        own = []
        for _ in range(SURROGATES):
            progress(f"Sampling the posterior: settling chain {number} of {len(starts)}.")
            own.append(Surrogate.at(space, state, moves.rng))
            chain = Chain(state)
            chain.run(moves, Surrogates(space, own[-1:]), None, SWEEPS_PER_SURROGATE)
            state = chain.state
        chains.append(chain)
        members.append(own[SURROGATES // 2 :])
    deviances = np.array([chain.deviance / chain.sweeps for chain in chains])
    kept = np.flatnonzero(deviances < deviances.min() + LEFT_BEHIND)
    surrogates = Surrogates(space, [surrogate for index in kept for surrogate in members[index]])
    chains = [Chain(chains[i].state) for i in np.resize(kept, max(FEWEST_CHAINS, kept.size))]
    for chain in chains:
        chain.run(moves, surrogates, None, LAST_SWEEPS)
    mode_map = mode_map_of(space, chains, jumped=False)
    for chain in chains:
        chain.run(moves, surrogates, mode_map, LAST_SWEEPS * min(len(mode_map), 3))
    states = [chain.state for chain in chains]
    return states, surrogates.with_more(states, moves.rng), mode_map


def _starts(space: Space, progress: Progress) -> list[State]:
    earliest = space.band.item(3) if space.prompts else 0.0
    spacing = (space.grid.intervals - earliest) / CENTRES

    def best_at(index: int) -> State:
        progress(f"Sampling the posterior: trying start {index + 1} of {CENTRES}.")
        widths, centre = (
            (0.5, 2.0) if index % 3 == 1 else (0.5,),
            earliest + (index + 0.5) * spacing,
        )
        components = ([1, centre, math.log(max(w * spacing, NARROWEST))] for w in widths)
        return min(
            (_first_state(space, np.array([b])) for b in components), key=lambda s: s.deviance
        )

    deviances = np.array([best_at(index).deviance for index in range(CENTRES)])
    nearby = sliding_window_view(np.pad(deviances, 2, constant_values=np.inf), 5).min(axis=1)
    dips = np.flatnonzero((deviances <= nearby) & (deviances < deviances.min() + HOPELESS))
    dips = dips[np.argsort(deviances[dips])][:MOST_CHAINS]
    return [best_at(dip) for dip in np.resize(dips, max(FEWEST_CHAINS, dips.size)).tolist()]


def _first_state(space: Space, line: Array) -> State:
    def state(components: Array) -> State:
        return space.state(components, space.first_noise, space.first_inflation)

    if not space.prompts:
        return state(line)
    share, zero = math.exp(space.band[0]), space.band.item(2)
    prompt = 1 - share, zero + PROMPT_LAG * max(line.item(1) - zero, 0), math.log(1.2 * NARROWEST)
    components = np.vstack([prompt, line * (share, 1, 1)])
    # A line is a small part of such a fit, and an error in the whole would hide its lag.
    low, middle, high = (state(components * (area, 1, 1)).deviance for area in (0.9, 1.0, 1.1))
    area = 1 + 0.05 * (low - high) / max(low + high - 2 * middle, 1e-9)
    return state(components * (min(max(area, 0.3), 2), 1, 1))
