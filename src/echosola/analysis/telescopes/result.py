"""The result of `intercalibrate`."""

import math
from dataclasses import dataclass

from echosola.base.notices import Notice
from echosola.base.result import Result
from echosola.model.process import Process
from echosola.numerics.arrays import Array, Mask
from echosola.series.light_curve import LightCurve, of_telescope


@dataclass(frozen=True, eq=False, repr=False)
class Intercalibration(Result):
    """Several telescopes on one scale: the merged flux is scale × flux + offset.

    `to_table` gives the merged light curve, which `read_light_curve` reads back.

    Attributes
    ----------
    curve : LightCurve
        Every epoch, with its telescope, in the reference's unit. Its errors hold the quoted error,
        the extra error, the calibration's error, and what was added to an outlier's.
    reference : str
        The telescope with scale 1 and offset 0.
    scale, offset, scale_error, offset_error : dict
        By telescope. What was held fixed has an error of zero.
    extra_error : dict
        What each telescope's scatter has beyond its quoted errors, in quadrature, in the merged
        curve's unit.
    visit_error : dict
        The part of `extra_error` that the exposures of one visit share.
    placed : dict
        False for a telescope that the data can't place. Its scale and offset are not to be quoted.
    covariance : (2 × telescopes, 2 × telescopes)
        Of the scales and then the offsets, in the order of the dictionaries.
    calibration_error : (epochs,)
        The calibration's part of each error. It is common to the epochs of a telescope.
    residual : (epochs,)
        Each epoch's departure from what all other visits predict, in σ. An outlier's error is not
        inflated here.
    outlying : (epochs,)
        Which epochs were down-weighted.
    given_error : (epochs,)
        The quoted errors, in each telescope's own unit.
    process : Process
        Of the source, in the merged curve's unit.
    fix_scale, fix_offset : bool
    warnings : tuple of str
    """

    curve: LightCurve
    reference: str
    scale: dict[str, float]
    offset: dict[str, float]
    scale_error: dict[str, float]
    offset_error: dict[str, float]
    extra_error: dict[str, float]
    visit_error: dict[str, float]
    placed: dict[str, bool]
    covariance: Array
    calibration_error: Array
    residual: Array
    outlying: Mask
    given_error: Array
    process: Process
    fix_scale: bool
    fix_offset: bool
    warnings: tuple[Notice, ...]

    @property
    def epochs(self) -> dict[str, int]:
        """How many each telescope has."""
        return {name: int(of_telescope(self.curve, name).sum()) for name in self.scale}

    @property
    def outliers(self) -> dict[str, int]:
        """How many of them were down-weighted."""
        return {n: int(self.outlying[of_telescope(self.curve, n)].sum()) for n in self.scale}

    @property
    def scatter(self) -> dict[str, float]:
        """The rms of each telescope's `residual`, without outliers. It should be near 1."""
        own = {n: self.residual[of_telescope(self.curve, n) & ~self.outlying] for n in self.scale}
        return {n: math.sqrt(r @ r / r.size) if r.size else math.nan for n, r in own.items()}

    def __repr__(self) -> str:
        return (
            f"<Intercalibration: {len(self.scale)} telescopes on the scale of {self.reference!r}, "
            f"{len(self.curve)} epochs>"
        )
