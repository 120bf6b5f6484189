"""From the single bumps that fit best, one for each alias, to chains in the posterior's bulk."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from echosola.base.progress import Progress
from echosola.numerics.arrays import Array
from echosola.posterior.anchors import Anchor, Anchors
from echosola.posterior.bumps import NARROWEST, PROMPT_LAG
from echosola.posterior.chain import Chain, homes_of
from echosola.posterior.homes import Homes
from echosola.posterior.moves import Moves
from echosola.posterior.state import Space, State

FEWEST_CHAINS, MOST_CHAINS = 4, 8
CENTRES = 48
HOPELESS, LEFT_BEHIND = 60.0, 30.0  # in −2 ln L above the best: at the start, and once settled
ANCHORS, SWEEPS_PER_ANCHOR, LAST_SWEEPS = 5, 3, 6  # of each chain


def burn_in(space: Space, moves: Moves, progress: Progress) -> tuple[list[State], Anchors, Homes]:
    """A chain that follows its own anchor is not reversible, so nothing of this is kept."""
    chains, members = [], []
    for number, state in enumerate(starts := _starts(space, progress), 1):
        own = []
        for _ in range(ANCHORS):
            progress(f"Sampling the posterior: settling chain {number} of {len(starts)}.")
            own.append(Anchor.at(space, state, moves.rng))
            chain = Chain(state)
            chain.run(moves, Anchors(space, own[-1:]), None, SWEEPS_PER_ANCHOR)
            state = chain.state
        chains.append(chain)
        members.append(own[ANCHORS // 2 :])
    costs = np.array([chain.cost / chain.sweeps for chain in chains])
    kept = np.flatnonzero(costs < costs.min() + LEFT_BEHIND)
    anchors = Anchors(space, [anchor for index in kept for anchor in members[index]])
    chains = [Chain(chains[i].state) for i in np.resize(kept, max(FEWEST_CHAINS, kept.size))]
    for chain in chains:
        chain.run(moves, anchors, None, LAST_SWEEPS)
    homes = homes_of(space, chains, jumped=False)
    for chain in chains:
        chain.run(moves, anchors, homes, LAST_SWEEPS * min(len(homes), 3))
    states = [chain.state for chain in chains]
    return states, anchors.with_more(states, moves.rng), homes


def _starts(space: Space, progress: Progress) -> list[State]:
    earliest = space.band.item(3) if space.prompts else 0.0
    spacing = (space.grid.intervals - earliest) / CENTRES

    def best_at(index: int) -> State:
        progress(f"Sampling the posterior: trying start {index + 1} of {CENTRES}.")
        widths, centre = (
            (0.5, 2.0) if index % 3 == 1 else (0.5,),
            earliest + (index + 0.5) * spacing,
        )
        bumps = ([1, centre, math.log(max(w * spacing, NARROWEST))] for w in widths)
        return min((_first_state(space, np.array([b])) for b in bumps), key=lambda s: s.cost)

    costs = np.array([best_at(index).cost for index in range(CENTRES)])
    nearby = sliding_window_view(np.pad(costs, 2, constant_values=np.inf), 5).min(axis=1)
    dips = np.flatnonzero((costs <= nearby) & (costs < costs.min() + HOPELESS))
    dips = dips[np.argsort(costs[dips])][:MOST_CHAINS]
    return [best_at(dip) for dip in np.resize(dips, max(FEWEST_CHAINS, dips.size)).tolist()]


def _first_state(space: Space, line: Array) -> State:
    def state(bumps: Array) -> State:
        return space.state(bumps, space.first_noise, space.first_inflation)

    if not space.prompts:
        return state(line)
    share, zero = math.exp(space.band[0]), space.band.item(2)
    prompt = 1 - share, zero + PROMPT_LAG * max(line.item(1) - zero, 0), math.log(1.2 * NARROWEST)
    bumps = np.vstack([prompt, line * (share, 1, 1)])
    # A line is a small part of such a fit, and an error in the whole would hide its lag.
    low, middle, high = (state(bumps * (area, 1, 1)).cost for area in (0.9, 1.0, 1.1))
    area = 1 + 0.05 * (low - high) / max(low + high - 2 * middle, 1e-9)
    return state(bumps * (min(max(area, 0.3), 2), 1, 1))
