"""Whether chains agree, and how many independent draws they are worth (Vehtari et al. 2021)."""

import numpy as np
from scipy.special import ndtri

from echosola.numerics.arrays import Array


def diagnose(chains: Array) -> tuple[float, float]:
    """The split R̂ and the bulk effective sample size of (chains, steps) draws, by their ranks."""
    half = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :half], chains[:, -half:]])
    ordered = np.sort(halves, axis=None)
    ranks = (ordered.searchsorted(halves, "left") + ordered.searchsorted(halves, "right") + 1) / 2
    scores = ndtri((ranks - 3 / 8) / (ordered.size + 1 / 4))
    power = np.abs(np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * half)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0))[:half] / half
    within = covariance[0] * half / (half - 1)
    if not within > 1e-12:
        return np.inf, 0.0
    total = covariance[0] + scores.mean(axis=1).var(ddof=1)
    correlation = 1 - (within - covariance) / total
    correlation[0] = 1
    # Geyer's rule: sums of neighbouring lags are positive and falling, until noise takes over.
    pairs = correlation[: half // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    return float(np.sqrt(total / within)), ordered.size / max(
        float(time), 1 / np.log10(ordered.size)
    )
