"""Draws of every band's lag, by chains that must agree."""

from dataclasses import dataclass

import numpy as np

from echosola.base.progress import Progress
from echosola.model.bands.data import Bands
from echosola.numerics.arrays import Array, Mask
from echosola.posterior.bands.chain import Chain, Draw, Realisation
from echosola.posterior.bands.shared import Directions
from echosola.posterior.convergence import diagnose

STARTS = 1 / 50, 1 / 10  # of the lag range
WARM_UP, FIRST_ROUND, ROUND = 200, 400, 100  # sweeps of each chain
# What the draws should be worth, and their R̂; and what is enough once a run is no longer short.
WANTED, ENOUGH = (150.0, 1.03), (50.0, 1.07)
SHORT_RUN, LONGEST_RUN = 700, 6000


@dataclass(frozen=True)
class BandSample:
    """Each array of `draws` is (draws, bands). `pulls` is each epoch's mean error, in σ."""

    draws: Draw
    realisations: list[Realisation]
    outlying: Mask
    pulls: Array
    effective_draws: float
    r_hat: float

    @property
    def converged(self) -> bool:
        return self.effective_draws >= ENOUGH[0] and self.r_hat <= ENOUGH[1]


def sample_bands(bands: Bands, seed: int, judged: Mask) -> BandSample:
    """Until the lags of the `judged` bands have converged. An unrelated band's never would."""
    judged = judged | (judged.sum() < 2)
    rng, progress = np.random.default_rng(seed), Progress()
    directions = Directions(len(bands))
    chains = [Chain(bands, rng, share * bands.grid.intervals, directions) for share in STARTS]
    for number, chain in enumerate(chains, 1):
        progress(f"Sampling the lags: settling chain {number} of {len(chains)}.")
        chain.warm_up(WARM_UP)
    r_hat, size = np.inf, 0.0
    for done in range(ROUND, LONGEST_RUN + 1, ROUND):
        progress(f"Sampling the lags: {done * len(chains)} sweeps, worth {size:.0f} draws so far.")
        for chain in chains:
            chain.run(ROUND)
        if done >= FIRST_ROUND:
            r_hat, size = _worst(np.array([[draw.lag[judged] for draw in c.draws] for c in chains]))
            least, most = WANTED if done < SHORT_RUN else ENOUGH
            if size >= least and r_hat <= most:
                break
    draws = [draw for chain in chains for draw in chain.draws]
    inlier_probability, pulls = np.sum(
        [(chain.inlier_probability, chain.pulls) for chain in chains], axis=0
    ) / len(draws)
    return BandSample(
        Draw(*map(np.array, zip(*draws, strict=True))),
        [glimpse for chain in chains for glimpse in chain.realisations],
        inlier_probability < 0.5,
        pulls,
        size,
        r_hat,
    )


def _worst(lags: Array) -> tuple[float, float]:
    """R̂ and the effective sample size of each band's lag behind the earliest, at their worst."""
    earliest = lags.mean(axis=(0, 1)).argmin()
    behind = np.delete(lags - lags[..., earliest, None], earliest, axis=-1)
    r_hats, sizes = np.transpose([diagnose(own) for own in np.moveaxis(behind, -1, 0)])
    return float(r_hats.max()), float(sizes.min())
