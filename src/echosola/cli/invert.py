"""echosola invert"""

import math
from typing import TYPE_CHECKING

from echosola.base.numbers import with_error
from echosola.cli import report
from echosola.cli.declare import (
    ContinuumFile,
    InversionOptions,
    LineFile,
    OutputOptions,
    Redshift,
    Seed,
)
from echosola.reading.options import ReadOptions

if TYPE_CHECKING:
    from echosola.analysis.inversion.result import TransferFunction

FIGURES = ("psi", "light_curves", "kernels", "trade_off")


def run(
    continuum: ContinuumFile,
    line: LineFile = None,
    *,
    inversion: InversionOptions,
    seed: Seed = 0,
    redshift: Redshift = None,
    output: OutputOptions,
    reading: ReadOptions,
) -> None:
    """Recover the transfer function Ψ(τ) from two light curves."""
    from echosola.reading.pairs import read_pair

    destination = report.Destination(output, ("psi.fits", "psi.ecsv"), FIGURES)
    pair = read_pair(continuum, line, reading)  # first, so that a bad file waits for no import

    from echosola.analysis.inversion.invert import invert
    from echosola.writing.contents import content_of

    result = invert(*pair, **inversion.keywords(), seed=seed, redshift=redshift)
    destination.write(
        lambda: report.result_files("psi", result),
        lambda: report.own_figures(result),
    )
    report.finish(output, content_of(result), report.rows(summary(result)), result.warnings)


def summary(result: "TransferFunction") -> list[tuple[str, str]]:
    import numpy as np

    from echosola.series.light_curve import describe_span

    def origin(name: str) -> str:
        return " (chosen from the data)" if getattr(result.options, name) is None else ""

    inputs = [
        row
        for role, curve, used in (
            ("Continuum", result.continuum, result.continuum_used),
            ("Line", result.line, result.line_used),
        )
        for row in (
            (
                role,
                f"{curve.name}: {used.sum()} of {len(curve)} epochs, {describe_span(curve.time)}",
            ),
            ("  read as", curve.read_as),
        )
        if row[1]
    ]
    fit, top = result.fit, np.abs(result.psi / result.error).max()
    goodness = f"χ² = {fit.chi_squared:.1f} for {fit.degrees_of_freedom:.1f} degrees of freedom"
    if result.process is not None:
        scales = (
            f"{result.process.error_scale:.2f} (continuum), {result.line_error_scale:.2f} (line)"
        )
        goodness += f"; error scales {scales}"
    method, shapes = f"{result.method}, μ = {result.mu:.2g}{origin('mu')}", "kernels"
    if result.kernels is None:
        method = "positive: assumes Ψ ≥ 0, which gp does not, and has no SOLA kernels"
        shapes = "targets"
    response = f"Ψ reaches {top:.1f}σ of the classic errors"
    if result.false_alarm is not None:
        response = report.detection(result.false_alarm, result.detected)

    def days(lag: float, error: float) -> str:
        observed = with_error(lag, error, " d")
        if result.redshift is None or math.isnan(lag):
            return observed
        rest = with_error(lag / (1 + result.redshift), error / (1 + result.redshift), " d")
        return f"{observed} observed; {rest} in the rest frame"

    return [
        *inputs,
        *report.outlier_rows(result.warnings),
        ("Method", method),
        ("Lag range", f"{result.min_lag:g} to {result.max_lag:g} d{origin('max_lag')}"),
        ("Width", f"Δ = {result.width:g} d{origin('width')}"),
        ("Resolution", f"{np.median(result.resolution):.3g} d (median FWHM of the {shapes})"),
        ("Response", response),
        ("Peak", days(result.peak, result.peak_error)),
        ("Mean lag", days(result.mean_lag, result.mean_lag_error)),
        (
            "Φ",
            f"{with_error(result.integral, result.integral_error)}: {result.integral_meaning}",
        ),
        ("⟨L⟩/⟨C⟩", f"{result.mean_ratio:.4g}"),
        ("Fit", goodness),
    ]
