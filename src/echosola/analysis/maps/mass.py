"""The mass from a map: the width of its rms spectrum, with the posterior of its line's lag."""

from typing import TYPE_CHECKING, Any

from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.masses.from_lag import Lagged, mass_from, require_no_danger
from echosola.analysis.masses.line_widths import line_widths
from echosola.analysis.masses.virial import Mass, checked_calibration
from echosola.analysis.search_range import usual_reach
from echosola.base.catalogue import Warn
from echosola.base.errors import InputError
from echosola.series.emission_lines import LIGHT_SPEED
from echosola.series.spectra import checked_resolution

if TYPE_CHECKING:
    from echosola.analysis.maps.result import VelocityDelayMap

# These dangers are those of the map's own range of lags, which the mass does not use.
_OF_THE_RANGE = Warn.BEYOND_RANGE.code, Warn.NO_DETECTION.code


def search_of_line(total: TransferFunction) -> dict[str, Any]:
    """The keywords for the lag of a map's line: its default range, unless the map's is longer."""
    options, usual = total.options, usual_reach(total.continuum, total.line)
    return {
        "max_lag": total.max_lag if options.max_lag and total.max_lag > usual else None,
        "seed": total.seed or 0,
        **{name: getattr(options, name) for name in ("trend", "season_offsets", "reject_outliers")},
    }


def mass_of_map(
    result: "VelocityDelayMap",
    lag: Lagged | None = None,
    width: tuple[float, float] | None = None,
    *,
    redshift: float | None = None,
    instrument_fwhm: float | None = None,
    **calibration: Any,
) -> Mass:
    """The mass, or an `InputError` that says why there is none.

    A `lag` or a `width` that is given takes the place of the map's.
    """
    require_no_danger(w for w in result.warnings if w.code not in _OF_THE_RANGE)
    if width is None:
        kind = checked_calibration(calibration.get("line_width_kind", "dispersion"), None, 0)[0]
        widths = result.line_widths
        if instrument_fwhm is not None:
            widths = line_widths(result.spectra, checked_resolution(instrument_fwhm))
        width = getattr(widths["rms"], kind), getattr(widths["rms"], f"{kind}_error")
        if not 2 * width[1] < width[0] < LIGHT_SPEED:
            raise InputError(f"There is no mass: the rms spectrum has no {kind}, at 2σ.")
        instrument_fwhm = None  # it is out already
    lag = lag or result.line_lag
    known = redshift, result.total.redshift, result.spectra.redshift
    redshift = next((z for z in known if z is not None), None)
    return mass_from(lag, *width, redshift=redshift, instrument_fwhm=instrument_fwhm, **calibration)
