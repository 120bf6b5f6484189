"""Slow, obvious versions of the fast paths, with every matrix written out."""

import numpy as np


def sola(base, weights, noise, targets, mu, cancel=None):
    """Eqs. 9 to 11, with a further Lagrange multiplier for each cancelled pattern."""
    size = len(base)
    borders = np.column_stack([base @ weights, *([] if cancel is None else cancel.T)])
    matrix = np.zeros((size + borders.shape[1],) * 2)
    for i in range(size):
        for j in range(size):
            matrix[i, j] = np.sum(weights * base[i] * base[j]) + mu * noise[i, j]
    matrix[:size, size:], matrix[size:, :size] = borders, borders.T
    vectors = np.zeros((len(matrix), len(targets)))
    vectors[:size], vectors[size] = (base * weights) @ targets.T, targets @ weights
    return np.linalg.solve(matrix, vectors)[:size].T


def covariance(process, first, second):
    x = np.abs(first[:, None] - second) / process.timescale
    return process.amplitude**2 * (1 + process.smoothness * x) * np.exp(-x)


def posterior(process, time, flux, error, moments):
    """The mean and covariance of a Gaussian process whose own mean has a flat prior."""
    inverse = np.linalg.inv(
        covariance(process, time, time) + np.diag((process.error_scale * error) ** 2)
    )
    cross, level = covariance(process, moments, time), inverse.sum(axis=0) @ flux / inverse.sum()
    loose = 1 - cross @ inverse.sum(axis=1)
    spread = covariance(process, moments, moments) - cross @ inverse @ cross.T
    return level + cross @ inverse @ (flux - level), spread + np.outer(loose, loose) / inverse.sum()


def echo(process, continuum, time, grid):
    """The base functions; a function from Ψ to Ψ⋆Σ⋆Ψ; and one from coefficients to cov(K)."""
    nodes = np.arange(time[0] - grid.max_lag, time[-1] - grid.min_lag + 2 * grid.step, grid.step)
    mean, spread = posterior(process, *continuum, nodes)
    look = np.maximum(0, 1 - np.abs((time[:, None] - grid.nodes)[..., None] - nodes) / grid.step)

    def sandwich(rows):
        return rows @ spread @ rows.T

    return (
        look @ mean,
        lambda psi: sandwich(np.einsum("l,eln->en", psi * grid.weights, look)),
        lambda coefficients: sandwich(np.einsum("e,eln->ln", coefficients, look)),
    )


def restricted_deviance(design, noise, flux):
    """−2 ln of the likelihood, with flat priors on the columns of `design`."""
    inverse = np.linalg.inv(noise)
    normal = design.T @ inverse @ design
    precision = inverse - inverse @ design @ np.linalg.solve(normal, design.T @ inverse)
    return flux @ precision @ flux + np.linalg.slogdet(noise)[1] + np.linalg.slogdet(normal)[
        1
    ], precision


def correlation(first, second, lags):
    def correlate_directly(time, flux, other_time, other_flux, lag):
        inside = (time + lag >= other_time[0] - 1e-7) & (time + lag <= other_time[-1] + 1e-7)
        return np.corrcoef(flux[inside], np.interp(time[inside] + lag, other_time, other_flux))[
            0, 1
        ]

    return (
        np.array(
            [
                correlate_directly(*first, *second, x) + correlate_directly(*second, *first, -x)
                for x in lags
            ]
        )
        / 2
    )
