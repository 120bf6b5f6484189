"""The parts of a chart, with their arrays packed."""

import base64
import math
from typing import Any

import numpy as np

from echosola.base.errors import printable
from echosola.numerics.arrays import Array
from echosola.series.light_curve import LightCurve
from echosola.writing.page.model import Chart

# Of a whole page. With 22 bytes a point and 2.7 a value, both leave room within 8 MB.
POINTS, KERNEL_VALUES = 100_000, 1_400_000


def packed(values: Any, kind: str = "f4") -> dict[str, Any]:
    """Base64 of little-endian numbers, which are to be multiplied by `scale`."""
    values = np.asarray(values, dtype=float).ravel()
    top = float(np.abs(values[np.isfinite(values)]).max(initial=0)) or 1.0
    scale = {"f8": 1.0, "f4": top, "i2": top / 32767}[kind]
    numbers = np.round(values / scale) if kind == "i2" else values / scale
    data = base64.b64encode(numbers.astype(f"<{kind}").tobytes()).decode()
    return {"packed": kind, "scale": scale, "data": data}


def chart(title: str, x: str, y: str, *series: Chart, **more: Any) -> Chart:
    return {"title": printable(title), "x": x, "y": printable(y), "series": series, **more}


def curve(name: str, x: Array, y: Array, most: int, error: Any = None, **look: Any) -> Chart:
    """A line through at most so many points, with a band if there are errors. NaN breaks it."""
    kept = np.union1d(np.arange(0, x.size, math.ceil(x.size / most)), np.flatnonzero(np.isnan(x)))
    return _series("line", name, x[kept], y[kept], None if error is None else error[kept], look)


def points(name: str, x: Array, y: Array, error: Array, **look: Any) -> Chart:
    return _series("points", name, x, y, error, {"colour": "ink"} | look)


def epochs(data: LightCurve, most: int) -> Chart:
    name = "data"
    if len(data) > most:
        days = float(np.ptp(data.time)) / most
        data, name = data.binned(days), f"data, in bins of {days:.2g} d"
    return points(name, data.time, data.flux, data.error)


def _series(kind: str, name: str, x: Array, y: Array, error: Any, look: Chart) -> Chart:
    arrays = {"x": packed(x, "f8"), "y": packed(y)}
    arrays |= {} if error is None else {"error": packed(error)}
    return {"kind": kind, "name": printable(name), "colour": "blue", **arrays, **look}
