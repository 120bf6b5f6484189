"""Groups of options that several commands share, declared once as dataclasses."""

import inspect
from collections.abc import Callable
from dataclasses import Field, dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from echosola.base import progress
from echosola.base.described import described, flag_of
from echosola.base.errors import InputError, number_list, option
from echosola.cli.messages import spoken_by

ContinuumFile = Annotated[Path, typer.Argument(help="The continuum's light curve.")]
LineFile = Annotated[
    Path | None, typer.Argument(help="The line's light curve, unless the first file holds both.")
]
DataFolder = Annotated[
    Path | None,
    typer.Argument(help="A folder with c5100.txt and hbeta.txt. Default: found, or downloaded."),
]
DataOption = Annotated[Path | None, typer.Option("--data", help="The same folder, as an option.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Jobs = Annotated[int | None, typer.Option(help="Cores for the chains. Default: all. Same result.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress. Warnings still appear.")]
Redshift = Annotated[float | None, typer.Option(help="The source's redshift, for the rest frame.")]
Share = Annotated[
    float | None, typer.Option(help="The line's part of a band that also holds continuum, 0 to 1.")
]
ShareError = Annotated[float | None, typer.Option(help="Its error. Default: a quarter of it.")]
Instrument = Annotated[
    float | None, typer.Option(help="The resolution in km/s, to take out of the line's width.")
]
Wavelengths = Annotated[
    str | None, typer.Option(help="In Å, as g=4770,r=6220. Default: from the bands' names.")
]
Reference = Annotated[str | None, typer.Option(help="The band of zero lag. Default: the bluest.")]
Exclude = Annotated[str | None, typer.Option(help="Bands to leave out of the power law, as u,U.")]
TREND = "Degree of a polynomial trend to cancel from the line."
SEASON_OFFSETS = "Cancel a constant in each season of the line."
REJECT_OUTLIERS = "Leave out the epochs that would be down-weighted."


@dataclass(frozen=True)
class InversionOptions:
    method: str = described(
        "gp; positive, which assumes Ψ ≥ 0; or classic (1994), not for publishing.", "gp"
    )
    min_lag: float = described("Shortest lag in days; may be negative.", 0.0)
    max_lag: float | None = described("Longest lag in days. Default: from the data.")
    width: float | None = described("Δ of the Gaussian target in days. Default: from the data.")
    mu: float | None = described("Weight of errors against kernel shape. Default: the likeliest.")
    lags: str | None = described("Lags at which to estimate Ψ, as 0,5,10.")
    trend: int = described(TREND, 0)
    season_offsets: bool = described(SEASON_OFFSETS, False)
    reject_outliers: bool = described(REJECT_OUTLIERS, False)
    half_window: int = described("classic: N_s of the Savitzky–Golay window.", 2)
    degree: int = described("classic: degree of its polynomial.", 2)

    def keywords(self) -> dict[str, Any]:
        return vars(self) | {"lags": None if self.lags is None else number_list("lags", self.lags)}


@dataclass(frozen=True)
class ModelOptions:
    trend: int = described(TREND, 0)
    season_offsets: bool = described(SEASON_OFFSETS, False)
    reject_outliers: bool = described(REJECT_OUTLIERS, False)


@dataclass(frozen=True)
class MassOptions:
    line_width_kind: str = described("The width in the mass: dispersion or fwhm.", "dispersion")
    virial_factor: float | None = described("f. Default: 4.47, or 1.12 for fwhm (Woo et al. 2015).")
    virial_factor_error: float = described("The error of f, in dex.", 0.12)


@dataclass(frozen=True)
class OutputOptions:
    out: Path | None = described("Folder for the result, its table and its figures.")
    overwrite: bool = described("Replace files that are already there.", False)
    figures: bool = described("Draw the figures and the page.", True, flag="--figures/--no-figures")
    json: bool = described("Print JSON, and nothing else, on standard output.", False)
    verbose: bool = described("Show the notes too, beside dangers and cautions.", False)


def stated_wavelengths(text: str | None) -> dict[str, float]:
    pairs = [part.rpartition("=") for part in text.split(",")] if text else []
    try:
        return {name.strip(): float(value) for name, _, value in pairs}
    except ValueError:
        raise InputError(
            f"{option('wavelengths')} is {text!r}. Give bands with their wavelengths in Å, as "
            "g=4770,r=6220."
        ) from None


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer sees it: an option for each field of its dataclasses, and --quiet."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    parameters: list[inspect.Parameter] = []
    for name, parameter in own.items():
        parameters += map(_option, fields(groups[name])) if name in groups else [parameter]
    kind = inspect.Parameter.KEYWORD_ONLY
    parameters.append(inspect.Parameter("quiet", kind, default=False, annotation=Quiet))
    if "context" not in own:
        parameters.append(inspect.Parameter("context", kind, annotation=typer.Context))

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        with spoken_by(given["context"]), progress.quiet(given["quiet"]):
            command(**{name: given[name] for name in own})

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _option(field: Field[Any]) -> inspect.Parameter:
    declared: Any = Annotated
    annotation = declared[
        field.metadata["given_as"] or field.type,
        typer.Option(flag_of(field), help=field.metadata["help"]),
    ]
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(field.name, kind, default=field.default, annotation=annotation)
