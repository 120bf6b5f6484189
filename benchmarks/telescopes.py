"""How well `intercalibrate` places telescopes, with 100 campaigns for each figure.

python benchmarks/telescopes.py [networks] [psi] [public]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from common import DATA, print_table
from networks import Layout, network, split
from rough import TRIALS, TROUBLES, troubled

import echosola as es

MAIN = {"A": (90, 0, 300), "B": (60, 0, 300)}
EIGHT = {"A": (80, 0, 180), "B": (40, 0, 300), "C": (30, 90, 270), "D": (30, 195, 300)}
EIGHT |= {"E": (15, 0, 150), "F": (8, 60, 300), "G": (20, 120, 300), "H": (12, 0, 300)}
LAYOUTS = (
    Layout("Six telescopes, with 10 to 90 nights in 300 d"),
    Layout("With extra errors, and 3% outliers", extra=0.025, outliers=0.03),
    Layout("With three exposures in a visit too", extra=0.025, outliers=0.03, exposures=3),
    Layout("In other units, by factors of 20 or so", scales=3, offsets=1),
    Layout("The one with ten nights sees 25% more flux, from the host", host=0.4),
    Layout("With noise of half the source's rms", noise=0.06),
    Layout(
        "A chain of three, overlapping by 60 d",
        {"A": (70, 0, 140), "B": (70, 80, 260), "C": (60, 200, 340)},
    ),
    Layout(
        "Eight with extra errors and outliers, scales 50% apart, and one tied only through others",
        EIGHT,
        scales=0.5,
        offsets=0.3,
        extra=0.03,
        outliers=0.04,
    ),
    Layout("Five nights", {"A": (120, 0, 300), "B": (5, 0, 300)}, extra=0.025),
    Layout("Two nights", {"A": (120, 0, 300), "B": (2, 0, 300)}, extra=0.025),
    Layout("One takes over from another", {"A": (70, 0, 150), "B": (60, 150, 300)}),
    Layout("A season of its own", {"A": (90, 0, 200), "B": (60, 365, 565)}),
    Layout("A source that stands still", MAIN, variation=0),
)


def of_layout(layout: Layout) -> tuple[str, ...]:
    pulls, fluxes, placed = [], [], []
    for seed in range(TRIALS):
        seen = network(seed, layout)
        got = es.intercalibrate(seen.curves, reference="A")
        for name in list(seen.curves)[1:]:
            scale, offset = got.scale[name] - seen.scale[name], got.offset[name] - seen.offset[name]
            pulls.append(np.abs([scale / got.scale_error[name], offset / got.offset_error[name]]))
            placed.append(got.placed[name])
        misses = np.abs(got.curve.flux - seen.truth(got.curve.time)) / got.curve.error
        fluxes.extend(misses[got.curve.telescope != "A"])
    scales, offsets = np.transpose(pulls)
    shares = placed, scales < 1, scales < 2, offsets < 1, np.less(fluxes, 1), np.less(fluxes, 2)
    return layout.words, *(f"{np.mean(share):.2f}" for share in shares)


def of_psi() -> Iterator[tuple[str, ...]]:
    """The `clean` campaigns, dealt out to five telescopes."""
    rng, rows = np.random.default_rng(1), {}
    for made in troubled(TROUBLES["clean"], TRIALS):
        continuum, line = split(made.continuum, rng), split(made.line, rng)
        mended = [es.intercalibrate(curve, reference="0").curve for curve in (continuum, line)]
        for name, pair in {
            "One telescope": (made.continuum, made.line),
            "Five for the continuum, as they are": (continuum, made.line),
            "The same, calibrated": (mended[0], made.line),
            "Five for both, as they are": (continuum, line),
            "Both calibrated": mended,
        }.items():
            result = replace(made, continuum=pair[0], line=pair[1]).inverted()
            miss = result.psi - (truth := made.smoothed(result.lag))
            matters = np.maximum(truth, result.psi) > 0.05 * truth.max()
            pulls, errors = rows.setdefault(name, ([], []))
            pulls.extend(np.abs(miss / result.error)[matters])
            errors.append(np.linalg.norm(miss) / np.linalg.norm(truth))
    for name, (pulls, errors) in rows.items():
        shares = (f"{np.mean(np.less(pulls, sigmas)):.2f}" for sigmas in (1, 2))
        yield name, *shares, f"{np.median(errors):.3f}"


def public_networks() -> dict[str, list[es.LightCurve]]:
    def read(pattern: str, **options: str) -> list[es.LightCurve]:
        return [es.read_light_curve(path, **options) for path in sorted(DATA.glob(pattern))]

    return {
        "Fairall 9, LCO": read("fairall9-lco/*"),
        "Mrk 335, ZTF and ASAS-SN": read("surveys/*", band="g"),
        "NGC 5548, AGN Watch": read("pycali/*"),
    }


def of_public() -> Iterator[tuple[object, ...]]:
    for name, curves in public_networks().items():
        got = es.intercalibrate(curves)
        many = [n for n, count in got.epochs.items() if count >= 10]
        own = [got.residual[(got.curve.telescope == n) & ~got.outlying] for n in many]
        scatter = [got.scatter[n] for n in many]
        yield (
            name,
            len(got.curve),
            f"{sum(got.placed.values())} of {len(got.placed)}",
            got.outlying.sum(),
            f"{max(abs(r.mean()) for r in own):.2f}σ",
            f"{min(scatter):.2f} to {max(scatter):.2f}σ",
        )


PARTS = {
    "networks": (
        "Network|Placed|Scale: 1σ|2σ|Offset: 1σ|Flux: 1σ|2σ",
        lambda: map(of_layout, LAYOUTS),
    ),
    "psi": ("Light curves|1σ|2σ|Error of Ψ", of_psi),
    "public": ("Data|Epochs|Placed|Outliers|Largest mean residual|Scatter", of_public),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or ["networks", "psi", *["public"] * DATA.is_dir()]:
        print_table(PARTS[part][0], PARTS[part][1]())
