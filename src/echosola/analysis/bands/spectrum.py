"""The lags of several bands, from one joint posterior with an unseen driver (as in Starkey et al.
2016).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.analysis.bands.diagnostics import band_warnings, false_alarms
from echosola.analysis.bands.disc import host_fluxes
from echosola.analysis.bands.models import modelled
from echosola.analysis.bands.power_law import fit_power_law
from echosola.analysis.bands.result import LagSpectrum
from echosola.analysis.bands.validation import lag_grid, named_bands, validated
from echosola.base.errors import InputError, checked_jobs, checked_seed, choice, option
from echosola.base.notices import ranked
from echosola.base.provenance import recorded
from echosola.model.bands.data import Bands
from echosola.model.detection.bootstrap import DETECTED_BELOW
from echosola.numerics.threads import one_thread
from echosola.posterior.bands.sampler import BandSample, sample_bands
from echosola.series.light_curve import LightCurve
from echosola.series.spectra import checked_redshift

# More than the chains' effective sample size, so thinning to these loses nothing.
KEPT_DRAWS = 1000


@recorded
@one_thread()
def lag_spectrum(
    curves: Mapping[str, LightCurve],
    *,
    wavelengths: Mapping[str, float] | None = None,
    reference: str | None = None,
    exclude: Sequence[str] | str = (),
    max_lag: float | None = None,
    redshift: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> LagSpectrum:
    """The lag against wavelength, from bands that all echo one unseen driver.

    Parameters
    ----------
    curves : dict
        A light curve for each band, under its name. Each may have a unit of its own.
    wavelengths : dict, optional
        In Å, as observed. Needed only where a name holds no usual filter and no wavelength.
    reference : str, optional
        The band whose lag is zero, and whose wavelength is λ₀. By default, the bluest.
    exclude : list of str
        Bands to leave out of the power law, such as u and U. Their lags are still measured.
    max_lag : float, optional
        In days. Every response must end by then, tail and all. By default, a fifth of a season,
        or less where the lags are far shorter.
    redshift : float, optional
        Adds rest-frame values to the result, and lets it give the disc's size.
    seed : int
        Of the chains and the false alarms.
    jobs : int, optional
        How many cores the chains may use. By default all. The result is the same.

    Returns
    -------
    LagSpectrum

    Raises
    ------
    InputError
        If there are fewer than two bands, one is too short or has no wavelength, or they don't
        overlap.

    References
    ----------
    Fausnaugh et al. 2016, ApJ 821, 56: lags against wavelength, and the size of the disc.

    Examples
    --------
    >>> import echosola as es
    >>> made = es.simulate(es.Source(lag=3), es.Schedule(season_length=120, noise=0.005))
    >>> result = es.lag_spectrum({"g": made.continuum, "z": made.line})
    >>> print(result.reference, result.lag.round())
    g [0. 3.]
    """
    jobs = checked_jobs(jobs)
    own, angstroms, notes = validated(curves, wavelengths)
    names, seed, redshift = tuple(own), checked_seed(seed), checked_redshift(redshift)
    reference = choice("reference", names[0] if reference is None else str(reference), names)
    included = ~np.isin(names, named_bands("exclude", exclude, names))
    if included.sum() < 2:
        raise InputError(f"{option('exclude')} leaves no two bands for the fit. Exclude fewer.")
    every = np.array(list(angstroms.values()))
    bands = Bands(list(own.values()), every, lag_grid(list(own.values()), max_lag))
    probabilities = false_alarms(bands, seed)
    drawn = sample_bands(bands, seed, probabilities < DETECTED_BELOW, jobs)

    lags, medians = (
        own - own[:, [names.index(reference)]] for own in (drawn.lag, drawn.median_lag)
    )
    lag, covariance = lags.mean(axis=0), np.cov(lags.T)
    fitted = included & (probabilities < DETECTED_BELOW)
    result = LagSpectrum(
        bands=names,
        wavelengths=every,
        reference=reference,
        lag=lag,
        error=np.sqrt(np.diag(covariance)),
        covariance=covariance,
        median_lag=medians.mean(axis=0),
        median_error=medians.std(axis=0),
        draws=lags[np.linspace(0, len(lags) - 1, KEPT_DRAWS, dtype=int)],
        false_alarm=probabilities,
        fitted=fitted,
        **vars(fit_power_law(every / angstroms[reference], lag, covariance, fitted)),
        **_fluxes(bands, drawn),
        error_scale=np.median(drawn.error_scale, axis=0),
        curves=tuple(own.values()),
        outlying=tuple(drawn.outlying[rows] for rows in bands.rows),
        **modelled(bands, drawn.realisations),
        effective_draws=drawn.convergence.effective_draws,
        r_hat=drawn.convergence.r_hat,
        samples={
            f"lag_{name}": own.reshape(drawn.chains, -1)
            for name, own in zip(names, lags.T, strict=True)
            if name != reference
        },
        max_lag=bands.grid.max_lag,
        seed=seed,
        redshift=redshift,
    )
    return replace(result, warnings=ranked([*band_warnings(result, bands, drawn), *notes]))


def _fluxes(bands: Bands, drawn: BandSample) -> dict[str, Any]:
    """The flux–flux decomposition, in each band's own unit."""
    flux = drawn.flux * bands.unit + [curve.flux.mean() for curve in bands.curves]
    swing = drawn.swing * bands.unit
    host = host_fluxes(flux, swing)
    return {
        "mean_flux": flux.mean(axis=0),
        "rms_flux": swing.mean(axis=0),
        "rms_flux_error": swing.std(axis=0),
        "host_flux": host.mean(axis=0),
        "host_flux_error": host.std(axis=0),
    }
