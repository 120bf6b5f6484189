"""Bring the manifest of an older result file to the present format."""

import re
from typing import Any

from echosola.base.catalogue import Warn

# Format 1 holds warnings as bare texts. The first of these patterns that fits gives the code.
_FORMAT_1_TEXTS = {
    Warn.NO_VARIATION: r"does not vary above its errors",
    Warn.INCOHERENT_CONTINUUM: r"does not vary coherently",
    Warn.ANTICORRELATED: r"strongly anticorrelated",
    Warn.OUTLIERS_LEFT_OUT: r"^Left out .* outlying",
    Warn.OUTLIERS: r"has \d+ outlying epoch",
    Warn.SEASONAL_GAPS: r"fall in the seasonal gaps",
    Warn.ERROR_SCALE: r"times its quoted errors",
    Warn.SHARED_ERRORS: r"share errors on the same night",
    Warn.DRIFT: r"does not follow the continuum",
    Warn.NO_DETECTION: r"^No (response|lag) is detected:",
    Warn.BEFORE_RANGE: r"beyond the lag range, to ",
    Warn.BEYOND_RANGE: r"beyond the lag range",
    Warn.CLASSIC_ERRORS: r"^The classic error bars",
    Warn.BRIDGED_GAPS: r"bridged by interpolation",
    Warn.NO_SHAPE: r"though its integral is",
    Warn.SIMPLER_RESPONSE: r"^A single bump",
    Warn.LOPSIDED_KERNELS: r"kernels are lopsided",
    Warn.BELOW_MIN_WIDTH: r"is below Δ_min",
    Warn.WIDTH_NOT_REACHED: r"don't support a width",
    Warn.EPOCHS_NOT_COVERED: r"line epochs were left out",
    Warn.RESPONSE_IN_GAPS: r"looks mostly into the seasonal gaps",
    Warn.NOT_CORRELATED: r"are not correlated",
    Warn.SEVERAL_MODES: r"has several modes",
    Warn.LAG_AT_END: r"posterior reaches an end",
    Warn.FREE_FORM_LAG: r"^No simple form fits",
    Warn.NO_CENTROID: r"has no centroid",
    Warn.FAILED_DRAWS: r"cross-correlation draws failed",
    Warn.FEW_BINS_RESPOND: r"^Few velocity bins",
    Warn.Q_UNDEFINED: r"so Q, which divides",
    Warn.BINS_LOST: r"are NaN in the map",
    Warn.MASKED_PIXELS: r"pixels are masked",
    Warn.GROUPS_OFF_SCALE: r"are not on one scale",
    Warn.LOOKS_LIKE_MAGNITUDES: r"but look like magnitudes",
    Warn.ROW_AS_TITLE: r"was taken for a title",
    Warn.NOT_THE_PUBLISHED_FILE: r"is not the published file",
    Warn.ROWS_LEFT_OUT: r"rows were left out",
    Warn.BANDS_MERGED: r"instruments, read as one",
    Warn.OWN_ERRORS: r"has errors of its own",
    Warn.REGRIDDED: r"moved to a common grid",
    Warn.PIXELS_LEFT_OUT: r"km/s were left out",
    Warn.SELDOM_DETECTED: r"is detected in only",
    Warn.NO_ECHO_YET: r"is detected yet",
}


def migrated(manifest: dict[str, Any], version: int) -> dict[str, Any]:
    return _with_coded_warnings(manifest) if version == 1 else manifest


def _with_coded_warnings(node: Any) -> Any:
    if not isinstance(node, dict) or "fields" not in node:
        return node
    fields = {
        name: list(map(_coded, value))
        if name in ("warnings", "notes")
        else _with_coded_warnings(value)
        for name, value in node["fields"].items()
    }
    return node | {"fields": fields}


def _coded(text: str) -> dict[str, str]:
    fitting = (kind for kind, pattern in _FORMAT_1_TEXTS.items() if re.search(pattern, text))
    kind = next(fitting, Warn.OTHER)
    return {"warning": text, "code": kind.code, "level": kind.level}
