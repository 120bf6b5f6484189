"""Put several telescopes on one scale."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from echosola.analysis.telescopes import validation
from echosola.analysis.telescopes.diagnostics import diagnosed
from echosola.analysis.telescopes.fit import Fit, fitted
from echosola.analysis.telescopes.gains import measured_gains
from echosola.analysis.telescopes.result import Intercalibration
from echosola.analysis.telescopes.solution import Solution, solution_for
from echosola.base.errors import choice, printable
from echosola.base.notices import ranked
from echosola.base.provenance import recorded
from echosola.model.telescopes.network import Network
from echosola.numerics.arrays import Array
from echosola.numerics.threads import one_thread
from echosola.series.light_curve import LightCurve


@recorded
@one_thread()
def intercalibrate(
    curves: Mapping[str, LightCurve] | Sequence[LightCurve] | LightCurve,
    *,
    reference: str | None = None,
    fix_scale: bool = False,
    fix_offset: bool = False,
    bin: float | None = None,
) -> Intercalibration:
    """Find each telescope's scale, offset and extra error, and merge the light curves.

    Parameters
    ----------
    curves : dict, list or LightCurve
        A dictionary has one light curve for each telescope, under its name. Otherwise a light curve
        is split by its `telescope`, or is one telescope if it names none. Units may differ.
    reference : str, optional
        The telescope whose scale is kept. By default, the one that observed on the most nights.
    fix_scale : bool
        Hold every scale at 1, as for apertures that take in different amounts of the host.
    fix_offset : bool
        Hold every offset at 0, as for zero points that differ.
    bin : float, optional
        First average each telescope's exposures within this many days; 0.5 bins by night.

    Returns
    -------
    Intercalibration

    Raises
    ------
    InputError
        If there are fewer than two telescopes or eight epochs, or the times have different zeros.

    References
    ----------
    Li et al. 2014, ApJ 786, L6: a scale and an offset for each telescope, about one process.

    Examples
    --------
    >>> import echosola as es
    >>> curve = es.simulate().continuum
    >>> north = es.LightCurve(curve.time[::2], curve.flux[::2], curve.error[::2])
    >>> south = es.LightCurve(curve.time[1::2], 2 * curve.flux[1::2], 2 * curve.error[1::2])
    >>> result = es.intercalibrate({"north": north, "south": south}, reference="north")
    >>> round(result.scale["south"], 1)
    0.5
    """
    own, notes = validation.validated(curves, bin)
    reference = validation.best_sampled(own) if reference is None else str(reference)
    place = list(own).index(choice("reference", reference, own))
    held = {"fix_scale": bool(fix_scale), "fix_offset": bool(fix_offset)}
    if fix_scale:
        validation.require_one_unit(own)
    fit = fitted(Network.of(own), **held)
    gains = measured_gains(fit, fix_scale=fix_scale)
    fit = replace(fit, likelihood=gains.likelihood)
    solution = solution_for(gains, place, fix_scale=fix_scale)
    result = diagnosed(_merged(own, reference, fit, solution, held), fit)
    warnings = ranked([*result.warnings, *notes])
    return replace(result, curve=replace(result.curve, notes=warnings), warnings=warnings)


def _merged(
    curves: Mapping[str, LightCurve],
    reference: str,
    fit: Fit,
    solution: Solution,
    held: dict[str, Any],
) -> Intercalibration:
    """The result, before anything is said of it."""
    best, network, names = fit.likelihood, fit.likelihood.network, list(curves)
    at, telescope, visit = best.at, network.telescope, network.visit
    time, given, given_error = (
        np.concatenate([getattr(curve, name) for curve in curves.values()])[network.row]
        for name in ("time", "flux", "error")
    )
    unit = solution.scale * network.unit  # of the fit, in the merged curve's
    flux = solution.scale[telescope] * (given - solution.pivot[telescope])
    flux += solution.level[telescope]
    variance = best.exposure_variance + at.added_to_exposures
    variance += (at.visit_error[network.owner] ** 2 + at.added_to_visits)[visit]
    common = solution.error(telescope, given)
    error = np.hypot(unit[telescope] * np.sqrt(variance), common)
    stated = [
        np.zeros(len(own)) if own.shared_error is None else own.shared_error
        for own in curves.values()
    ]
    shared = np.clip(solution.scale[telescope] * np.concatenate(stated)[network.row], -error, error)
    labels = np.array(names)[telescope]
    order = np.lexsort((labels, error, flux, time))  # as LightCurve has them

    def by_name(values: Array) -> dict[str, Any]:
        return dict(zip(names, values.tolist(), strict=True))

    main, covariance = curves[reference], solution.offset_covariance
    titles = {curve.name for curve in curves.values()}
    done = f"{len(names)} telescopes put on the scale of {printable(reference)}"
    errors = np.sqrt(np.maximum(np.diag(covariance), 0)).reshape(2, -1)
    amplitude = at.process.amplitude * (unit * at.gain)[names.index(reference)]
    return Intercalibration(
        curve=LightCurve(
            time,
            flux,
            error,
            name=main.name if len(titles) == 1 and main.name else "merged",
            unit=main.unit,
            time_origin=main.time_origin,
            telescope=labels,
            shared_error=shared,
            instrument=main.instrument,
            band=main.band,
            read_as=f"{main.read_as}; {done}" if main.read_as and len(titles) == 1 else done,
        ),
        reference=reference,
        scale=by_name(solution.scale),
        offset=by_name(solution.offset),
        scale_error=by_name(errors[0]),
        offset_error=by_name(errors[1]),
        extra_error=by_name(unit * np.hypot(at.visit_error, at.exposure_error)),
        visit_error=by_name(unit * at.visit_error),
        placed=dict.fromkeys(names, True),
        covariance=covariance,
        calibration_error=common[order],
        residual=best.loo_residual[order],
        outlying=fit.outlying[order],
        given_error=given_error[order],
        process=replace(at.process, amplitude=float(amplitude)),
        warnings=(),
        **held,
    )
