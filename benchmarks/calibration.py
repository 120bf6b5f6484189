"""How often the errors hold the truth, in simulations.

python benchmarks/calibration.py [detection] [shared] [lags] [maps] [planner]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from common import print_table
from scipy import stats

import echosola as es

Rows = Iterator[tuple[object, ...]]
SEASON = es.Schedule(cadence=1, season_length=300, weather=7 / 12)
GAPS = es.Schedule(cadence=1, season_length=180, seasons=6, weather=31 / 36)
# The schedule, the range of true mean lags, and the lag range and width of the inversion.
KINDS = {"one season": (SEASON, (10, 30), 50, 8), "seasonal gaps": (GAPS, (40, 200), 300, 40)}


def campaign(
    kind: str, seed: int, shapes: tuple[str, ...] = ("gaussian", "top-hat", "gamma")
) -> es.Simulation:
    schedule, lags, *_ = KINDS[kind]
    rng = np.random.default_rng([seed, 1])
    lag = rng.uniform(*lags)
    source = es.Source(
        shape=shapes[seed % len(shapes)], lag=lag, spread=lag * rng.uniform(0.1, 0.4), starlight=0.5
    )
    return es.simulate(source, replace(schedule, noise=0.02 / 1.5, line_noise=0.02), seed=seed)


def unrelated(kind: str, seed: int) -> tuple[es.LightCurve, es.LightCurve]:
    """A continuum, and on its epochs another source's line or continuum in turn."""
    continuum = campaign(kind, seed).continuum
    source = es.Source(lag=KINDS[kind][1][0])
    other = es.simulate(source, es.Schedule(times=continuum.time), seed=10_000 + seed)
    return continuum, other.line if seed % 2 else other.continuum


def share(flags: object) -> str:
    return f"{np.mean(flags):.1%}"


def detection() -> None:
    def rows() -> Rows:
        for kind, (*_, max_lag, width) in KINDS.items():
            real = [campaign(kind, seed) for seed in range(200)]
            pairs = (
                [(m.continuum, m.line) for m in real],
                [unrelated(kind, seed) for seed in range(200)],
            )
            yield (
                kind,
                *(
                    share([es.invert(*p, max_lag=max_lag, width=width).detected for p in own])
                    for own in pairs
                ),
            )

    print_table("Campaign|Real echo detected|Unrelated line detected", rows())


def shared() -> None:
    def rows() -> Rows:
        for correlation in (0, 0.3, 0.6, 0.9):
            pulls, flagged = [], []
            for seed in range(100):
                made = es.simulate(es.Source(lag=25), SEASON, seed=seed)
                noises = made.continuum.flux - made.true_continuum, made.line.flux - made.true_line
                flux = (
                    made.true_line
                    + correlation * noises[0]
                    + np.sqrt(1 - correlation**2) * noises[1]
                )
                result = es.invert(
                    made.continuum, replace(made.line, flux=flux), max_lag=50, width=8
                )
                pulls.append((result.psi - made.smoothed(result))[0] / result.error[0])
                flagged.append(any("share errors" in warning for warning in result.warnings))
            yield correlation, share(flagged), f"{np.mean(pulls):+.2f}σ"

    print_table("Correlation of the errors|Found and cancelled|Mean bias of Ψ(0)", rows())


def lags() -> None:
    def holds(kind: str, made: es.Simulation) -> tuple[bool, bool, float, float]:
        search = {"max_lag": 1.5 * KINDS[kind][2]}
        low, high = es.measure_lag(made.continuum, made.line, draws=19, **search).interval
        first, _, last = es.cross_correlate(
            made.continuum, made.line, draws=300, **search
        ).centroid_interval
        return (
            low < made.mean_lag < high,
            first < made.mean_lag < last,
            (high - low) / 2,
            (last - first) / 2,
        )

    def alarms(kind: str, seed: int) -> tuple[bool, bool]:
        pair, search = unrelated(kind, seed), {"max_lag": 1.5 * KINDS[kind][2]}
        r, freedom = es.cross_correlate(*pair, draws=0, **search).r_max, len(pair[1]) - 2
        textbook = stats.t.sf(r * np.sqrt(freedom / (1 - r**2)), freedom)
        return es.measure_lag(*pair, **search).false_alarm < 0.05, textbook < 0.05

    def rows() -> Rows:
        for kind in KINDS:
            held = np.array([holds(kind, campaign(kind, seed)) for seed in range(200)])
            false = np.array([alarms(kind, seed) for seed in range(200)])
            for column, name in enumerate(("`measure_lag`", "cross-correlation")):
                yield (
                    kind,
                    name,
                    share(held[:, column]),
                    f"{np.nanmedian(held[:, 2 + column]):.2g} d",
                    share(false[:, column]),
                )

    def two_peaks() -> Rows:
        table = [40, 70, 100, 155, 185, 215], [0, 1, 0, 0, 1, 0]
        made = (
            es.simulate(es.Source(shape="table", table=table), GAPS, seed=seed)
            for seed in range(60)
        )
        held = np.array([holds("seasonal gaps", one) for one in made])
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
    parts = {part.__name__: part for part in (detection, shared, lags, maps, planner)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
