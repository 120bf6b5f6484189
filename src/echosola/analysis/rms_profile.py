"""The rms spectrum of a line, without the bias that noise gives to a root of squares."""

import numpy as np

from echosola.numerics.arrays import Array

# A principal component counts if it is this many times the largest that noise alone gives.
ABOVE_NOISE = 1.15
_CLEAR = 3.0  # σ, from which a pixel varies whether or not it does so with the line


def rms_profiles(flux: Array, variance: Array, weights: Array) -> Array:
    """An rms spectrum for each row of `weights`, which are over the epochs and add up to 1.

    The spectra are projected on their significant principal components in time. That leaves little
    noise. What remains takes the sign of the first component, so empty wings average to zero. The
    result is zero where nothing varies above the noise.
    """
    epochs, sigma = len(flux), np.sqrt(variance.mean(axis=0)).clip(1e-150)
    curves, sizes, loadings = np.linalg.svd((flux - flux.mean(axis=0)) / sigma, full_matrices=False)
    noise = np.random.default_rng(0).standard_normal(flux.shape) * np.sqrt(variance) / sigma
    count = int((sizes > ABOVE_NOISE * np.linalg.norm(noise, 2)).sum())
    profiles = np.zeros((len(weights), flux.shape[1]))
    curves = curves[:, :count] * np.sign(loadings[0] @ sigma)
    for row, own in enumerate(weights if count else []):
        root = np.sqrt(own * epochs / (epochs - 1))[:, None]
        basis, triangle = np.linalg.qr(root * (curves - own @ curves))
        parts = basis.T @ (root * (flux - own @ flux))
        of_noise = own @ variance / (epochs - 1)  # in each part
        size = np.sqrt(np.maximum((parts**2).sum(axis=0) - (count - 1) * of_noise, 0))
        is_clear = size**2 > (_CLEAR**2 + 2 * count) * of_noise
        profiles[row] = size * np.where(is_clear, 1, np.sign(parts[0] * triangle[0, 0]))
    return profiles
