"""The local-level model: a random walk in time, observed with independent noise (Harvey 1989)."""

import numpy as np

from echosola.numerics.arrays import Array

# The walk's variance over the whole series, in units of the noise's.
_RATIOS = np.geomspace(1e-3, 1e5, 33)
_DIFFUSE = 1e8


def leave_one_out(time: Array, values: Array, noise: Array) -> tuple[Array, Array]:
    """The walk's mean and variance at each time, given the values at all the others.

    `noise` holds the values' variances, but for a common factor. That factor and the walk's size
    are those of highest likelihood.
    """
    noise = noise / np.median(noise)
    steps = np.outer(np.diff(time) / max(float(np.ptp(time)), 1e-300), _RATIOS)
    mean, variance = _predicted(values, noise, steps)
    spread = (variance + noise[:, None])[1:]
    factor = ((values[:, None] - mean)[1:] ** 2 / spread).mean(axis=0) + 1e-300
    best = [np.argmin(np.log(spread).mean(axis=0) + np.log(factor))]
    later, later_variance = (
        own[::-1, 0] for own in _predicted(values[::-1], noise[::-1], steps[::-1, best])
    )
    mean, variance = mean[:, best[0]], variance[:, best[0]]
    both = 1 / (1 / variance + 1 / later_variance)
    return both * (mean / variance + later / later_variance), both * factor[best]


def _predicted(values: Array, noise: Array, steps: Array) -> tuple[Array, Array]:
    """A Kalman filter's predictions from the earlier values, for each column of `steps`."""
    mean, variance = np.zeros((2, values.size, steps.shape[1]))
    variance[0] = _DIFFUSE
    for row, step in enumerate(steps):
        gain = variance[row] / (variance[row] + noise[row])
        mean[row + 1] = mean[row] + gain * (values[row] - mean[row])
        variance[row + 1] = gain * noise[row] + step
    return mean, variance
