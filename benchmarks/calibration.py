"""How often the errors hold the truth, in simulations.

python benchmarks/calibration.py [scoreboard] [detection] [shared] [maps] [planner]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from campaigns import POSITIVE_SHAPES, SCENARIOS, SHAPES, Campaign, Scenario, campaigns
from common import print_table
from scipy import stats

import echosola as es

Rows = Iterator[tuple[object, ...]]
SEASON = es.Schedule(cadence=1, season_length=300, weather=7 / 12)
KINDS = {"one season": SCENARIOS["season"], "seasonal gaps": SCENARIOS["gaps"]}


def share(flags: object) -> str:
    return f"{np.mean(flags):.1%}"


def scoreboard() -> None:
    def figures(scenario: Scenario) -> tuple[float, float, float]:
        pulls, errors = [], []
        for made in campaigns(scenario, 100):
            result = made.inverted()
            miss = result.psi - (truth := made.smoothed(result.lag))
            pulls.append(np.abs(miss) / result.error)
            errors.append(np.linalg.norm(miss) / np.linalg.norm(truth))
        return np.mean(np.less(pulls, 1)), np.mean(np.less(pulls, 2)), np.median(errors)

    def rows() -> Rows:
        for name, scenario in SCENARIOS.items():
            one, two, error = figures(scenario)
            yield f"`{name}`", scenario.words, f"{one:.2f}", f"{two:.2f}", f"{error:.3f}"

    print_table("Scenario|Campaign|1σ|2σ|Error", rows())


def detection() -> None:
    def rows() -> Rows:
        for kind, scenario in KINDS.items():
            unrelated = campaigns(scenario, 200, POSITIVE_SHAPES, related=False)
            yield kind, *map(share, np.transpose([verdicts(made) for made in unrelated]))

    def verdicts(made: Campaign) -> tuple[bool, bool]:
        pair, longest = (made.continuum, made.line), made.scenario.max_lag
        r = es.cross_correlate(*pair, draws=0, min_lag=0, max_lag=longest).r_max
        freedom = len(made.line) - 2
        return made.inverted().detected, stats.t.sf(
            r * np.sqrt(freedom / (1 - r**2)), freedom
        ) < 0.05

    print_table("Campaign|Unrelated line detected|By the textbook test of r", rows())


def shared() -> None:
    def rows() -> Rows:
        for correlation in (0, 0.3, 0.6, 0.9):
            pulls, flagged = [], []
            for made in campaigns(
                replace(SCENARIOS["season"], shared=correlation), 100, SHAPES[:1]
            ):
                result = made.inverted()
                pulls.append((result.psi - made.smoothed(result.lag))[0] / result.error[0])
                flagged.append(any(w.code == "shared-errors" for w in result.warnings))
            yield correlation, share(flagged), f"{np.mean(pulls):+.2f}σ"

    print_table("Correlation of the errors|Named in a note|Mean bias of Ψ(0)", rows())


def maps() -> None:
    def rows() -> Rows:
        for motion, shape in (
            ("keplerian", "disc"),
            ("inflow", "thick-shell"),
            ("outflow", "thick-shell"),
        ):
            source = es.Source(
                shape=shape, motion=motion, lag=12, spread=6, inclination=45, starlight=0.5
            )
            pulls, gaps = [], []
            for seed in range(50):
                made = es.simulate(source, replace(SEASON, noise=0.01), seed=seed)
                result = es.invert_spectra(made.continuum, made.spectra, max_lag=45, width=5)
                pulls.append(np.abs(result.psi - made.smoothed(result)) / result.error)
                blue, red = (
                    result.psi[:, sign * result.velocity > 500].sum(axis=1) for sign in (-1, 1)
                )
                gaps.append(result.lag @ blue / blue.sum() - result.lag @ red / red.sum())
            yield (
                motion,
                share(np.less(pulls, 1)),
                share(np.less(pulls, 2)),
                f"{np.mean(gaps):+.1f} ± {np.std(gaps):.1f} d",
            )

    print_table("Motion|Pixels within 1σ|Within 2σ|Blue lag less red lag", rows())


def planner() -> None:
    cases = {
        "every 2 d for 240 d, 2%": (20, es.Schedule()),
        "nightly for 150 d, 1%, 30% lost": (
            10,
            es.Schedule(cadence=1, season_length=150, noise=0.01, weather=0.3),
        ),
        "every 5 d for 300 d, 3%": (20, es.Schedule(cadence=5, season_length=300, noise=0.03)),
        "every 3 d for 360 d, 0.5%": (30, es.Schedule(cadence=3, season_length=360, noise=0.005)),
        "every 4 d, 3 seasons of 200 d, 2%": (
            25,
            es.Schedule(cadence=4, season_length=200, seasons=3),
        ),
        "weekly, 6 seasons of 180 d, 2%": (
            100,
            es.Schedule(cadence=7, season_length=180, seasons=6),
        ),
    }

    def rows() -> Rows:
        for name, (lag, schedule) in cases.items():
            plan, misses = es.plan(es.Source(lag=lag), schedule), []
            for seed in range(1000, 1150):
                made = es.simulate(es.Source(lag=lag), schedule, seed=seed)
                result = es.invert(
                    made.continuum, made.line, max_lag=plan.max_lag, width=plan.width
                )
                misses.append(result.psi - plan.psi)
            predicted, scatter = (
                np.sqrt(np.mean(plan.error**2)),
                np.sqrt(np.mean(np.square(misses))),
            )
            yield (
                name,
                f"{lag} d",
                f"{predicted:.2g}",
                f"{scatter:.2g}",
                f"{predicted / scatter:.2f}",
            )

    print_table("Schedule|Lag|Predicted error of Ψ|Scatter|Ratio", rows())


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scoreboard, detection, shared, maps, planner)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
