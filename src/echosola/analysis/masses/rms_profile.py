"""The rms spectrum of a line, without the bias that noise gives to a root of squares."""

import numpy as np

from echosola.numerics.arrays import Array

# A principal component counts if it is this many times the largest that noise alone gives.
ABOVE_NOISE = 1.15
_CLEAR = 3.0  # σ, from which a pixel varies whether or not it does so with the line
_NEIGHBOURHOOD = 0.08  # the e-folding distance of the neighbours' weights, over the whole spectrum


def rms_profiles(flux: Array, variance: Array, weights: Array) -> Array:
    """An rms spectrum for each row of `weights`, which are over the epochs and add up to 1.

    The spectra are projected on their significant principal components in time. That leaves little
    noise. A faint pixel is projected further, on the light curve of its neighbours. That is linear
    in its own noise, so empty wings average to zero. With no significant component, all is zero.
    """
    from scipy.ndimage import convolve1d

    epochs, sigma = len(flux), np.sqrt(variance.mean(axis=0)).clip(1e-150)
    curves, sizes, _ = np.linalg.svd((flux - flux.mean(axis=0)) / sigma, full_matrices=False)
    noise = np.random.default_rng(0).standard_normal(flux.shape) * np.sqrt(variance) / sigma
    count = int((sizes > ABOVE_NOISE * np.linalg.norm(noise, 2)).sum())
    profiles = np.zeros((len(weights), flux.shape[1]))
    curves, distance = curves[:, :count], np.arange(-sigma.size, sigma.size + 1)
    neighbours = np.exp(-np.abs(distance) / (_NEIGHBOURHOOD * sigma.size)) * (distance != 0)
    neighbours = neighbours[np.abs(distance) < max(8 * _NEIGHBOURHOOD * sigma.size, 2)]
    for row, own in enumerate(weights if count else []):
        root = np.sqrt(own * epochs / (epochs - 1))[:, None]
        basis = np.linalg.qr(root * (curves - own @ curves))[0]
        parts = basis.T @ (root * (flux - own @ flux))
        of_noise = own @ variance / (epochs - 1)  # in each part
        size = np.sqrt(np.maximum((parts**2).sum(axis=0) - count * of_noise, 0))
        is_clear = size**2 > (_CLEAR**2 + 2 * count) * of_noise
        around = convolve1d(parts, neighbours, mode="constant")
        along = (parts * around).sum(axis=0) / np.linalg.norm(around, axis=0).clip(1e-300)
        profiles[row] = np.where(is_clear, size, along)
    return profiles
