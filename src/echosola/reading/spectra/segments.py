"""One spectrum from its pieces: a spectrograph's arms, detector segments or echelle orders."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from echosola.numerics.arrays import Array
from echosola.reading.raw import file_error
from echosola.reading.spectra.raw import Spectrum


def joined(source: str, pieces: Sequence[Spectrum]) -> Spectrum:
    """Where two overlap, each gives the half that is nearer its middle. A gap is masked pixels."""
    if len(pieces) == 1 and np.isfinite(pieces[0].axis).all():
        return pieces[0]
    usable = [_trimmed(own) for own in pieces if np.isfinite(own.flux + own.axis).sum() > 1]
    if not usable:
        return pieces[0]
    usable.sort(key=lambda piece: piece.axis[0])
    cuts, parts = [-np.inf], list[Array]()
    for blue, red in pairwise(usable):
        if blue.axis[-1] - red.axis[0] > 0.8 * min(np.ptp(blue.axis), np.ptp(red.axis)):
            raise file_error(source, "it holds several apertures. Save the nucleus's alone.")
        cuts.append((blue.axis[-1] + red.axis[0]) / 2)
    for piece, low, high in zip(usable, cuts, [*cuts[1:], np.inf], strict=True):
        rows = np.array(
            [piece.axis, piece.flux, piece.flux if piece.error is None else piece.error]
        )
        rows = rows[:, (piece.axis > low) & (piece.axis <= high)]
        parts += [_gap(parts[-1][0], rows[0]), rows] if parts else [rows]
    axis, flux, error = np.hstack(parts)
    return Spectrum(usable[0].time, axis, flux, None if usable[0].error is None else error)


def _trimmed(piece: Spectrum) -> Spectrum:
    """In rising order, and without the masked pixels at its ends, which another piece may cover."""
    order = np.argsort(piece.axis, kind="stable")
    known = np.flatnonzero(np.isfinite(piece.flux[order] + piece.axis[order]))
    kept = order[known[0] : known[-1] + 1]
    error = None if piece.error is None else piece.error[kept]
    return Spectrum(piece.time, piece.axis[kept], piece.flux[kept], error)


def _gap(before: Array, after: Array) -> Array:
    """Masked pixels between two axes, so that neither's last pixel seems to span the gap."""
    count = min(round((after[0] - before[-1]) / np.median(np.diff(before))), 10 * before.size)
    axis = np.linspace(before[-1], after[0], max(count, 1) + 1)[1:-1]
    return np.array([axis, np.full(axis.size, np.nan), np.full(axis.size, np.nan)])
