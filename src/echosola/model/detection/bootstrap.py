"""False-alarm probabilities, from light curves that are simulated with no echo in them."""

from collections.abc import Callable

from echosola.base.progress import Progress
from echosola.numerics.arrays import Array

# The usual 5% level; and enough simulated lines to give a false alarm there to ±0.007.
DRAWS, DETECTED_BELOW = 1000, 0.05
_FLUXES_AT_ONCE = 1_000_000  # bounds the memory


def p_value(observed: float, simulated: Callable[[int], Array], draws: int, epochs: int) -> float:
    """The probability that a simulated statistic is as high as the `observed` one.

    `simulated` draws that many light curves of so many `epochs`, and returns their statistics. The
    observed curve counts as one more, so the result is never below 1/(`draws` + 1) (Phipson & Smyth
    2010).
    """
    as_high, at_once, progress = 0, max(1, _FLUXES_AT_ONCE // epochs), Progress()
    for done in range(0, draws, at_once):
        progress(f"Simulating light curves for the false alarm: {done} of {draws}.")
        as_high += int((simulated(min(at_once, draws - done)) >= observed).sum())
    return (1 + as_high) / (1 + draws)
