"""A campaign's full table: a row for each line and season, and every number unrounded."""

import math
from dataclasses import asdict
from typing import Any

from astropy.table import Table

from echosola.analysis.campaign.result import Campaign, CampaignRow
from echosola.base.errors import printable
from echosola.base.notices import as_lists
from echosola.series.pairing import time_label

_LAGS = {
    "peak": ("correlation", "peak_interval"),
    "centroid": ("correlation", "centroid_interval"),
    "lag": ("lag", "interval"),
    "median_lag": ("lag", "median_interval"),
}
_MASSES = "virial_product virial_product_error mass mass_error total_error"


def campaign_records(result: Campaign) -> list[dict[str, Any]]:
    return [_record(row, result.redshift) for row in result.rows]


def campaign_table(result: Campaign) -> Table:
    records = campaign_records(result)
    table = Table({name: [record[name] for record in records] for name in records[0]})
    for name, column in table.columns.items():
        if any(word in name for word in (*_LAGS, "cadence")) or name in ("start", "end"):
            column.unit = "d"
        elif name in _MASSES.split():
            column.unit = "solMass"
    table["line_width"].unit = "km/s"
    table.meta = {
        "time_system": time_label(result.continuum.time_origin),
        "continuum": printable(result.continuum.name),
        "continuum_unit": printable(result.continuum.unit),
        "line_units": [printable(line.unit) for line in result.lines],
        **result.options,
        **as_lists(result.warnings),
    }
    return table


def _record(row: CampaignRow, redshift: float | None) -> dict[str, Any]:
    def value(owner: object, name: str) -> float:
        return math.nan if (found := getattr(owner, name, None)) is None else found

    # A number comes first, so that no line of a text file starts with users' text.
    record: dict[str, Any] = {"start": row.start, "end": row.end}
    record |= {"line": printable(row.line), "season": printable(row.season)}
    for role, own in (("continuum", row.continuum_variability), ("line", row.line_variability)):
        record |= {f"{role}_{name}": number for name, number in asdict(own).items()}
    lags: dict[str, float] = {}
    for name, (part, interval) in _LAGS.items():
        owner = getattr(row, part)
        low, *_, high = getattr(owner, interval, (math.nan, math.nan))
        lags |= {name: value(owner, name), f"{name}_low": low, f"{name}_high": high}
    stretch = math.nan if redshift is None else 1 + redshift
    worst = row.warnings[0] if row.warnings else None
    return record | {
        "r_max": value(row.correlation, "r_max"),
        **lags,
        **{f"rest_{name}": days / stretch for name, days in lags.items()},
        "to_quote": row.to_quote or "none",
        "false_alarm": value(row.lag, "false_alarm"),
        "detected": bool(row.lag and row.lag.detected),
        "integral": value(row.transfer_function, "integral"),
        "integral_error": value(row.transfer_function, "integral_error"),
        **{
            name: value(row.mass, name)
            for name in ("line_width", *_MASSES.split(), "object_error_dex")
        },
        "worst_level": worst.level if worst else "none",
        "worst_warning": worst.code if worst else "none",
        "problem": printable(row.problem) or "none",
        "limit": (row.lag and row.lag.limit) or "none",
        "limit_lag": value(row.lag, "limit_lag"),
        "rest_limit_lag": value(row.lag, "rest_limit_lag"),
        "log_bayes_factor": value(row.lag, "log_bayes_factor"),
    }
