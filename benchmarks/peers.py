"""echosola beside other programs: the same simulated campaigns, one after the other, on one core.

    python benchmarks/peers.py FOLDER [PROGRAM ...]

FOLDER holds a virtual environment for each program; see docs/speed.md. It takes about an hour.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from campaigns import Array
from common import duration, print_table, save
from discs import WAVELENGTHS, Disc, disc_bands
from networks import Layout, network
from rough import TROUBLES, lag_range, troubled

import echosola as es
from echosola.numerics.arrays import round_figures


class Case(NamedTuple):
    """`ours` returns what `truth` holds, and its errors."""

    curves: dict[str, es.LightCurve]
    bounds: tuple[float, float]
    truth: Array
    ours: Callable[[], tuple[Array, Array]]


def seasons(*, correlated: bool = False) -> Iterator[Case]:
    for made in troubled(TROUBLES["clean"], 100):
        pair, search = (made.continuum, made.line), lag_range(made)

        def ours(pair: tuple = pair, search: dict = search) -> tuple[float, float]:
            if correlated:
                low, lag, high = es.cross_correlate(*pair, **search, step=0.5).centroid_interval
                return lag, (high - low) / 2
            got = es.measure_lag(*pair, **search, jobs=1)
            return got.lag, np.ptp(got.interval) / 2

        truth = made.lag @ made.response / made.response.sum()
        yield Case(dict(zip("cl", pair, strict=True)), tuple(search.values()), truth, ours)


def discs(bands: int, epochs: int) -> Iterator[Case]:
    for seed in range(100):
        curves, truth, _ = disc_bands(seed, Disc(bands=bands, epochs=epochs))

        def ours(curves: dict = curves) -> tuple[Array, Array]:
            got = es.lag_spectrum(curves, max_lag=40, jobs=1)
            return got.lag[1:], got.error[1:]

        named = {f"{WAVELENGTHS[name]:.0f}": curve for name, curve in curves.items()}
        yield Case(named, (-10, 40), truth[1:], ours)


def networks() -> Iterator[Case]:
    for seed in range(100):
        seen = network(seed, Layout(telescopes=dict.fromkeys("ABC", (50, 0, 200))))

        def ours(curves: dict = seen.curves) -> tuple[Array, Array]:
            got = es.intercalibrate(curves, reference="A")
            return tuple([own[name] for name in "BC"] for own in (got.scale, got.scale_error))

        yield Case(seen.curves, (0, 0), np.array([seen.scale[name] for name in "BC"]), ours)


# For each job of `rivals.py`: its environment, the work, and the campaigns.
JOBS = {
    "eztaox": ("eztaox", "a season's lag", islice(seasons(), 8)),
    "litmus": ("litmus-rm", "a season's lag", islice(seasons(), 4)),
    "pycream2": ("pycream2", "6 bands of 150 epochs", islice(discs(6, 150), 3)),
    "pycream2_direct": ("pycream2", "6 bands of 150 epochs", islice(discs(6, 150), 3)),
    "pyroa": ("PyROA", "4 bands of 60 epochs", islice(discs(4, 60), 1)),
    "pyroa_telescopes": ("PyROA", "3 telescopes' scales", islice(networks(), 1)),
    "pyccf": ("PyROA", "a season's centroid", islice(seasons(correlated=True), 1)),
}


def theirs(python: Path, job: str, case: Case) -> list:
    with tempfile.TemporaryDirectory() as folder:
        paths = [save(curve, Path(folder, f"{name}.txt")) for name, curve in case.curves.items()]
        words = [python, Path(__file__).with_name("rivals.py"), job, *map(str, case.bounds), *paths]
        done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return json.loads(done.stdout.splitlines()[-1])


def compared(folder: Path, job: str) -> tuple[str, ...]:
    environment, work, cases = JOBS[job]
    runs, truths = ([], []), []
    for case in cases:
        if not truths:
            case.ours()  # for the imports
        start, found = time.perf_counter(), case.ours()
        runs[0].append((time.perf_counter() - start, *found))
        runs[1].append(theirs(folder / environment / "bin/python", job, case))
        truths.append(case.truth)
    seconds, misses, held = [], [], []
    for own in runs:
        times, values, errors = zip(*own, strict=True)
        miss = np.abs(np.ravel(values) - np.ravel(truths))
        seconds.append(float(np.median(times)))
        lost = f" ({np.isnan(miss).sum()} are NaN)" if np.isnan(miss).any() else ""
        misses.append(f"{np.sqrt(np.nanmean(miss**2)):.2g}{lost}")
        held.append(f"{(miss < 2 * np.ravel(errors)).sum()}")
    return (
        f"`{job}`",
        f"{work}, × {len(truths)}",
        " / ".join(map(duration, seconds)),
        f"{round_figures(seconds[1] / seconds[0]):,g}",
        " / ".join(misses),
        f"{' / '.join(held)} of {miss.size}",
    )


if __name__ == "__main__":
    print_table(
        "Peer|Work|Time, ours / theirs|Ratio|rms error|Within 2σ",
        (compared(Path(sys.argv[1]).resolve(), job) for job in sys.argv[2:] or JOBS),
    )
