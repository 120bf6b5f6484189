"""Whether each band follows the others, and what to know before trusting their lags."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.special import chdtrc

from echosola.analysis.bands.result import LagSpectrum
from echosola.analysis.sample_warnings import unconverged
from echosola.base.catalogue import Warn
from echosola.base.errors import option, printable
from echosola.base.notices import Notice, counted, some, some_times
from echosola.model.bands.data import Bands
from echosola.model.data import Data
from echosola.model.detection.bootstrap import DETECTED_BELOW
from echosola.model.detection.echo_search import detect
from echosola.model.lag_prior import LagPrior
from echosola.numerics.arrays import Array
from echosola.posterior.bands.sampler import BandSample
from echosola.series import checks
from echosola.series.sampling import nearest

# One reference band might itself be the unrelated one, so two are tried.
PARTNERS = 2
# A mean lag over this fraction of the range has a tail that the range cuts.
NEAR_END = 0.3
# An exponential's median falls short of its mean by this fraction. More needs a longer tail.
TAILED = 1 - math.log(2)
# The p-value of a poor power law; the σ of correlated errors, high since every pair of bands is
# tested; and the days within which two epochs share their weather.
POOR_FIT, SHARED_SIGMAS, SAME_NIGHT = 0.01, 4.0, 0.1


def false_alarms(bands: Bands, seed: int) -> Array:
    """Each band's false alarm as an echo of another, of the two that are measured best.

    It is twice the smaller p-value: a Bonferroni correction for trying two reference bands.
    """
    noises = [
        own.process.error_scale**2 * bands.quoted[rows]
        for own, rows in zip(bands.alone, bands.rows, strict=True)
    ]
    best = np.argsort([-np.sum(1 / (noise + 0.01)) for noise in noises], kind="stable").tolist()
    probabilities, reach = np.ones(len(bands)), bands.grid.max_lag / 2
    lags = LagPrior(-reach, reach, both_signs=True)
    for band, curve in enumerate(bands.curves):
        partners = [other for other in best if other != band][:PARTNERS]
        for other in partners:
            data = Data(bands.curves[other], curve)
            probability = len(partners) * detect(data, lags, seed).false_alarm
            probabilities[band] = min(probabilities[band], probability)
            if probability < DETECTED_BELOW / 10:
                break
    return probabilities


def band_warnings(result: LagSpectrum, bands: Bands, drawn: BandSample) -> Iterator[Notice]:
    names = list(map(printable, result.bands))
    yield from _undetected(result, names)
    if not drawn.convergence.converged:
        cure = f"Compare other values of {option('seed')}."
        yield Warn.NOT_CONVERGED.labelled(f"{unconverged(drawn.convergence)} {cure}")
    delays = np.median(drawn.lag, axis=0)
    late = (delays - delays.min() > NEAR_END * result.max_lag) & result.detected
    if late.any():
        yield Warn.BEYOND_RANGE(
            f"The response of {some([names[i] for i in np.flatnonzero(late)])} nears the end of "
            f"the range, {result.max_lag:g} d, which cuts it short."
        )
    yield from _tails(result, names)
    yield from _power_law(result)
    yield from _shared_errors(bands, drawn, names)
    for name, curve, outlying in zip(names, result.curves, result.outlying, strict=True):
        yield from checks.variability(f"band {name}", curve)
        yield from checks.notes_of(name, curve)
        if outlying.any():
            times = some_times(curve.time[outlying])
            count = counted(int(outlying.sum()), "outlying epoch")
            yield Warn.DOWN_WEIGHTED.labelled(f"Down-weighted {count} of {name}, at {times}.")


def _undetected(result: LagSpectrum, names: list[str]) -> Iterator[Notice]:
    lost = np.flatnonzero(~result.detected)
    listed = ", ".join(f"{names[i]} ({result.false_alarm[i]:.0%})" for i in lost)
    finding = f"An unrelated light curve would as often seem to follow the others as: {listed}."
    if lost.size > len(names) - 2:
        yield Warn.NO_DETECTION(finding)
    elif result.bands.index(result.reference) in lost:
        cure = f"Don't quote a lag behind it. Choose another with {option('reference')}."
        yield Warn.NO_DETECTION.labelled(f"The reference may not follow the rest. {finding} {cure}")
    elif lost.size:
        yield Warn.BAND_NOT_DETECTED(finding)


def _tails(result: LagSpectrum, names: list[str]) -> Iterator[Notice]:
    """One band's tail must be significant. One that they share shows in the sum of their lags."""
    assert result.median_lag is not None
    used = result.detected
    apart, sizes = (result.lag - result.median_lag) * np.sign(result.lag), np.abs(result.lag)
    tailed = used & (apart > TAILED * sizes)
    least = max(TAILED * sizes[used].sum(), float(np.linalg.norm(result.error[used])))
    parted = tailed if apart[used].sum() > least else tailed & (apart > 2 * result.error)
    if parted.any():
        listed = [
            f"{names[i]} ({result.lag[i]:.3g} and {result.median_lag[i]:.3g} d)"
            for i in np.flatnonzero(parted)
        ]
        yield Warn.BAND_TAILS(f"The mean lag is well above the median lag in {some(listed)}.")


def _power_law(result: LagSpectrum) -> Iterator[Notice]:
    freedom = result.degrees_of_freedom
    if freedom and chdtrc(freedom, result.chi_squared) < POOR_FIT:
        yield Warn.NOT_A_POWER_LAW(
            f"The lags don't follow λ^(4/3): χ² = {result.chi_squared:.1f} for "
            f"{counted(freedom, 'degree')} of freedom."
        )
    if math.isnan(result.beta):
        yield Warn.BETA_NOT_MEASURED("The lags are too few or too uncertain to give β.")


def _shared_errors(bands: Bands, drawn: BandSample, names: list[str]) -> Iterator[Notice]:
    pairs = []
    for first, second in combinations(range(len(bands)), 2):
        time, other = bands.curves[first].time, bands.curves[second].time
        partner = nearest(other, time)
        close = np.abs(other[partner] - time) < SAME_NIGHT
        partner, once = np.unique(partner[close], return_index=True)
        own, others = (drawn.residuals[bands.rows[band]] for band in (first, second))
        products = own[close][once] * others[partner]
        if products.sum() > SHARED_SIGMAS * np.linalg.norm(products):
            pairs.append(f"{names[first]} with {names[second]}")
    if pairs:
        yield Warn.BANDS_SHARE_ERRORS(
            f"Errors on one night are correlated, which the model leaves out: {some(pairs)}."
        )
