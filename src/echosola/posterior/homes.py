"""The separate modes that the chains have found, and the map from one to another."""

import numpy as np

from echosola.model.grid import LagGrid
from echosola.numerics.arrays import Array
from echosola.posterior.modes import bounds_of_modes
from echosola.posterior.state import State
from echosola.posterior.summaries import quantile_lags


class Homes:
    """Modes of the median lag, each with its usual lag, ln width, ln Φ and noise."""

    def __init__(self, grid: LagGrid, weights: Array, noise: Array, prompts: Array) -> None:
        """`prompts` holds each draw's prompt bump, if there is one, as (draws, 0 or 1, 3)."""
        early, middle, late = (quantile_lags(grid, weights, share) for share in (0.25, 0.5, 0.75))
        self._grid, self._bounds = grid, bounds_of_modes(middle, grid.min_lag, grid.max_lag)
        place = (middle - grid.min_lag) / grid.step
        features = np.column_stack(
            [place, np.log(late - early), np.log(weights.sum(axis=1)), noise]
        )
        home = self._bounds.searchsorted(middle)
        self._usual = [np.median(features[home == h], axis=0) for h in range(len(self))]
        self._prompts = [np.median(prompts[home == h], axis=0) for h in range(len(self))]

    def __len__(self) -> int:
        return self._bounds.size + 1

    def of(self, state: State) -> int:
        return int(self._bounds.searchsorted(quantile_lags(self._grid, state.line[None])[0]))

    def carried(self, state: State, own: int, other: int) -> tuple[Array, Array, float]:
        """The bumps and the noise, moved from one home to another; and ln of the Jacobian."""
        start, end = self._usual[own], self._usual[other]
        _, stretch, gain = (end - start)[:3]
        prompt = state.bumps[: len(self._prompts[own])] + self._prompts[other] - self._prompts[own]
        area, centre, log_width = state.bumps[len(prompt) :].T
        centre = end[0] + (centre - start[0]) * np.exp(stretch)
        moved = np.column_stack([area * np.exp(gain), centre, log_width + stretch])
        noise = state.noise + (end - start)[3:]
        return np.vstack([prompt, moved]), noise, len(moved) * float(stretch + gain)
