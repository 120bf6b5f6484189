"""A random walk along the spectrum, for smooth features that the model has no name for.

In a mean spectrum they are mostly starlight; among the variations, weak lines and diffuse
continuum. Without this term the faint wings of the broad lines would be stretched to fit them. Its
size is found by restricted maximum likelihood, so it vanishes where the model suffices.
"""

import math

import numpy as np

from echosola.model.nightly.axis import Axis
from echosola.numerics.arrays import Array

_SHORTEST_PERIOD = 5000.0  # km/s: twice the width of a blend of iron or of stellar lines
_SIZES = np.geomspace(1e-6, 1, 61)  # in units of the continuum


def walk_modes(axis: Axis) -> Array:
    """Cosines, as (modes, pixels). With unit normal coefficients they make a walk of rms 1."""
    pixels = axis.wavelength.size
    count = min(math.ceil(2 * axis.step * pixels / _SHORTEST_PERIOD), pixels // 4)
    orders = np.arange(1, count + 1)[:, None]
    return np.cos(np.pi * orders * np.linspace(0, 1, pixels)) / orders


def likeliest_size(modes: Array, designs: list[Array], spectra: list[Array]) -> float:
    """The walk's rms. All arrays are whitened by the noise.

    Each spectrum is the walk, the noise, and the rows of its design with unit normal coefficients.
    """
    deviance = np.zeros(_SIZES.size)
    for design, spectrum in zip(designs, spectra, strict=True):
        overlap = modes @ design.T
        fitted = np.linalg.solve(design @ design.T + np.eye(len(design)), overlap.T).T
        powers, vectors = np.linalg.eigh(modes @ modes.T - fitted @ overlap.T)
        scores = (modes @ spectrum - fitted @ (design @ spectrum)) @ vectors
        spread = 1 + np.outer(_SIZES**2, powers.clip(0))
        deviance += (np.log(spread) - np.outer(_SIZES, scores) ** 2 / spread).sum(axis=1)
    weight = np.exp((deviance.min() - deviance) / 2) * _SIZES  # a prior uniform in the size
    return float(np.exp(weight @ np.log(_SIZES) / weight.sum()))
