"""The warnings of a campaign and of its rows."""

import math
from collections.abc import Iterable, Iterator, Sequence

from echosola.analysis.campaign.result import CampaignRow
from echosola.analysis.campaign.seasons import Season, in_seasons
from echosola.analysis.correlation import CrossCorrelation
from echosola.analysis.lag import LagMeasurement, quoted
from echosola.base.catalogue import Warn
from echosola.base.errors import printable
from echosola.base.notices import Notice, counted, some
from echosola.series.light_curve import LightCurve

# Two lags from the same data should agree well within their errors, so 3σ is a real difference.
DISCORD_SIGMA = 3.0


def centroid_against_lag(lag: LagMeasurement, correlation: CrossCorrelation) -> Iterator[Notice]:
    """Warn if the cross-correlation's centroid is far from the lag to quote."""
    (low, _, high), (known, interval) = correlation.centroid_interval, quoted(lag)
    facing = interval[correlation.centroid > known] - known
    error = math.hypot((high - low) / 2, facing)
    if lag.to_quote and abs(correlation.centroid - known) > DISCORD_SIGMA * error:
        yield Warn.CENTROID_DIFFERS(
            f"The cross-correlation's centroid, {correlation.centroid:.3g} d, is far from the lag "
            f"to quote, {known:.3g} d (both observed)."
        )


def outside_seasons(curves: Iterable[LightCurve], seasons: Sequence[Season]) -> Iterator[Notice]:
    """Warn of the epochs that no season holds."""
    for curve in curves:
        left = curve.time[~in_seasons(curve.time, seasons)]
        if left.size:
            yield Warn.OUTSIDE_SEASONS(
                f"{printable(curve.name) or 'The continuum'} has {counted(left.size, 'epoch')} in "
                f"no season: {some([f'{time:.10g}' for time in left])}."
            )


def merged(rows: Sequence[CampaignRow]) -> Iterator[Notice]:
    """One warning of each kind, headed by its rows. Texts that differ give way to its meaning."""
    for kind in Warn:
        found = [(row, w) for row in rows for w in row.warnings if w.code == kind.code]
        if not found:
            continue
        seasons: dict[str, dict[str, None]] = {}
        for row, _ in found:
            seasons.setdefault(row.line, {})[row.season] = None
        head = printable("; ".join(f"{line} in {', '.join(s)}" for line, s in seasons.items()))
        texts = {warning for _, warning in found}
        yield kind.labelled(f"{head}: {texts.pop() if len(texts) == 1 else kind(kind.meaning)}")
