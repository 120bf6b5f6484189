"""The posterior of the process of `state_space` at all of its times, without compiled code.

Means come from one banded linear system, and covariances from the smoother of Rauch, Tung &
Striebel (1965). SOLA uses these alone, so that it need not wait for Numba to load.
"""

import numpy as np
from scipy.linalg import lapack

from echosola.numerics.arrays import Array, Indices
from echosola.numerics.state_space import Steps, predicted, updated


class Conditioned:
    """A process of amplitude 1 seen at its epochs with the given weights (1/variance).

    A weight of zero marks a time that is only asked about. The states and their Lagrange
    multipliers solve one five-diagonal system, which stays regular when times repeat.
    """

    def __init__(self, steps: Steps, weight: Array) -> None:
        a, b, q11, q12, q22 = steps
        self._decay, self._weight = a[1:, None], weight[:, None]
        # LAPACK's band storage, by (epoch, unknown, row); row 4 is the diagonal.
        band = np.zeros((a.size, 4, 7))
        band[:, 0, 4], band[:, 1, 4], band[:, 2, 4] = q11, q22, -weight
        band[:, 0, 5] = band[:, 1, 3] = q12
        band[:, 0, 6] = band[:, 1, 6] = band[:, 2, 2] = band[:, 3, 2] = 1
        band[1:, 0, 2] = band[1:, 1, 2] = band[:-1, 2, 6] = band[:-1, 3, 6] = -a[1:]
        band[1:, 0, 3] = band[:-1, 3, 5] = -b[1:]
        self._factors, self._pivots, _ = lapack.dgbtrf(band.reshape(-1, 7).T, 2, 2, overwrite_ab=1)

    def log_dets(self, processes: int = 1) -> Array:
        """For each process, ln det of the data's covariance, less that of the errors alone."""
        return np.log(np.abs(self._factors[4])).reshape(processes, -1).sum(axis=1)

    def smooth(self, columns: Array) -> Array:
        """The posterior mean of the process, for each column of data."""
        return self._solve(columns)[2::4]

    def precision_times(self, columns: Array) -> Array:
        """The inverse of the data's covariance, times the columns."""
        multiplier = self._solve(columns)[::4]
        result = -multiplier
        result[:-1] += self._decay * multiplier[1:]
        return result

    def _solve(self, columns: Array) -> Array:
        right = np.zeros((4 * len(columns), columns.shape[1]), order="F")
        right[2::4] = -self._weight * columns
        return lapack.dgbtrs(self._factors, 2, 2, right, self._pivots, overwrite_b=1)[0]


def smooth_covariances(steps: Steps, weight: Array, asked: Indices) -> tuple[Array, Array]:
    """The state's posterior covariance at each time `asked`, and the smoother's gain to the next.

    Both are (asked, 2, 2), for a process of amplitude 1 seen with the given weights (1/variance).
    It is written out in floats, which on 2 × 2 matrices is ten times faster than NumPy.
    """
    forward, predict, update, p = [], predicted.python, updated.python, (0.0, 0.0, 0.0)
    for a, b, q11, q12, q22, w in np.column_stack([*steps, weight]).tolist():
        p11, p12, p22 = p
        m11, m12, m21, m22 = a * p11 + b * p12, a * p12 + b * p22, a * p12, a * p22
        n11, n12, n22 = ahead = predict(p, a, b, (q11, q12, q22))
        det = n11 * n22 - n12 * n12
        g11, g12 = (m11 * n22 - m21 * n12) / det, (m21 * n11 - m11 * n12) / det
        g21, g22 = (m12 * n22 - m22 * n12) / det, (m22 * n11 - m12 * n12) / det
        p = update(ahead, w)
        forward.append((p, ahead, g11, g12, g21, g22))

    wanted = np.zeros(weight.size, dtype=bool)
    wanted[asked] = True
    rows = []
    d11 = d12 = d22 = 0.0  # smoothed less filtered
    h11, h12, h21, h22 = 1.0, 0.0, 0.0, 1.0  # the gain from here to the next wanted node
    for keep, step in zip(wanted[::-1].tolist(), reversed(forward), strict=True):
        (p11, p12, p22), (n11, n12, n22), g11, g12, g21, g22 = step
        s11, s12, s22 = p11 + d11, p12 + d12, p22 + d22
        if keep:
            rows.append((s11, s12, s12, s22, h11, h12, h21, h22))
            h11, h12, h21, h22 = g11, g12, g21, g22
        else:
            h11, h21 = g11 * h11 + g12 * h21, g21 * h11 + g22 * h21
            h12, h22 = g11 * h12 + g12 * h22, g21 * h12 + g22 * h22
        e11, e12, e22 = s11 - n11, s12 - n12, s22 - n22
        u1, u2 = g11 * e11 + g12 * e12, g11 * e12 + g12 * e22
        d11, d12 = u1 * g11 + u2 * g12, u1 * g21 + u2 * g22
        d22 = (g21 * e11 + g22 * e12) * g21 + (g21 * e12 + g22 * e22) * g22
    table = np.array(rows[::-1]).reshape(-1, 2, 2, 2)
    return table[:, 0], np.ascontiguousarray(table[:, 1])
