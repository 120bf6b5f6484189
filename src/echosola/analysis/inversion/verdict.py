"""One verdict on one pair of light curves, where Ψ is shown beside a lag."""

import math
from dataclasses import replace

from echosola.analysis.inversion.result import TransferFunction
from echosola.analysis.lag import LagMeasurement
from echosola.base.catalogue import Warn
from echosola.base.notices import ranked
from echosola.model.detection.bootstrap import Detection


def with_verdict_of(lag: LagMeasurement, psi: TransferFunction) -> TransferFunction:
    """Ψ with the lag's test for an echo in place of its own, whose range may differ.

    The test for a line within a band says nothing of the whole band's Ψ, which is left as it is.
    """
    if lag.share is not None or psi.false_alarm is None:
        return psi
    warnings = [w for w in psi.warnings if w.code != Warn.NO_DETECTION.code]
    psi = replace(psi, detected=lag.detected, **{n: getattr(lag, n) for n in Detection._fields})
    if lag.detected:
        return replace(psi, warnings=ranked(warnings))
    of_an_echo = Warn.NO_SHAPE.code, Warn.PEAK_AT_END.code, Warn.RANGE_CUTS_RESPONSE.code
    warnings = [w for w in warnings if w.code not in of_an_echo]
    warnings += [w for w in lag.warnings if w.code == Warn.NO_DETECTION.code]
    nan = math.nan
    return replace(
        psi, peak=nan, peak_error=nan, mean_lag=nan, mean_lag_error=nan, warnings=ranked(warnings)
    )
