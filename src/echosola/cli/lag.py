"""echosola lag"""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echosola.base.notices import Notice, ranked
from echosola.base.numbers import with_interval
from echosola.cli import declare, report
from echosola.cli.declare import ContinuumFile, LineFile, OutputOptions, Redshift, Seed
from echosola.reading.options import ReadOptions
from echosola.writing.as_json import attributes

if TYPE_CHECKING:
    from echosola.analysis.correlation import CrossCorrelation
    from echosola.analysis.lag import LagMeasurement

FILES = ("lag.fits", "lag.ecsv", "ccf.fits", "ccf.ecsv")
ADVICE = {
    "lag": "the lag: it is the response's mean, on which masses are calibrated",
    "median_lag": "the median lag, which is firm; add the lag, which compares with centroids",
    None: "neither (see the dangers)",
}


def run(
    continuum: ContinuumFile,
    line: LineFile = None,
    *,
    min_lag: Annotated[float | None, typer.Option(help="Default: minus half of --max-lag.")] = None,
    max_lag: Annotated[float | None, typer.Option(help="Default: a third of the campaign.")] = None,
    step: Annotated[
        float | None, typer.Option(help="Between the cross-correlation's lags.")
    ] = None,
    draws: Annotated[int, typer.Option(help="FR/RSS draws for the centroid's errors.")] = 2000,
    seed: Seed = 0,
    redshift: Redshift = None,
    share: declare.Share = None,
    share_error: declare.ShareError = None,
    trend: Annotated[int, typer.Option(help=declare.TREND)] = 0,
    season_offsets: Annotated[
        bool, typer.Option("--season-offsets", help=declare.SEASON_OFFSETS)
    ] = False,
    reject_outliers: Annotated[
        bool, typer.Option("--reject-outliers", help=declare.REJECT_OUTLIERS)
    ] = False,
    output: OutputOptions,
    reading: ReadOptions,
) -> None:
    """Measure the lag by cross-correlation and from the posterior of the response."""
    from echosola.analysis.correlation import cross_correlate
    from echosola.analysis.inversion.invert import invert
    from echosola.analysis.photometric import lag_of_line_or_band
    from echosola.reading.pairs import read_pair

    destination = report.Destination(output, FILES, ["lag"])
    pair = read_pair(continuum, line, reading)
    shared: dict[str, Any] = {
        "min_lag": min_lag,
        "max_lag": max_lag,
        "seed": seed,
        "redshift": redshift,
    }
    modelled: dict[str, Any] = {
        "trend": trend,
        "season_offsets": season_offsets,
        "reject_outliers": reject_outliers,
    }
    lag = lag_of_line_or_band(*pair, share, share_error, **(shared | modelled))
    with report.progress_bar("Cross-correlating") as progress:
        ccf = cross_correlate(*pair, step=step, draws=draws, progress=progress, **shared)

    def figures() -> dict[str, bytes]:
        from echosola.plots.lags import overview_figure

        first = max(lag.min_lag, 2 * lag.interval[0]) if lag.interval[0] < 0 else 0.0
        first = first if share is None else min(first, -lag.lag / 2, 0.0)
        psi = invert(*pair, min_lag=first, seed=seed, **modelled)
        return report.figure_files({"lag": overview_figure}, ccf, lag, psi)

    destination.write(
        lambda: report.result_files("lag", lag) | report.result_files("ccf", ccf), figures
    )
    # Both check the light curves, on their own grids of lags.
    said = {warning.code for warning in lag.warnings}
    # A band's correlation says nothing of its line.
    more = [w for w in ccf.warnings if w.code not in said and share is None]
    warnings = ranked([*lag.warnings, *more])
    report.finish(
        output,
        _as_json(ccf, lag, warnings),
        report.rows(report.read_rows(*pair) + _summary(ccf, lag, any(modelled.values()))),
        warnings,
    )


def _as_json(
    ccf: "CrossCorrelation", lag: "LagMeasurement", warnings: tuple[Notice, ...]
) -> dict[str, Any]:
    own = """lag interval median_lag median_interval to_quote false_alarm detected modes min_lag
        max_lag seed effective_draws r_hat redshift rest_lag rest_interval rest_median_lag
        rest_median_interval"""
    if lag.share is not None:
        own += " share share_interval prompt_lag prompt_interval posterior_share share_posterior"
    centroid = """r_max peak centroid centroid_interval peak_interval draws failures rest_peak
        rest_centroid rest_centroid_interval"""
    return {
        **attributes(lag, own),
        **attributes(ccf, centroid),
        **attributes(lag, "posterior_lag posterior median_posterior"),
        "cross_correlation": attributes(ccf, "lag r autocorrelation_lag autocorrelation"),
        "warnings": warnings,
    }


def _summary(
    ccf: "CrossCorrelation", lag: "LagMeasurement", modelled: bool
) -> list[tuple[str, str]]:
    def days(value: float, interval: tuple[float, ...]) -> str:
        observed = with_interval(value, interval[0], interval[-1])
        if lag.redshift is None or math.isnan(value):
            return observed
        rest = (x / (1 + lag.redshift) for x in (value, interval[0], interval[-1]))
        return f"{observed} observed; {with_interval(*rest)} in the rest frame"

    failed = "".join(f"; {count}: {reason}" for reason, count in ccf.failures.items())
    modes = [("Mode", f"{m.probability:.0%} at {days(m.lag, m.interval)}") for m in lag.modes[:5]]
    plain = ", of the light curves as they are" if modelled else ""
    within = []
    if lag.share and lag.share_interval and lag.prompt_lag is not None and lag.prompt_interval:
        plain = ", of the whole band, not of the line"
        within = [
            ("Share", with_interval(lag.share, *lag.share_interval).replace(" d ", " ")),
            ("Prompt lag", days(lag.prompt_lag, lag.prompt_interval)),
        ]
    return [
        ("Searched", f"{lag.min_lag:g} to {lag.max_lag:g} d"),
        ("Lag", days(lag.lag, lag.interval)),
        *(modes if len(modes) > 1 else []),
        ("Median lag", days(lag.median_lag, lag.median_interval)),
        *within,
        ("Quote", ADVICE[lag.to_quote]),
        ("Response", report.detection(lag.false_alarm, lag.detected)),
        *report.outlier_rows(lag.warnings),
        ("CCF centroid", days(ccf.centroid, ccf.centroid_interval) + plain),
        ("CCF peak", f"{days(ccf.peak, ccf.peak_interval)}, r_max = {ccf.r_max:.3f}"),
        ("CCF draws", f"{sum(ccf.failures.values())} of {ccf.draws} failed{failed}"),
    ]
