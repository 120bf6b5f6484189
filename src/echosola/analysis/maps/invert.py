"""The inversion of a series of spectra (Eqs. 1 and 18)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.analysis.inversion.invert import solve
from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.maps.channels import Channels, estimate_channels
from echosola.analysis.maps.result import VelocityDelayMap
from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, checked_seed, option
from echosola.base.limits import require_room
from echosola.base.notices import Notice, ranked
from echosola.base.provenance import recorded
from echosola.numerics.arrays import Array, Mask
from echosola.numerics.threads import one_thread
from echosola.series.light_curve import LightCurve
from echosola.series.pairing import origin_shift, pair
from echosola.series.spectra import Spectra, checked_redshift, filled, weighted_spectra
from echosola.sola.estimate import residual_map
from echosola.sola.options import checked_options
from echosola.sola.targets import moment_targets


@recorded
@one_thread()
def invert_spectra(
    continuum: LightCurve,
    spectra: Spectra,
    *,
    lags: Any = None,
    seed: int = 0,
    redshift: float | None = None,
    **options: Any,
) -> VelocityDelayMap:
    """Recover the velocity-delay map Ψ(v, τ).

    One set of coefficients, those of the integrated line, serves every velocity. So the kernels are
    the same across the map, and it sums to the 1-D inversion. A bin with masked pixels gets a solve
    of its own.

    Parameters
    ----------
    continuum : LightCurve
    spectra : Spectra
    lags, seed, redshift, **options
        The keywords of `invert`. A map needs SOLA's coefficients, so its method is gp or classic.

    Returns
    -------
    VelocityDelayMap

    Raises
    ------
    InputError
        As `invert` does.

    References
    ----------
    Pijpers & Wanders 1994, MNRAS, arXiv:astro-ph/9406070: the SOLA method.

    Examples
    --------
    >>> import echosola as es
    >>> source = es.Source(shape="disc", motion="keplerian", velocity_bins=12)
    >>> made = es.simulate(source, es.Schedule(noise=0.005))
    >>> result = es.invert_spectra(made.continuum, made.spectra, max_lag=50)
    >>> result.psi.shape
    (51, 12)
    """
    if not isinstance(spectra, Spectra):
        raise InputError(
            "The spectra must be Spectra(time, velocity, flux, error), or read_spectra's."
        )
    spectra = weighted_spectra(spectra)
    continuum, line = pair(continuum, spectra.integrated())
    if shift := origin_shift(continuum.time_origin, spectra.time_origin):
        spectra = replace(spectra, time=spectra.time + shift, time_origin=continuum.time_origin)
    checked, seed, redshift = (
        checked_options(**options),
        checked_seed(seed),
        checked_redshift(redshift),
    )
    if checked.method == "positive":
        raise InputError(
            "A map applies one set of SOLA coefficients to every velocity, and the positive method "
            f"has none. Choose gp with {option('method')}."
        )
    total, setup = solve(continuum, line, checked, lags, seed, as_given=True)
    total = replace(total, redshift=redshift)
    problem, grid, count = setup.problem, setup.problem.grid, total.lag.size
    fewer = f"Raise {option('width')}. Or use fewer {option('bins')} or {option('lags')}."
    require_room(spectra.velocity.size * max(count, grid.nodes.size**2 // 2), fewer)
    if total.method == "gp":  # each kernel's covariance between every two nodes
        require_room(count * grid.nodes.size**2, fewer)

    flux, error = filled(spectra)
    masked = spectra.masked
    if not setup.line_used.all():
        used = setup.line_used
        flux, error, masked = flux[used], error[used], masked[used]
    # The last target is the sum of the two moments, which gives their covariance.
    moments = moment_targets(grid) / [[1], [grid.length]]
    targets = np.vstack([total.targets, moments, moments.sum(axis=0)])
    value, variance, q_variance = estimate_channels(
        problem, targets, Channels(flux, error**2, masked)
    )
    psi, (profile, first, _) = value[:count], value[count:]
    psi_error = np.sqrt(variance[:count])
    mean_lag, mean_lag_error = _mean_lags(profile, first, variance[count:])
    return VelocityDelayMap(
        lag=total.lag,
        velocity=spectra.velocity,
        psi=psi,
        error=psi_error,
        q=residual_map(psi, np.nansum(psi, axis=1) if masked.any() else total.psi, profile),
        q_error=np.sqrt(q_variance, out=q_variance),
        profile=profile,
        profile_error=np.sqrt(variance[count]),
        mean_lag=grid.min_lag + grid.length * mean_lag,
        mean_lag_error=grid.length * mean_lag_error,
        total=total,
        spectra=spectra,
        warnings=ranked([*_warnings(total, masked, profile, psi, psi_error), *total.warnings]),
    )


def _mean_lags(profile: Array, first: Array, variances: Array) -> tuple[Array, Array]:
    """The ratio of two moments and its error, given their variances and that of their sum."""
    of_profile, of_first, of_sum = variances
    profile = np.where(profile**2 > 9 * of_profile, profile, np.nan)
    mean, covariance = first / profile, (of_sum - of_profile - of_first) / 2
    variance = of_first - 2 * mean * covariance + mean**2 * of_profile
    return mean, np.sqrt(np.maximum(variance, 0)) / np.abs(profile)


def _warnings(
    total: TransferFunction, masked: Mask, profile: Array, psi: Array, error: Array
) -> Iterator[Notice]:
    if total.detected and (np.abs(psi) > 3 * error).any(axis=0).mean() < 0.1:
        yield Warn.FEW_BINS_RESPOND("Few velocity bins show a response above 3σ.")
    if abs(total.integral) < 3 * total.integral_error:
        yield Warn.Q_UNDEFINED("Φ is within 3σ of zero, so Q, which divides by it, means little.")
    if masked.any():
        yield Warn.MASKED_PIXELS(
            f"{masked.sum()} pixels are masked, in {masked.any(axis=0).sum()} velocity bins. "
            "Those bins have kernels of their own, so the map sums to the 1-D result only "
            "within the errors."
        )
    if lost := int(np.isnan(profile).sum()):
        yield Warn.BINS_LOST(
            f"{lost} velocity bins have too few epochs left, and are NaN in the map."
        )
