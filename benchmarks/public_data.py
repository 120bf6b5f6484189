"""echosola on the public light curves, with no options unless stated."""

from collections.abc import Iterator

import numpy as np
from common import DATA, Pair, all_years, print_table, season

import echosola as es
from echosola.base.numbers import with_error, with_interval

SEASONS = [
    *((47509, 47809), (47861, 48179), (48225, 48534), (48623, 48898), (48954, 49256)),
    *((49309, 49637), (49679, 50009), (50044, 50374), (50434, 50730), (50775, 51086)),
    *((51142, 51457), (51517, 51792), (51878, 52175)),
]


def read(folder: str, *names: str) -> Pair:
    if len(names) == 1:
        return tuple(es.read_light_curve(DATA / folder / names[0], curve=i) for i in (0, 1))
    return tuple(es.read_light_curve(DATA / folder / name) for name in names)


def measured() -> Iterator[tuple[str, ...]]:
    pairs = {f"NGC 5548, {year}": season(year) for year in range(1989, 1993)}
    pairs["Arp 151"] = read("arp151", "Arp151_B.dat", "Arp151_Hbeta.dat")
    pairs["JAVELIN's simulation"] = read("javelin", "javelin_continuum.dat", "javelin_yelm.dat")
    for name, band in (("Swift", "V_swift"), ("ground", "v_gr")):
        files = "NGC5548_1367_swift.dat", f"NGC5548_{band}.dat"
        pairs[f"NGC 5548, V ({name}) behind 1367 Å"] = read("ngc5548-storm", *files)
    for name, pair in pairs.items():
        psi, lag, ccf = es.invert(*pair), es.measure_lag(*pair), es.cross_correlate(*pair, draws=0)
        yield (
            name,
            with_error(psi.peak, psi.peak_error, " d"),
            with_interval(lag.lag, *lag.interval),
            with_interval(lag.median_lag, *lag.median_interval),
            f"{lag.false_alarm:.1g}",
            f"{ccf.centroid:.3g} d",
        )


def ranges() -> Iterator[tuple[str, ...]]:
    """The 13 seasons, each with lags to 45, 70 and 110 d, and a third as far back."""
    pairs = [[curve.between(*ends) for curve in all_years()] for ends in SEASONS]
    found = [
        [
            [es.measure_lag(*pair, min_lag=-high / 3, max_lag=high, seed=seed) for seed in (0, 1)]
            for high in (45, 70, 110)
        ]
        for pair in pairs
    ]
    for lag, interval in (("lag", "interval"), ("median_lag", "median_interval")):
        table = np.array(
            [[[(getattr(r, lag), *getattr(r, interval)) for r in a] for a in b] for b in found]
        )
        value, low, high = np.moveaxis(table, -1, 0)
        overlap = low[..., 0].max(axis=1) < high[..., 0].min(axis=1)
        apart = 2 * np.ptp(value, axis=-1) / (high - low).mean(axis=-1)
        yield f"`{lag}`", f"{overlap.sum()} of 13", f"{np.median(apart):.2f}", f"{apart.max():.2f}"


def in_1992() -> Iterator[tuple[str, ...]]:
    for method in ("classic", "gp", "positive"):
        mu = 1e-3 if method == "classic" else None
        result = es.invert(*season(1992), method=method, max_lag=50, width=8, mu=mu)
        rise = (result.lag == 12).astype(float) - (result.lag == 0)
        yield (
            f"`{method}`",
            with_error(result.peak, result.peak_error, " d"),
            with_error(rise @ result.psi, np.sqrt(rise @ result.covariance @ rise)),
            "" if result.draws is None else f"{np.mean(result.draws @ rise > 0):.0%}",
        )


def known() -> Iterator[tuple[str, ...]]:
    for name, width, bumps in (
        ("twogauss", 5, {20: 0.5, 45: 0.5}),
        ("negative_resp", 8, {20: 1, 60: -0.5}),
    ):
        result = es.invert(*read("mica2", f"{name}.txt"), width=width)
        psi = sum(
            area * np.exp(-((result.kernel_lag - lag) ** 2) / 50) for lag, area in bumps.items()
        )
        truth = np.trapezoid(result.targets * psi / np.sqrt(50 * np.pi), result.kernel_lag)
        sigmas = [
            f"{np.interp(lag, result.lag, result.psi / result.error):+.0f}σ at {lag} d"
            for lag in bumps
        ]
        yield (
            name,
            f"{width} d",
            f"{np.linalg.norm(result.psi - truth) / np.linalg.norm(truth):.1%}",
            ", ".join(sigmas),
        )


def wings() -> Iterator[tuple[str, ...]]:
    continuum = es.read_light_curve(DATA / "arp151" / "arp151_con.txt")
    spectra = es.read_spectra(DATA / "arp151" / "arp151_hb2d.txt")
    for name, sign in (("blue", -1), ("red", 1)):
        wing = np.abs(sign * spectra.velocity - 1750) < 1250
        own = es.Spectra(
            spectra.time, spectra.velocity[wing], spectra.flux[:, wing], spectra.error[:, wing]
        )
        whole, alone = (
            es.invert_spectra(continuum, spectra),
            es.invert(continuum, own.integrated(), max_lag=12),
        )
        in_map = np.average(
            whole.mean_lag[wing & np.isfinite(whole.mean_lag)],
            weights=whole.profile[wing & np.isfinite(whole.mean_lag)],
        )
        yield name, f"{in_map:.1f} d", with_error(alone.mean_lag, alone.mean_lag_error, " d")


if __name__ == "__main__":
    print_table("Data|Peak of `gp`|`lag`|`median_lag`|False alarm|Centroid", measured())
    print_table("1992|Peak|Ψ(12 d) − Ψ(0), per day|Chance that it is positive", in_1992())
    print_table("Lag|The three intervals overlap|Two seeds, in errors: median|Worst", ranges())
    print_table("MICA2's simulation|Δ|rms error over rms truth|Ψ", known())
    print_table("Arp 151 wing, 500 to 3000 km/s|Mean lag in the map|Inverted alone", wings())
