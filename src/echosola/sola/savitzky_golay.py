"""Savitzky & Golay's (1964) interpolation on irregular times (Pijpers & Wanders 1994, §3.4)."""

from itertools import pairwise

import numpy as np

from echosola.base.errors import option
from echosola.base.limits import require_room
from echosola.numerics.arrays import Array, Indices, Mask
from echosola.series.sampling import nearest

# The model jumps between epochs, so the error of a cell's mean needs this many points.
_SAMPLES_PER_CELL = 16
_NARROWER = f"Lower {option('half_window')}. Or bin with --bin."


class SavitzkyGolay:
    """Unweighted least-squares polynomials, each used between the midpoints around its epoch.

    A window holds 2 `half_window` + 1 epochs. Where an end of the series cuts it short, the
    polynomial is a straight line. The model is linear in the fluxes, so its errors are exact.
    """

    def __init__(
        self, time: Array, flux: Array, error: Array, *, half_window: int = 2, degree: int = 2
    ) -> None:
        require_room(time.size * (2 * half_window + 1) * (degree + 1), _NARROWER)
        self._time, self._error = time, error
        window = np.arange(time.size)[:, None] + np.arange(-half_window, half_window + 1)
        present = (window >= 0) & (window < time.size)
        self._window = np.clip(window, 0, time.size - 1)
        offset = time[self._window] - time[:, None]
        self._reach = np.maximum(np.abs(offset).max(axis=1), 1e-6)
        # Repeated times can't fix as many coefficients.
        distinct = 1 + (np.diff(offset, axis=1) > 1e-6).sum(axis=1)
        highest = np.minimum(np.where(present.all(axis=1), degree, min(degree, 1)), distinct - 1)
        self._fit = _least_squares(offset / self._reach[:, None], present, highest, degree)
        self._level = float(flux.mean())
        self._polynomials = np.einsum("epw,ew->pe", self._fit, flux[self._window] - self._level)

    def flux(self, moments: Array) -> Array:
        return self._level + _horner(self._polynomials, *self._locate(moments))

    def error(self, moments: Array) -> Array:
        return np.sqrt((self._scaled_weights(moments)[1] ** 2).sum(axis=-1))

    def averages(self, edges: Array) -> Array:
        """The exact mean of the model between neighbours along the last axis of `edges`.

        The model jumps at every midpoint, so sampling it would converge slowly.
        """
        midpoints, epochs = (self._time[1:] + self._time[:-1]) / 2, np.arange(self._time.size)
        jumps = self._area(epochs[:-1], midpoints) - self._area(epochs[1:], midpoints)
        constants = np.concatenate([[0], np.cumsum(jumps)])
        epoch = nearest(self._time, edges)
        return self._level + np.diff(self._area(epoch, edges) + constants[epoch]) / np.diff(edges)

    def combination_error(self, edges: Array, coefficients: Array) -> Array:
        """The errors of ``coefficients @ averages(edges)``, such as kernels (§3.5).

        `edges` is (epochs, cells + 1), `coefficients` (kernels, epochs), and the result
        (kernels, cells).
        """
        from scipy.sparse import csc_array

        require_room(len(edges) * _SAMPLES_PER_CELL * self._window.shape[1], _NARROWER)
        fractions = (np.arange(_SAMPLES_PER_CELL) + 0.5) / _SAMPLES_PER_CELL
        errors = []
        for start, end in pairwise(edges.T):
            sources, weights = self._scaled_weights(
                start[:, None] + np.outer(end - start, fractions)
            )
            columns = np.arange(start.size + 1) * weights[0].size
            shape = self._time.size, start.size
            spread = csc_array((weights.ravel(), sources.ravel(), columns), shape)
            errors.append(np.linalg.norm(spread @ coefficients.T, axis=0))
        return np.transpose(errors) / _SAMPLES_PER_CELL

    def _area(self, epoch: Indices, moments: Array) -> Array:
        """The integral of an epoch's polynomial, less the mean flux, from that epoch on."""
        since = moments - self._time[epoch]
        areas = self._polynomials / np.arange(1, len(self._polynomials) + 1)[:, None]
        return since * _horner(areas, epoch, since / self._reach[epoch])

    def _locate(self, moments: Array) -> tuple[Indices, Array]:
        epoch = nearest(self._time, moments)
        return epoch, (moments - self._time[epoch]) / self._reach[epoch]

    def _scaled_weights(self, moments: Array) -> tuple[Indices, Array]:
        """The epochs behind each moment, and the weight times the error of each."""
        epoch, x = self._locate(moments)
        fit = self._fit * self._error[self._window][:, None, :]
        weights = fit[epoch, -1]
        for power in range(fit.shape[1] - 2, -1, -1):
            weights = weights * x[..., None] + fit[epoch, power]
        return self._window[epoch], weights


def _horner(polynomials: Array, epoch: Indices, x: Array) -> Array:
    result = polynomials[-1][epoch]
    for coefficient in polynomials[-2::-1]:
        result = result * x + coefficient[epoch]
    return result


def _least_squares(x: Array, present: Mask, highest: Indices, degree: int) -> Array:
    """For each window, the matrix that takes fluxes to polynomial coefficients."""
    powers = np.arange(degree + 1)
    used = powers <= highest[:, None]
    design = x[:, None, :] ** powers[:, None] * used[:, :, None] * present[:, None, :]
    # A unit row for each unused power keeps the matrix regular and that coefficient zero.
    padded = np.concatenate([design, np.eye(degree + 1) * ~used[:, None, :]], axis=2)
    q, r = np.linalg.qr(padded.transpose(0, 2, 1))
    return np.linalg.solve(r, q.transpose(0, 2, 1))[:, :, : x.shape[1]]
