"""How often the errors hold the truth, in simulations.

python benchmarks/calibration.py [scoreboard] [detection] [shared] [lags] [maps] [planner]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from campaigns import POSITIVE_SHAPES, SCENARIOS, SHAPES, Campaign, Scenario, bump, campaigns
from common import print_table
from scipy import stats

import echosola as es

Rows = Iterator[tuple[object, ...]]
SEASON = es.Schedule(cadence=1, season_length=300, weather=7 / 12)
KINDS = {"one season": SCENARIOS["season"], "seasonal gaps": SCENARIOS["gaps"]}


def share(flags: object) -> str:
    return f"{np.mean(flags):.1%}"


def scoreboard() -> None:
    def figures(scenario: Scenario, seed: int) -> tuple[float, float, float]:
        pulls, errors = [], []
        for made in campaigns(scenario, 100, seed=seed):
            result = made.inverted()
            miss = result.psi - (truth := made.smoothed(result.lag))
            pulls.append(np.abs(miss) / result.error)
            errors.append(np.linalg.norm(miss) / np.linalg.norm(truth))
        return np.mean(np.less(pulls, 1)), np.mean(np.less(pulls, 2)), np.median(errors)

    def rows() -> Rows:
        for name, scenario in SCENARIOS.items():
            columns = np.transpose([figures(scenario, seed) for seed in range(3)])
            cells = (
                f"{own.min():.{places}f}–{own.max():.{places}f}"
                for own, places in zip(columns, (2, 2, 3), strict=True)
            )
            yield f"`{name}`", scenario.words, *cells

    print_table("Scenario|Campaign|1σ|2σ|Error", rows())


def detection() -> None:
    def detected(scenario: Scenario, *, related: bool) -> str:
        made = campaigns(scenario, 200, POSITIVE_SHAPES, related=related)
        return share([one.inverted().detected for one in made])

    print_table(
        "Campaign|Real echo detected|Unrelated line detected",
        ((k, detected(s, related=True), detected(s, related=False)) for k, s in KINDS.items()),
    )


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

    print_table("Correlation of the errors|Found and cancelled|Mean bias of Ψ(0)", rows())


def lags() -> None:
    def holds(made: Campaign) -> tuple[bool, bool, float, float]:
        pair, longest = (made.continuum, made.line), 1.5 * made.scenario.max_lag
        low, high = es.measure_lag(*pair, draws=19, max_lag=longest).interval
        first, _, last = es.cross_correlate(*pair, draws=300, max_lag=longest).centroid_interval
        truth = made.mean_lag
        return low < truth < high, first < truth < last, (high - low) / 2, (last - first) / 2

    def alarms(made: Campaign) -> tuple[bool, bool]:
        pair, longest = (made.continuum, made.line), 1.5 * made.scenario.max_lag
        r, freedom = es.cross_correlate(*pair, draws=0, max_lag=longest).r_max, len(made.line) - 2
        textbook = stats.t.sf(r * np.sqrt(freedom / (1 - r**2)), freedom)
        return es.measure_lag(*pair, max_lag=longest).false_alarm < 0.05, textbook < 0.05

    def rows() -> Rows:
        for kind, scenario in KINDS.items():
            held = np.array([holds(made) for made in campaigns(scenario, 200, POSITIVE_SHAPES)])
            unrelated = campaigns(scenario, 200, POSITIVE_SHAPES, related=False)
            false = np.array([alarms(made) for made in unrelated])
            for column, name in enumerate(("`measure_lag`", "cross-correlation")):
                width = f"{np.nanmedian(held[:, 2 + column]):.2g} d"
                yield kind, name, share(held[:, column]), width, share(false[:, column])

    def two_peaks() -> Rows:
        shapes = [lambda _, x: bump(x, 70 / 300, 0.04) + bump(x, 185 / 300, 0.04)]
        held = np.array([holds(made) for made in campaigns(SCENARIOS["gaps"], 60, shapes)])
        yield "peaks at 70 and 185 d, the second in the gaps", share(held[:, 0]), share(held[:, 1])

    print_table(
        "Campaign|Method|68% interval holds the lag|Median half-width|Unrelated: p < 0.05", rows()
    )
    print_table("Response|`measure_lag` holds the lag|Cross-correlation holds it", two_peaks())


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
    parts = {part.__name__: part for part in (scoreboard, detection, shared, lags, maps, planner)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
