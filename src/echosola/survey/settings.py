"""The options of one object in a survey, from a TOML file, the caller, and the object's row."""

import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, get_args

from echosola.analysis.photometric import checked_share
from echosola.base.errors import InputError, checked_seed, in_own_unit, number, number_list, option
from echosola.reading import names
from echosola.reading.options import ExtractOptions, ReadOptions
from echosola.reading.pairs import require_sound
from echosola.reading.raw import file_error
from echosola.reading.sources import read_bytes
from echosola.reading.text.decoding import decode
from echosola.series.spectra import checked_redshift
from echosola.sola.options import Options, checked_lags, checked_options, require_width_fits

_TYPES: dict[str, Any] = {
    field.name: (get_args(field.type) or [field.type])[0]
    for group in (Options, ReadOptions, ExtractOptions)
    for field in fields(group)
} | {"lags": str, "redshift": float, "seed": int, "share": float, "share_error": float}
_NAMES = {names.key(name): name for name in _TYPES} | {
    "from": "start",
    "to": "end",
    "z": "redshift",
    "lines": "line_names",
}
OF_SPECTRA = {field.name for field in fields(ExtractOptions)}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Settings:
    """`search_from` is `min_lag` if one was given; the search for the lag has its own default."""

    inversion: Options
    lags: list[float] | None
    reading: ReadOptions
    search_from: float | None
    redshift: float | None
    seed: int
    share: float | None
    share_error: float | None
    extraction: ExtractOptions


def setting_name(heading: str) -> str | None:
    """The option that a heading or key names, however it is spelled."""
    return _NAMES.get(names.key(heading))


def named(given: Mapping[str, Any]) -> dict[str, Any]:
    """Options under their own names and types. None counts as not given."""
    result = {}
    for key, value in given.items():
        if (name := setting_name(key)) is None:
            raise InputError(f"{key!r} is no option of a survey. Choose from: {', '.join(_TYPES)}.")
        if value is not None:
            result[name] = _typed(name, value)
    return result


def from_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    source = os.fspath(path)
    text = decode(source, read_bytes(path), None)
    try:
        return named(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise file_error(
            source, f"it is not TOML ({error}). Write lines such as max_lag = 50."
        ) from None
    except InputError as error:
        raise file_error(source, str(error)) from None


def checked_settings(given: Mapping[str, Any]) -> Settings:
    """From options that have been through `named`."""

    def part(group: Any) -> dict[str, Any]:
        return {field.name: given[field.name] for field in fields(group) if field.name in given}

    inversion, reading = checked_options(**part(Options)), ReadOptions(**part(ReadOptions))
    require_sound(reading)
    lags = number_list("lags", given["lags"]) if "lags" in given else None
    if lags is not None:
        checked_lags(lags, inversion.min_lag, inversion.max_lag or math.inf)
    if inversion.width is not None and inversion.max_lag is not None:
        require_width_fits(inversion.width, inversion.max_lag - inversion.min_lag)
    if "share" in given:
        checked_share(given["share"], given.get("share_error"))
    return Settings(
        inversion,
        lags,
        reading,
        given.get("min_lag"),
        checked_redshift(given.get("redshift")),
        checked_seed(given.get("seed")),
        given.get("share"),
        given.get("share_error"),
        ExtractOptions(**part(ExtractOptions)),
    )


def _typed(name: str, value: Any) -> Any:
    kind = _TYPES[name]
    if name == "lags" and hasattr(value, "tolist"):
        value = in_own_unit(name, value).tolist()
    if kind is str:
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if kind is bool:
        if str(value).lower() not in _TRUTHS:
            raise InputError(f"{option(name)} is {value!r}. Give true or false.")
        return _TRUTHS[str(value).lower()]
    try:
        # A lone comma before three digits could be a thousands mark, so it is left to fail.
        text = isinstance(value, str) and len(value.rpartition(",")[2]) != 3
        result = number(
            name,
            float(value.replace(",", ".") if text else value) if isinstance(value, str) else value,
        )
    except ValueError:
        raise InputError(f"{option(name)} is {value!r}. Give a number.") from None
    return int(result) if kind is int and result.is_integer() else result
