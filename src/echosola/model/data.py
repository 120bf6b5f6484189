"""Two light curves as every estimator sees them: standardised, and each fitted on its own."""

from dataclasses import replace

import numpy as np

from echosola.base.errors import InputError, option
from echosola.model.backgrounds import backgrounds, shared_error_pattern
from echosola.model.continuum import Posterior, robust_posterior, standard_posterior
from echosola.model.echo import Echo
from echosola.model.grid import LagGrid
from echosola.model.likelihood import LineModel
from echosola.model.process import Process
from echosola.series.light_curve import LightCurve
from echosola.series.sampling import since


class Data:
    """Times count from the first continuum epoch, and fluxes are in units of their rms.

    The line's rms is that about its backgrounds, so that these change nothing.

    Attributes
    ----------
    time, flux, error : (epochs,)
        Of the line.
    cancel, shared
        The backgrounds, and the pattern of the errors that it may share with the continuum.
    posterior, alone : Posterior
        The continuum; and the line, taken for red noise of its own.
    """

    def __init__(
        self, continuum: LightCurve, line: LightCurve, trend: int = 0, season_offsets: bool = False
    ) -> None:
        self.continuum, self.line = continuum, line
        self.time = since(line.time, continuum.time[0])
        self.cancel = backgrounds(self.time, trend, season_offsets)
        flux = line.flux - line.flux.mean()
        flux -= self.cancel @ np.linalg.lstsq(self.cancel, flux)[0]
        self.line_unit, self.continuum_unit = float(flux.std()), float(continuum.flux.std())
        if self.line_unit < 1e-9 * line.flux.std():
            raise InputError(
                "Nothing is left of the line once its backgrounds are cancelled. "
                f"Lower {option('trend')}, or leave out {option('season_offsets')}."
            )
        self.flux, self.error = flux / self.line_unit, line.error / self.line_unit
        self.posterior: Posterior = standard_posterior(continuum)
        self.alone: Posterior = robust_posterior(self.time, self.flux, self.error)
        pulls = shared_error_pattern(continuum, line, self.posterior)
        self.shared = None if pulls is None else pulls * self.error * self.alone.process.error_scale

    @property
    def process(self) -> Process:
        """The continuum's process, in the user's units."""
        process = self.posterior.process
        return replace(process, amplitude=process.amplitude * self.continuum_unit)

    def model(self, grid: LagGrid) -> LineModel:
        """With the noise that the line shows on its own, as a first guess."""
        return LineModel(
            Echo(self.posterior, self.time, grid),
            self.flux,
            self.error,
            self.cancel,
            error_scale=self.alone.process.error_scale,
            inflation=self.alone.weighing.inflation,
            shared=self.shared,
        )
