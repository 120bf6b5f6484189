"""Responses of a given shape: their evidence, lensed quasars, and the gain from a second core.

python benchmarks/responses.py [shapes] [lenses] [cores]
"""

import sys
import time
from collections.abc import Iterator

import numpy as np
from campaigns import Array, bump, red_noise
from common import DATA, Pair, duration, print_table
from rough import TROUBLES, lag_range, troubled
from scipy import stats

import echosola as es


def timed(pair: Pair, **options: object) -> tuple[es.LagMeasurement, float]:
    start = time.perf_counter()
    return es.measure_lag(*pair, **{"jobs": 1} | options), time.perf_counter() - start


def two_peaks(lag: Array, first: float, second: float, sigma: float, ratio: float) -> Array:
    return bump(lag, first, sigma) + ratio * bump(lag, second, sigma)


def shapes() -> Iterator[tuple[str, ...]]:
    centre, sigma, ratio = stats.uniform(0, 80), stats.loguniform(1, 20), stats.loguniform(0.1, 10)
    two = es.Response(two_peaks, first=centre, second=centre, sigma=sigma, ratio=ratio)
    javelin = [
        es.read_light_curve(DATA / f"javelin/javelin_{n}.dat") for n in ("continuum", "yelm")
    ]
    mica2 = [es.read_light_curve(DATA / "mica2/twogauss.txt", curve=index) for index in (0, 1)]
    for name, pair, responses in (
        ("JAVELIN's", javelin, ("delay", "top-hat", "gaussian", "gamma")),
        ("MICA2's", mica2, (two, "top-hat", "gaussian", "delay")),
    ):
        for response in responses:
            got, seconds = timed(pair, response=response)
            said = [f"`{w.code}`" for w in got.warnings if w.level != "note"]
            yield (
                name,
                f"`{response}`" if isinstance(response, str) else "Two Gaussians",
                f"{got.lag:.1f} d ({got.interval[0]:.1f} to {got.interval[1]:.1f})",
                f"{got.log_evidence:.1f}",
                duration(seconds),
                ", ".join(said),
            )


def lens(seed: int) -> tuple[Pair, float]:
    """Two images on 1000 nights in ten years. Each has microlensing of half the quasar's rms."""
    rng, grid = np.random.default_rng(seed), np.arange(-300, 4000, 0.25)
    nights = (365.25 * np.arange(10)[:, None] + np.sort(rng.uniform(0, 240, (10, 100)))).ravel()
    quasar, delay = 1 + 0.15 * red_noise(rng, grid.size, 0.25, 2.5), rng.uniform(-120, 170)

    def image(lag: float) -> es.LightCurve:
        slow = np.convolve(red_noise(rng, grid.size, 0.25, 3.5), np.hanning(1600), "same")
        flux = np.interp(nights - lag, grid, quasar) + np.interp(
            nights, grid, 0.075 * slow / slow.std()
        )
        return es.LightCurve(nights + 55000, rng.normal(flux, 0.01), 0.01)

    return (image(0), image(delay)), delay


def lenses(count: int = 20) -> Iterator[tuple[str, ...]]:
    rows = []
    for pair, delay in map(lens, range(count)):
        got, seconds = timed(pair, response="delay", min_lag=-150, max_lag=200)
        warned = any(w.code == "shape-rejected" for w in got.warnings)
        rows.append(
            (got.lag - delay, np.ptp(got.interval) / 2, seconds, bool(got.to_quote), warned)
        )
    miss, error, seconds, quoted, warned = np.transpose(rows)
    yield (
        f"{quoted.sum():.0f} of {count}",
        f"{np.sqrt(np.mean(miss**2)):.2g} d",
        f"{np.abs(miss).max():.2g} d",
        *(f"{np.mean(np.abs(miss) < n * error):.2f}" for n in (1, 2)),
        f"{warned.sum():.0f}",
        f"{duration(np.median(seconds))}, at most {duration(seconds.max())}",
    )


def cores() -> Iterator[tuple[str, ...]]:
    for name in ("clean", "hidden-peak"):
        times = []
        for made in troubled(TROUBLES[name], 5):
            pair = made.continuum, made.line
            times.append([timed(pair, **lag_range(made), jobs=jobs)[1] for jobs in (1, 2)])
        one, two = np.transpose(times)
        each = f"{(one / two).min():.2f} to {(one / two).max():.2f}"
        yield (
            f"`{name}`",
            duration(one.mean()),
            duration(two.mean()),
            f"{one.sum() / two.sum():.2f}",
            each,
        )


TABLES = {
    "shapes": ("Simulation|Response|Lag|ln evidence|Time|Warnings", shapes),
    "lenses": ("To quote|rms error|Worst|1σ|2σ|`shape-rejected`|Time", lenses),
    "cores": ("Campaigns|One core|Two|Ratio|Range", cores),
}

if __name__ == "__main__":
    made = es.simulate()
    for response in ("free", "delay"):  # so that no time holds a compilation
        timed((made.continuum, made.line), response=response)
    for name in sys.argv[1:] or TABLES:
        print_table(TABLES[name][0], TABLES[name][1]())
