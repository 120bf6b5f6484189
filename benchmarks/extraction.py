"""The accuracy of `extract`, on sources and faults of several kinds.

python benchmarks/extraction.py [TRIALS] [CASE ...]
"""

import sys

import numpy as np
from nightly import Setup, nightly_spectra

import echosola as es
from echosola.numerics.arrays import Array

WHOLE = {"rest": (2600, 7000), "redshift": 0.3, "pixel": 120, "signal_to_noise": 25}
CASES = {
    "A Seyfert": (Setup(), "Hbeta"),
    "Two peaks": (Setup(profile="two-peaks", sigma=3500), "Hbeta"),
    "A red shelf": (Setup(profile="shelf", sigma=2000), "Hbeta"),
    "Narrow lines, strong iron": (Setup(profile="lorentzian", sigma=650, iron=90, oiii=12), "Hbeta"),
    "Mostly starlight": (Setup(starlight=3, signal_to_noise=100), "Hbeta"),
    "A faint quasar": (Setup(signal_to_noise=10, clouds=0.05, oiii=25), "Hbeta"),
    "Untidy spectra": (Setup(untidy=True, shift=3), "Hbeta"),
    "Two instruments": (Setup(second_instrument=True), "Hbeta"),
    "Ten nights": (Setup(nights=10), "Hbeta"),
    "Hα, far from [O III]": (Setup(**WHOLE), "Halpha"),
    "Mg II, far from [O III]": (Setup(**WHOLE), "MgII"),
}


def _regressed(values: Array, *truths: Array) -> tuple[Array, Array]:
    design = np.column_stack([*truths, np.ones(values.size)])
    factors = np.linalg.lstsq(design, values)[0]
    return values - design @ factors, factors


def scores(setup: Setup, name: str, seed: int) -> dict[str, float]:
    series, truth = nightly_spectra(setup, seed)
    result = es.extract(series, redshift=setup.redshift + 0.001, lines=name)
    off = np.log(result.scale / truth.scale)
    unit, off = np.exp(np.median(off)), off - off.mean()
    line, true, widths = result.lines[name], truth.lines[name], result.line_widths[name]
    left, (gain, _) = _regressed(line.flux / unit, true)
    leak = _regressed(line.flux / unit, true, truth.continuum)[1][1]
    return {
        "scale": off.std(),
        "scale 1σ": np.mean(np.abs(off) < result.scale_error / result.scale),
        "line": left.std() / true.std(),
        "line 1σ": np.mean(np.abs(left) < line.error / unit),
        "gain": gain,
        "leak": leak * truth.continuum.std() / true.std(),
        "flux": line.flux.mean() / unit / true.mean(),
        "flux 1σ": abs(line.flux.mean() - unit * true.mean()) < result.line_flux_error[name],
        "σ rms": widths["rms"].dispersion / truth.rms_dispersion,
        "σ rms 1σ": abs(widths["rms"].dispersion - truth.rms_dispersion) < widths["rms"].dispersion_error,
    }


def main(trials: str = "50", *chosen: str) -> None:
    for place, title in enumerate(chosen or CASES):
        rows = [scores(*CASES[title], seed) for seed in range(int(trials))]
        if not place:
            print("| Case |", " | ".join(rows[0]), "|\n" + "|---" * (len(rows[0]) + 1) + "|")
        cells = []
        for key in rows[0]:
            values = [row[key] for row in rows]
            cells.append(f"{np.mean(values):.2f}" if "1σ" in key else f"{np.nanmedian(values):.{2 + (key == 'scale')}f}")
        print(f"| {title} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
