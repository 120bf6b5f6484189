"""Cholesky factors of noise matrices, E = L Lᵀ, known to their users only by what L does.

A Markov process has a semiseparable covariance, whose factor takes linear time (Rybicki & Press
1995; Foreman-Mackey et al. 2017). Here it is found a block of epochs at a time, so that BLAS does
the work.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import blas, lapack

from echosola.numerics.arrays import Array


class Noise(Protocol):
    """A factorised noise matrix. Its methods take and return arrays of (epochs, columns)."""

    log_det: float

    def whiten(self, columns: Array) -> Array:
        """L⁻¹ times the columns."""

    def whiten_transposed(self, columns: Array) -> Array:
        """L⁻ᵀ times the columns."""

    def inverse_diagonal(self) -> Array:
        """The diagonal of E⁻¹."""


class DiagonalNoise:
    """Independent errors."""

    def __init__(self, variance: Array) -> None:
        self._sigma = np.sqrt(variance)
        self.log_det = float(np.log(variance).sum())

    def whiten(self, columns: Array) -> Array:
        return columns / self._sigma[:, None]

    whiten_transposed = whiten

    def inverse_diagonal(self) -> Array:
        return self._sigma**-2


@dataclass(frozen=True)
class Block:
    """A run of epochs in a semiseparable covariance, where a few numbers link past and future.

    Between a block b and an earlier block a, the covariance is
    ``b.receive @ (carry of each block between them, latest first) @ a.send``.
    """

    within: Array  # (epochs, epochs)
    receive: Array  # (epochs, carried in)
    send: Array  # (carried out, epochs)
    carry: Array  # (carried out, carried in)

    def times(self, factor: float) -> "Block":
        """This covariance times a number."""
        return Block(factor * self.within, factor * self.receive, self.send, self.carry)

    def plus(self, other: "Block", weight: float) -> "Block":
        """This covariance plus `weight` times another on the same epochs."""
        rows, columns = self.carry.shape
        carry = np.zeros((rows + other.carry.shape[0], columns + other.carry.shape[1]))
        carry[:rows, :columns], carry[rows:, columns:] = self.carry, other.carry
        return Block(
            self.within + weight * other.within,
            np.concatenate([self.receive, weight * other.receive], axis=1),
            np.concatenate([self.send, other.send]),
            carry,
        )


def quadratic_forms(blocks: list[Block], rows: Array) -> Array:
    """cᵀEc for each row c of `rows`, where `blocks` make up E."""
    total, carried, start = np.zeros(len(rows)), np.empty((len(rows), 0)), 0
    for block in blocks:
        own = rows[:, start : (start := start + len(block.within))]
        total += ((own @ block.within + 2 * carried @ block.receive.T) * own).sum(axis=1)
        carried = carried @ block.carry.T + own @ block.send.T
    return total


def product(blocks: list[Block], vector: Array) -> Array:
    """E times a vector, where `blocks` make up E."""
    parts = np.split(vector, np.cumsum([len(block.within) for block in blocks])[:-1])
    sums, carried = [], np.empty(0)
    for block, own in zip(blocks, parts, strict=True):
        sums.append(block.within @ own + block.receive @ carried)
        carried = block.carry @ carried + block.send @ own
    carried = np.zeros(carried.size)
    for block, own, total in zip(blocks[::-1], parts[::-1], sums[::-1], strict=True):
        total += carried @ block.send
        carried = carried @ block.carry + own @ block.receive
    return np.concatenate(sums)


class BlockNoise:
    """The exact Cholesky factor of diag(variance) + scale · blocks, in linear time."""

    def __init__(self, variance: Array, blocks: list[Block], scale: float = 1.0) -> None:
        self._steps: list[tuple[slice, Array, Array, Array, Array]] = []
        self.log_det = 0.0
        explained = np.empty((0, 0))  # of what is carried, by the epochs so far
        start = 0
        for block in blocks:
            rows = slice(start, start + len(block.within))
            matrix, receive, send = scale * block.within, scale * block.receive, block.send.T
            diagonal = matrix.reshape(-1)[:: len(matrix) + 1]
            # The small excess outweighs rounding error where the quoted errors are tiny.
            diagonal += 1e-11 * diagonal + variance[rows]
            if explained.size:
                known = receive @ explained
                matrix -= known @ receive.T
                send = send - known @ block.carry.T
            factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
            if failed:
                raise np.linalg.LinAlgError("The noise matrix is not positive definite.")
            gain = send
            if send.size:
                gain = _solve(factor, send)
                passed = block.carry @ explained @ block.carry.T if explained.size else 0
                explained = passed + gain.T @ gain
            self._steps.append((rows, factor, receive, gain, block.carry))
            self.log_det += 2 * float(np.log(factor.diagonal()).sum())
            start = rows.stop

    def whiten(self, columns: Array) -> Array:
        result = np.empty(columns.shape)
        carried: Array = np.empty((0, columns.shape[1]))
        for rows, factor, receive, gain, carry in self._steps:
            innovation = columns[rows] - receive @ carried if carried.size else columns[rows]
            result[rows] = _solve(factor, innovation)
            if gain.size:
                carried = gain.T @ result[rows] + (carry @ carried if carried.size else 0)
        return result

    def colour(self, white: Array) -> Array:
        """L times the columns: white noise becomes noise of covariance E."""
        result = np.empty(white.shape)
        carried: Array = np.empty((0, white.shape[1]))
        for rows, factor, receive, gain, carry in self._steps:
            result[rows] = np.tril(factor) @ white[rows] + receive @ carried
            carried = gain.T @ white[rows] + carry @ carried
        return result

    def whiten_transposed(self, columns: Array) -> Array:
        result = np.empty(columns.shape)
        carried: Array = np.empty((0, columns.shape[1]))
        for rows, factor, receive, gain, carry in reversed(self._steps):
            innovation = columns[rows] - gain @ carried if carried.size else columns[rows]
            result[rows] = _solve(factor, innovation, transposed=True)
            if receive.size:
                carried = receive.T @ result[rows] + (carry.T @ carried if carried.size else 0)
        return result

    def inverse_diagonal(self) -> Array:
        parts = []
        later = np.empty((0, 0))  # the covariance of what whiten_transposed carries for unit noise
        for _, factor, receive, gain, carry in reversed(self._steps):
            inverse = np.tril(lapack.dtrtri(factor, lower=1)[0])
            reach, seen = inverse.T @ gain, inverse @ receive
            parts.append((inverse**2).sum(axis=0) + ((reach @ later) * reach).sum(axis=1))
            passed = carry - gain.T @ seen
            later = passed.T @ later @ passed + seen.T @ seen
        return np.concatenate(parts[::-1])


class Whitened:
    """Columns in units of the noise, with the directions of `cancel` projected out.

    This marginalises linear terms that have flat priors (Rybicki & Press 1992). `log_det` is ln det
    E + ln det GᵀE⁻¹G for the cancelled patterns G, so that −2 ln L is that plus the sum of squares
    of a whitened residual.
    """

    def __init__(self, noise: Noise, cancel: Array, columns: Array) -> None:
        count = cancel.shape[1]
        white = noise.whiten(np.concatenate([cancel, columns], axis=1))
        self._noise, self.cancelled, self.log_det = noise, white[:, :count], noise.log_det
        if count:
            factor = lapack.dpotrf(self.cancelled.T @ self.cancelled)[0]
            self.cancelled = self.cancelled @ lapack.dtrtri(factor)[0]
            self.log_det += 2 * float(np.log(factor.diagonal()).sum())
        self.columns = self._project(white[:, count:])

    def more(self, columns: Array) -> Array:
        """Whiten further columns, and project the same directions out of them."""
        return self._project(self._noise.whiten(columns))

    def _project(self, white: Array) -> Array:
        return white - self.cancelled @ (self.cancelled.T @ white)


def _solve(factor: Array, columns: Array, *, transposed: bool = False) -> Array:
    # Solved from the right, so that BLAS takes row-major columns as they lie.
    return blas.dtrsm(1.0, factor, columns.T, side=1, lower=1, trans_a=int(not transposed)).T
