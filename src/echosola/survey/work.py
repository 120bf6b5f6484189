"""The work on one object. It goes from bytes to bytes, so a worker needs no shared disk."""

import hashlib
import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from echosola.analysis.inversion.invert import invert
from echosola.analysis.photometric import lag_of_line_or_band
from echosola.base.errors import InputError, printable
from echosola.base.notices import ranked
from echosola.base.progress import silenced
from echosola.base.version import __version__
from echosola.reading.pairs import read_pair
from echosola.reading.sources import Excerpt, Snapshot
from echosola.survey.settings import Settings
from echosola.writing.result_files import fits_bytes


@dataclass(frozen=True)
class Job:
    name: str
    continuum: Snapshot | Excerpt
    line: Snapshot | Excerpt | None
    settings: Settings
    figures: bool
    version: str = __version__  # a worker may join a cluster after it was checked

    @cached_property
    def stem(self) -> str:
        """A name for its files, safe on any disk, that changes with all that could change them."""
        digest = hashlib.sha256(
            ascii((self.name, self.settings, self.figures, self.version)).encode()
        )
        for file in filter(None, (self.continuum, self.line)):
            digest.update(hashlib.sha256(file.content).digest())
        plain = re.sub(r"[^A-Za-z0-9]+", "_", self.name).strip("_")[:60] or "object"
        return f"{plain}-{digest.hexdigest()[:16]}"


@dataclass(frozen=True)
class Outcome:
    """A row of the catalogue, and files by name."""

    row: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)


def failure(reason: str) -> Outcome:
    return Outcome({"error": printable(reason)})


def unexpected(error: BaseException) -> Outcome:
    return failure(f"echosola failed on this object ({type(error).__name__}: {error}).")


def work(job: Job) -> Outcome:
    """Never raises: one object must not stop the others."""
    if job.version != __version__:
        return failure(
            f"The worker has echosola {__version__}, not {job.version}. Install the same."
        )
    try:
        with silenced():
            return _analyse(job)
    except InputError as error:
        return failure(str(error))
    except Exception as error:
        return unexpected(error)


def _analyse(job: Job) -> Outcome:
    settings = job.settings
    pair = read_pair(job.continuum, job.line, settings.reading)
    options = settings.inversion
    psi = invert(
        *pair, lags=settings.lags, seed=settings.seed, redshift=settings.redshift, **vars(options)
    )
    lag = lag_of_line_or_band(
        *pair,
        settings.share,
        settings.share_error,
        min_lag=settings.search_from,
        max_lag=options.max_lag,
        seed=settings.seed,
        redshift=settings.redshift,
        trend=options.trend,
        season_offsets=options.season_offsets,
        reject_outliers=options.reject_outliers,
    )
    files = {f"{job.stem}.fits": fits_bytes(psi)}
    if job.figures:
        from echosola.plots.lags import survey_figure
        from echosola.plots.style import rendered

        files |= rendered(job.stem, survey_figure, lag, psi, job.name)
    rest = (lag.rest_lag, *lag.rest_interval) if lag.rest_interval else (math.nan,) * 3
    share = (lag.share, *lag.share_interval) if lag.share_interval else (math.nan,) * 3
    row = {
        **dict(zip(("share", "share_low", "share_high"), share, strict=True)),
        "lag": lag.lag,
        "lag_low": lag.interval[0],
        "lag_high": lag.interval[1],
        "median_lag": lag.median_lag,
        "median_lag_low": lag.median_interval[0],
        "median_lag_high": lag.median_interval[1],
        "mode_probability": lag.modes[0].probability,
        "false_alarm": lag.false_alarm,
        "redshift": math.nan if lag.redshift is None else lag.redshift,
        **dict(zip(("rest_lag", "rest_lag_low", "rest_lag_high"), rest, strict=True)),
        **{
            name: getattr(psi, name)
            for name in ("integral", "integral_error", "peak", "peak_error", "max_lag", "width")
        },
        "resolution": float(np.median(psi.resolution)),
        "detected": lag.detected,
        "warnings": " | ".join(map(printable, ranked([*lag.warnings, *psi.warnings]))),
        "result": f"results/{job.stem}.fits",
    }
    return Outcome(row, files)
