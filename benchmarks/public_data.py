"""echosola on the public light curves, with no options unless stated."""

from collections.abc import Iterator

import numpy as np
from common import DATA, Pair, all_years, print_table, season

import echosola as es
from echosola.cli.report import with_error, with_interval


def read(folder: str, *names: str) -> Pair:
    if len(names) == 1:
        return tuple(es.read_light_curve(DATA / folder / names[0], curve=i) for i in (0, 1))
    return tuple(es.read_light_curve(DATA / folder / name) for name in names)


def measured() -> Iterator[tuple[str, ...]]:
    pairs = {f"NGC 5548, {year}": season(year) for year in range(1989, 1993)}
    pairs["NGC 5548, 13 years"] = all_years()
    pairs["Arp 151"] = read("arp151", "Arp151_B.dat", "Arp151_Hbeta.dat")
    pairs["JAVELIN's simulation"] = read("javelin", "javelin_continuum.dat", "javelin_yelm.dat")
    for name, pair in pairs.items():
        psi, lag, ccf = es.invert(*pair), es.measure_lag(*pair), es.cross_correlate(*pair, draws=0)
        errors = (
            with_error(psi.peak, psi.peak_error, " d"),
            with_error(psi.integral, psi.integral_error),
        )
        yield (
            name,
            *errors,
            with_interval(lag.lag, *lag.interval),
            f"{lag.false_alarm:.1g}",
            f"{ccf.centroid:.3g} d",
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
    print_table("Data|Peak of Ψ|Φ|`measure_lag`|False alarm|Centroid", measured())
    print_table("MICA2's simulation|Δ|rms error over rms truth|Ψ", known())
    print_table("Arp 151 wing, 500 to 3000 km/s|Mean lag in the map|Inverted alone", wings())
