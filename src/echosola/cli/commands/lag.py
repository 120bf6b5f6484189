"""echosola lag"""

from functools import cache
from typing import TYPE_CHECKING, Annotated, Any

import typer

from echosola.base.notices import Notice, of_each_kind
from echosola.cli import declare, report
from echosola.cli.declare import ContinuumFile, LineFile, OutputOptions, Redshift, Seed
from echosola.reading.options import ReadOptions
from echosola.writing.as_json import attributes

if TYPE_CHECKING:
    from echosola.analysis.correlation import CrossCorrelation
    from echosola.analysis.inversion.result import TransferFunction
    from echosola.analysis.lag import LagMeasurement

FILES = ("lag.fits", "lag.ecsv", "ccf.fits", "ccf.ecsv")


def run(
    continuum: ContinuumFile,
    line: LineFile = None,
    *,
    response: Annotated[
        str, typer.Option(help="The shape of Ψ: free, delay, gaussian, top-hat or gamma.")
    ] = "free",
    min_lag: Annotated[
        float | None,
        typer.Option(help="If negative, leads are as likely as lags. By default they are rare."),
    ] = None,
    max_lag: Annotated[float | None, typer.Option(help="Default: a third of the campaign.")] = None,
    step: Annotated[
        float | None, typer.Option(help="Between the cross-correlation's lags.")
    ] = None,
    draws: Annotated[int, typer.Option(help="FR/RSS draws for the centroid's errors.")] = 2000,
    seed: Seed = 0,
    redshift: Redshift = None,
    share: declare.Share = None,
    share_error: declare.ShareError = None,
    jobs: declare.Jobs = None,
    modelling: declare.ModelOptions,
    output: OutputOptions,
    reading: ReadOptions,
) -> None:
    """Measure the lag by cross-correlation and from the posterior of the response."""
    from echosola.analysis.correlation import cross_correlate
    from echosola.analysis.inversion.invert import invert
    from echosola.analysis.inversion.verdict import with_verdict_of
    from echosola.analysis.photometric import lag_of_line_or_band
    from echosola.reading.pairs import read_pair
    from echosola.writing import summaries
    from echosola.writing.page.pages import lag_page

    destination = report.Destination(output, FILES, ["lag", *report.sample_names("lag")], "lag")
    pair = read_pair(continuum, line, reading)
    shared: dict[str, Any] = {
        "min_lag": min_lag,
        "max_lag": max_lag,
        "seed": seed,
        "redshift": redshift,
    }
    modelled = vars(modelling)
    lag = lag_of_line_or_band(*pair, share, share_error, response, jobs=jobs, **(shared | modelled))
    with report.progress_bar("Cross-correlating") as progress:
        ccf = cross_correlate(
            *pair, step=step, draws=draws, trend=modelling.trend, progress=progress, **shared
        )

    @cache
    def psi() -> "TransferFunction":
        first = max(lag.min_lag, 2 * lag.interval[0]) if lag.interval[0] < 0 else 0.0
        first = first if share is None else min(first, -lag.lag / 2, 0.0)
        return with_verdict_of(lag, invert(*pair, min_lag=first, seed=seed, **modelled))

    def figures() -> dict[str, bytes]:
        from echosola.plots.lags import overview_figure

        overview = report.figure_files({"lag": overview_figure}, ccf, lag, psi())
        return overview | report.sample_files("lag", lag)

    remark = ", of the light curves as they are" * any(modelled.values())
    if modelling.trend:
        remark = f", less a trend of degree {modelling.trend} in each light curve"
    warnings = of_each_kind(lag.warnings, ccf.warnings)
    if share is not None:
        remark, warnings = ", of the whole band, not of the line", lag.warnings
    rows = summaries.read_rows(*pair) + summaries.lag_rows(lag)
    rows += summaries.correlation_rows(ccf, remark)
    destination.write(
        lambda: report.result_files("lag", lag) | report.result_files("ccf", ccf),
        figures,
        lambda: lag_page(lag, ccf, psi(), rows, warnings),
    )
    content = _as_json(ccf, lag, warnings)
    report.finish(output, content, report.rows(rows), warnings, destination.page)


def _as_json(
    ccf: "CrossCorrelation", lag: "LagMeasurement", warnings: tuple[Notice, ...]
) -> dict[str, Any]:
    own = """lag interval median_lag median_interval to_quote false_alarm detected modes min_lag
        max_lag seed effective_draws r_hat redshift rest_lag rest_interval rest_median_lag
        rest_median_interval response parameters log_evidence log_evidence_error limit limit_lag
        rest_limit_lag log_bayes_factor false_alarm_draws"""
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
