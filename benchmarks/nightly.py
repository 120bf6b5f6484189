"""Simulated nightly spectra, with the faults of real ones. The tests use them too."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

import echosola as es
from echosola.numerics.arrays import Array

C = 299792.458
UNIT = "1e-15 erg/(s cm2 Angstrom)"
BROAD = {
    "Hbeta": (4861.3, 90),
    "Hgamma": (4340.5, 35),
    "Halpha": (6562.8, 280),
    "MgII": (2797.9, 70),
}
NARROW = {5006.84: 1, 4958.91: 0.335, 4861.33: 0.12, 4363.21: 0.06, 3727.4: 0.3, 3868.76: 0.1}
NARROW |= {6562.82: 0.36, 6583.46: 0.35, 6548.05: 0.117, 6716.44: 0.12, 6730.81: 0.11}
# Not the model's list: a few of its lines, some that it lacks, and strengths drawn at random.
IRON = (2750, 2835, 2855, 2935, 2982, 4178, 4233, 4417, 4490, 4521, 4553, 4583, 4630, 4924, 5018)
IRON += (5100, 5169, 5198, 5235, 5276, 5317, 5363)


@dataclass(frozen=True)
class Setup:
    """Strengths are equivalent widths in Å, against the nucleus at 5100 Å."""

    profile: str = "gaussian"  # or two-peaks, shelf, lorentzian
    sigma: float = 1600.0  # km/s
    oiii: float = 40.0
    iron: float = 30.0
    starlight: float = 0.4
    redshift: float = 0.03
    rest: tuple[float, float] = (4420, 5480)
    pixel: float = 90.0  # km/s
    nights: int = 50
    exposures: int = 1
    signal_to_noise: float = 50.0
    clouds: float = 0.2
    tilt: float = 0.1
    shift: float = 0.6  # pixels
    lag: float = 12.0
    second_instrument: bool = False  # on every third night, with a third of the resolution
    untidy: bool = False  # cosmic rays, sky lines, a chip gap, absorption and correlated pixels


@dataclass(frozen=True)
class Truth:
    """Fluxes are observed ones, in `UNIT`. `scale` restores them at [O III]."""

    scale: Array
    continuum: Array
    lines: dict[str, Array]
    mean_dispersion: float
    rms_dispersion: float
    oiii: float


def _gaussian(x: Array, centre: float, sigma: float) -> Array:
    return np.exp(-0.5 * ((x - centre) / sigma) ** 2) / sigma


def _line_parts(kind: str, x: Array) -> tuple[Array, Array]:
    """The fast and the slow part of a profile, at velocities in units of its σ."""
    return {
        "gaussian": (_gaussian(x, 0, 1.2), _gaussian(x, 0, 0.75)),
        "two-peaks": (_gaussian(x, -0.9, 0.45), 0.8 * _gaussian(x, 1.0, 0.5)),
        "shelf": (_gaussian(x, 0, 1) + 0.3 * _gaussian(x, 3.2, 1.3), _gaussian(x, 0, 0.7)),
        "lorentzian": (np.exp(-((x / 8) ** 2)) / (1 + x**2), _gaussian(x, 0, 0.6)),
    }[kind]


def nightly_spectra(setup: Setup, seed: int) -> tuple[es.SpectralSeries, Truth]:
    rng, fine = np.random.default_rng(seed), 3
    nights = np.sort(rng.choice(3 * setup.nights + 30, setup.nights, replace=False))
    time = (nights[:, None] + 0.01 * np.arange(setup.exposures)).ravel()
    days = np.arange(-200, time[-1] + 1, 0.5)
    driver = gaussian_filter1d(np.cumsum(rng.normal(size=days.size)), 3)
    driver -= gaussian_filter1d(driver, 150)
    driver = 0.14 * (driver - driver[400:].mean()) / driver[400:].std()

    def echo(lag: float) -> Array:
        delays = lag * np.linspace(0, 2, 41)
        return 1 + np.interp(time[:, None] - delays, days, driver).mean(axis=1, keepdims=True)

    step = setup.pixel / C / fine
    rest = np.exp(np.arange(*np.log(setup.rest), step))

    def feature(centre: float, shape: Array) -> Array:
        return shape / max(shape @ (rest * step), 1e-9) * (rest[0] < centre < rest[-1])

    def velocity(centre: float) -> Array:
        return C * (rest / centre - 1)

    level, lines = echo(0), {}
    for name, (centre, strength) in BROAD.items():
        fast, slow = _line_parts(setup.profile, velocity(centre) / setup.sigma)
        parts = echo(0.7 * setup.lag) * feature(centre, fast) + echo(1.3 * setup.lag) * feature(
            centre, slow
        )
        lines[name] = strength / 2 * parts
    helium = 10 * echo(2) ** 2 * feature(4685.7, _gaussian(velocity(4685.7), 0, 1.6 * setup.sigma))
    iron = sum(
        rng.lognormal(0, 0.5) * feature(at, _gaussian(velocity(at), 0, 0.7 * setup.sigma))
        for at in IRON
    )
    core = rng.uniform(100, 200)
    narrow = sum(
        strength
        * feature(
            at, _gaussian(velocity(at), 0, core) + 0.4 * _gaussian(velocity(at), -170, 2.4 * core)
        )
        for at, strength in NARROW.items()
    )
    stars = sum(
        gaussian_filter1d(rng.normal(size=rest.size), s) * s**0.5
        for s in np.array([200, 1500]) / C / step
    )
    host = setup.starlight * (rest / 5100) ** 1.5 * (1 + 0.04 * stars)
    source = level * (rest / 5100) ** (-0.5 - level) + sum(lines.values()) + helium + host
    source += setup.iron / 18 * (1 + echo(30)) / 2 * iron + setup.oiii * narrow
    if setup.untidy:
        source *= 1 - 0.3 * np.exp(-(((rest - 5180) / 3) ** 2))
    passed = np.exp(setup.clouds * rng.normal(size=time.size))
    flux = np.array([_observed(setup, rng, own, row, fine) for row, own in enumerate(source)])
    rest = rest[: flux.shape[1] * fine : fine]
    flux *= passed[:, None] * (rest / 5007) ** rng.normal(0, setup.tilt, (time.size, 1))
    flux, error = _with_noise(setup, rng, flux)
    hbeta, speeds = lines["Hbeta"], C * (np.exp(np.arange(*np.log(setup.rest), step)) / 4861.3 - 1)
    widths = (
        float(np.sqrt(np.cov(speeds, aweights=own + 1e-99)))
        for own in (hbeta.mean(axis=0), hbeta.std(axis=0))
    )
    stretch = 1 + setup.redshift
    totals = {
        name: stretch * own @ (4861.3 * (1 + speeds / C) * step) for name, own in lines.items()
    }
    series = es.SpectralSeries(58000 + time, rest * stretch, flux, error, unit=UNIT)
    return series, Truth(
        1 / passed, level[:, 0] + setup.starlight, totals, *widths, setup.oiii * stretch
    )


def _observed(setup: Setup, rng: np.random.Generator, source: Array, row: int, fine: int) -> Array:
    """Through a line-spread function that is a lopsided pair of Gaussians."""
    sigma = (
        fine * 1.3 * rng.lognormal(0, 0.12) * (3 if setup.second_instrument and row % 3 == 0 else 1)
    )
    pixels = np.arange(source.size)
    at = pixels[: source.size // fine * fine : fine] - fine * rng.normal(0, setup.shift)
    core = np.interp(at, pixels, gaussian_filter1d(source, sigma))
    halo = np.interp(at - rng.normal(0, sigma / 2), pixels, gaussian_filter1d(source, 2 * sigma))
    return core + rng.uniform(0, 0.15) * (halo - core)


def _with_noise(setup: Setup, rng: np.random.Generator, flux: Array) -> tuple[Array, Array]:
    error = np.sqrt((flux + 0.4) * 1.1) / setup.signal_to_noise
    noise = rng.normal(size=flux.shape)
    if setup.untidy:
        epochs, pixels = flux.shape
        noise = 0.7 * noise + 0.3 * np.roll(noise, 1, axis=1)  # as after resampling
        noise[:, rng.integers(pixels, size=8)] += rng.normal(3, 6, (epochs, 8))
        noise[rng.integers(epochs, size=3 * epochs), rng.integers(pixels, size=3 * epochs)] += (
            rng.lognormal(3, 1, 3 * epochs)
        )
        noise[:, pixels // 5 : pixels // 5 + 25] = np.nan
    return flux + error * noise, error
