"""What a move is, and the usual rule of acceptance (Metropolis et al. 1953; Hastings 1970)."""

import math
from typing import Protocol, TypeVar

import numpy as np

State = TypeVar("State")


class Move(Protocol[State]):
    """A Markov transition that leaves the posterior unchanged.

    It draws random numbers from `rng` alone. It may change the state that it is given, which
    belongs to one chain, but never itself: chains in several threads share it.
    """

    def __call__(self, state: State, rng: np.random.Generator) -> State:
        """The next state."""


def accepts(log_ratio: float, rng: np.random.Generator) -> bool:
    """Whether to accept a proposal with that ln of the Metropolis–Hastings ratio."""
    return math.log1p(-rng.random()) < log_ratio
