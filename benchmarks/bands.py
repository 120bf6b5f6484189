"""The calibration of lags from photometry, and what they give on public data.

python benchmarks/bands.py [discs] [frequencies] [storm] [lines]
"""

import sys
from collections.abc import Iterator

import numpy as np
from campaigns import POSITIVE_SHAPES, SCENARIOS, campaigns
from common import DATA, print_table
from discs import Disc, disc_bands

import echosola as es
from echosola.base.numbers import with_error, with_interval

DISC_TRIALS = 25
DISCS = (
    Disc("Gamma responses, and drifts of each band's own", slow=0.02),
    Disc("Top-hats; four bands of 60 epochs; a smooth driver", "top-hat", 4, 60, slope=2.8),
    Disc("Sixteen bands of 80 epochs", bands=16, epochs=80, noise=0.015),
    Disc("Plain delays; three bands", "shift", 3),
    Disc("A fifth of each response in a long tail", "tail"),
)
# Rest-frame centroids behind 1367 Å (Fausnaugh et al. 2016).
PUBLISHED = {
    "1746_swift": (0.22, 0.18),
    "u_gr": (2.03, 0.41),
    "b_gr": (1.42, 0.35),
    "g_gr": (1.98, 0.32),
    "v_gr": (2.04, 0.21),
    "r_gr": (3.13, 0.44),
    "i_gr": (3.99, 0.29),
    "z_gr": (3.93, 0.42),
}
LINES = {
    "JAVELIN's simulation (100 d)": ("javelin/javelin_continuum.dat", "javelin/yelmband.dat", 0.33),
    "MCG+08-11-011": ("mcg0811/mcg08_g.txt", "mcg0811/mcg08_r.txt", 0.24),
    **{
        f"Mrk {n}": (f"ztf-halpha/Mrk{n}_g_host.txt", f"ztf-halpha/Mrk{n}_r_host.txt", share)
        for n, share in ((110, 0.32), (335, 0.21), (841, 0.18))
    },
}


def of_disc(disc: Disc) -> tuple[str, ...]:
    pulls, sizes, ratios, warned = [], [], [], []
    for seed in range(DISC_TRIALS):
        curves, truth, tau0 = disc_bands(seed, disc)
        got = es.lag_spectrum(curves)
        pulls.extend(np.abs(got.lag - truth)[1:] / got.error[1:])
        sizes.append(abs(got.tau0 - tau0) / got.tau0_error)
        ratios.append(got.tau0 / tau0)
        warned.append(any(warning.code == "band-tails" for warning in got.warnings))
    shares = (np.mean(np.less(own, sigmas)) for own in (pulls, sizes) for sigmas in (1, 2))
    missed = np.array(warned)[np.greater(sizes, 1)]
    tails = f"{sum(warned)}; {missed.sum()} of {missed.size}"
    return disc.words, *(f"{share:.2f}" for share in shares), f"{np.median(ratios):.2f}", tails


def of_frequencies(name: str, count: int = 100) -> tuple[str, ...]:
    pulls, supported = [], []
    for made in campaigns(SCENARIOS[name], count, POSITIVE_SHAPES):
        got = made.inverted().frequency_lags()
        fine = np.linspace(0, got.frequency[-1], 400)
        transform = np.exp(2j * np.pi * np.outer(fine, made.lag)) @ made.response
        phase = np.interp(got.frequency, fine, np.unwrap(np.angle(transform)))
        misses = np.abs(got.lag - phase / (2 * np.pi * got.frequency)) / got.error
        pulls.extend(misses[got.supported])
        supported.append(got.supported.sum())
    shares = (f"{np.mean(np.less(pulls, sigmas)):.2f}" for sigmas in (1, 2))
    return f"`{name}`", f"{np.median(supported):.0f} of 16", *shares


def storm_bands() -> dict[str, es.LightCurve]:
    paths = sorted(DATA.glob("ngc5548-storm/*"))
    return {path.stem.removeprefix("NGC5548_"): es.read_light_curve(path) for path in paths}


def of_storm() -> Iterator[tuple[str, ...]]:
    options = {"reference": "1367_swift", "exclude": ["u_gr", "U_swift"], "redshift": 0.017175}
    got = es.lag_spectrum(storm_bands(), **options)
    for name, published in PUBLISHED.items():
        own = got.rest_lag[got.bands.index(name)], got.rest_error[got.bands.index(name)]
        yield f"`{name}`", with_error(*own), with_error(*published)
    yield "τ₀", with_error(got.rest_tau0, got.rest_tau0_error), "0.42 ± 0.02"
    yield "β", with_error(got.beta, got.beta_error), ""
    size = got.disc_size(5.2e7, 0.1)
    yield "Size over a thin disc's", with_error(size.ratio, size.ratio_error), ""


def of_lines() -> Iterator[tuple[str, ...]]:
    for name, (*files, share) in LINES.items():
        got = es.photometric_lag(*(es.read_light_curve(DATA / file) for file in files), share=share)
        said = [f"`{warning.code}`" for warning in got.warnings if warning.level != "note"]
        lag = with_interval(got.lag, *got.interval)
        yield name, f"{share}", lag, f"{got.share:.2f}", f"{got.false_alarm:.2g}", ", ".join(said)


PARTS = {
    "discs": (
        "Campaign|Lags: 1σ|2σ|τ₀: 1σ|2σ|Over the truth|`band-tails`",
        lambda: map(of_disc, DISCS),
    ),
    "frequencies": (
        "Scenario|Supported|1σ|2σ",
        lambda: map(of_frequencies, ("season", "precise", "sparse", "gaps")),
    ),
    "storm": ("Rest frame, in days|echosola|Published", of_storm),
    "lines": ("Object|Share given|Lag|Share found|False alarm|Warnings", of_lines),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or list(PARTS)[: 4 if DATA.is_dir() else 2]:
        print_table(PARTS[part][0], PARTS[part][1]())
