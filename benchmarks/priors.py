"""How much the prior's choices matter on real campaigns, and how lags compare with centroids.

python benchmarks/priors.py [choices] [centroids]
"""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from unittest.mock import patch

import numpy as np
from campaigns import bump, red_noise
from common import DATA, Pair, all_years, print_table
from public_data import SEASONS

import echosola as es
from echosola.model import lag_prior
from echosola.model.detection import templates
from echosola.model.responses import mixture

CHOICES = {
    "As it is": [],
    "τ₀ a hundredth of the range": [(lag_prior, "KNEE", 0.01)],
    "Flat in lag": [(lag_prior, "KNEE", 100), (lag_prior, "SLIGHT_LEAD", 1e-4)],
    "Leads as likely as lags": [(lag_prior, "LEAD_ODDS", 1.0)],
    "Widths up to 0.6 of the lag": [(mixture, "WIDEST", 0.6), (templates, "WIDEST", 0.6)],
}


def seasons() -> list[Pair]:
    return [tuple(curve.between(*ends) for curve in all_years()) for ends in SEASONS]


def quasars(lines: str = "h[ab]") -> list[Pair]:
    paths = sorted((DATA / "pg").glob(f"pg????_{lines}"))
    return [tuple(map(es.read_light_curve, (f"{str(path)[:-2]}con", path))) for path in paths]


@cache
def measured(choice: str) -> list[es.LagMeasurement]:
    """NGC 5548's 13 seasons, and then the 16 lines of the PG quasars."""
    with ExitStack() as stack:
        for change in CHOICES[choice]:
            stack.enter_context(patch.object(*change))
        return [es.measure_lag(*pair) for pair in seasons() + quasars()]


def choices() -> Iterator[tuple[str, ...]]:
    usual = measured("As it is")
    lags, errors, kept = np.transpose([(r.lag, r.modes[0].error, bool(r.to_quote)) for r in usual])
    kept, is_season = kept > 0, np.arange(len(usual)) < len(SEASONS)
    for choice in CHOICES:
        own, found = np.transpose([(result.lag, result.detected) for result in measured(choice)])
        shifts = (np.abs(own - lags) / errors)[kept]
        yield (
            choice,
            *(f"{found[part].sum():.0f}" for part in (is_season, ~is_season)),
            *(f"{np.median((own / lags)[kept & part]):.2f}" for part in (is_season, ~is_season)),
            f"{np.median(shifts):.1f}, at most {shifts.max():.1f}",
        )


def symmetric(rng: np.random.Generator, pair: Pair) -> tuple[Pair, float]:
    """A Gaussian response, at the epochs, errors and rms of a real pair."""
    mean, lag = rng.uniform(60, 160), np.arange(1, 400, 2.0)
    response = bump(lag, mean, mean / 4)
    grid = np.arange(min(c.time[0] for c in pair) - 402, max(c.time[-1] for c in pair) + 2, 2.0)
    driver = red_noise(rng, grid.size, 30 / mean, 2.5)
    echo = np.interp(pair[1].time[:, None] - lag, grid, driver) @ response
    seen = [
        es.LightCurve(c.time, rng.normal(flux / flux.std() * c.flux.std(), c.error), c.error)
        for c, flux in zip(pair, (np.interp(pair[0].time, grid, driver), echo), strict=True)
    ]
    return (seen[0], seen[1]), mean


def centroids() -> Iterator[tuple[str, ...]]:
    def row(name: str, ratios: list[float]) -> tuple[str, ...]:
        low, middle, high = np.nanpercentile(ratios, [16, 50, 84])
        return name, f"{np.isfinite(ratios).sum()}", f"{middle:.2f} ({low:.2f} to {high:.2f})"

    def centroid(result: es.LagMeasurement) -> float:
        return es.cross_correlate(result.continuum, result.line, draws=0).centroid

    real, count = measured("As it is"), len(SEASONS)
    for name, own in (("NGC 5548's seasons", real[:count]), ("PG quasars", real[count:])):
        yield row(f"{name}: lag over centroid", [r.lag / centroid(r) for r in own if r.to_quote])
    rng, pairs = np.random.default_rng(0), quasars("hb")
    made = [symmetric(rng, pairs[trial % len(pairs)]) for trial in range(100)]
    found = [(r, mean) for pair, mean in made if (r := es.measure_lag(*pair)).to_quote]
    yield row("Simulated: lag over truth", [r.lag / mean for r, mean in found])
    yield row("Simulated: centroid over truth", [centroid(r) / mean for r, mean in found])


TABLES = {
    "choices": (
        "Prior|Detected: of 13 seasons|Of 16 PG lines|Lags: seasons|PG|Shift, in σ",
        choices,
    ),
    "centroids": ("Ratio|Pairs|Median (68% of them)", centroids),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        print_table(TABLES[name][0], TABLES[name][1]())
