"""Fit one region of all spectra at once.

Each round updates the pixels' weights; each epoch, by a Gauss–Newton step; the mean spectrum; and
the basis of the variations.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from echosola.analysis.extraction.fitting import colour, mean_step
from echosola.analysis.extraction.fitting.basis_fit import BasisFit
from echosola.analysis.extraction.fitting.basis_problem import epoch_weights
from echosola.analysis.extraction.fitting.decomposition import Decomposition
from echosola.analysis.extraction.fitting.epoch_prior import FIXED, FLAT, EpochPrior
from echosola.analysis.extraction.fitting.first_guess import is_significant
from echosola.analysis.extraction.fitting.pixels import Patch
from echosola.analysis.extraction.fitting.weights import weights_of
from echosola.model.nightly.instrument import BLUR, SHIFT, Instrument
from echosola.model.nightly.likelihood import CALIBRATION, KERNEL, LEVEL, SOURCE, TILT, NightlyModel
from echosola.numerics.arrays import Array

# Rounds in which the priors stay wide; in which no pixel is rejected; and the most in all.
_WIDE_ROUNDS, _ROUGH_ROUNDS, _MOST_ROUNDS = 2, 4, 25
# The fit has converged when nine epochs in ten move by less than this fraction of their errors.
_CONVERGED = 0.1
# s₀ of the level, the tilt (a change of power-law index), and of the kernel's two Hermite terms.
_TYPICAL_LEVEL, _TYPICAL_TILT, _TYPICAL_HERMITE = 0.5, 0.5, 0.01
# Until the nights tell them apart, a change of slope is more likely a tilt than the source's own.
_TYPICAL_SLOPE = 0.02


@dataclass(frozen=True, eq=False)
class Known:
    """What is known beforehand of the epochs' calibration.

    `parameters` is (epochs, CALIBRATION). `level_variance` is that of their `LEVEL`, or None if the
    narrow lines are to measure both it and the tilt.
    """

    time: Array
    parameters: Array
    level_variance: Array | None


class RegionFit:
    """Making it runs the fit, from the `first` decomposition of the patch's rough mean spectrum.

    Attributes
    ----------
    model : NightlyModel
    covariance : (epochs, parameters, parameters)
    weights : Weights
    weight : (epochs, pixels)
        The inverse variance of each calibrated flux.
    converged : bool
    """

    def __init__(self, patch: Patch, first: Decomposition, known: Known) -> None:
        self.axis, self.first, self._known, self.masked = (
            patch.axis,
            first,
            known,
            np.isnan(patch.flux),
        )
        self._flux, self._precision = np.nan_to_num(patch.flux), np.nan_to_num(patch.error**-2)
        self._basis, self._sigma = BasisFit(first), first.narrow_sigma / patch.axis.step
        functions, log_wavelength = (
            self._basis.family.basis(self._basis.point).functions,
            np.log(self.axis.wavelength),
        )
        self.model = NightlyModel(
            Instrument(log_wavelength.size, self._sigma),
            log_wavelength - np.average(log_wavelength, weights=first.constant_lines**2 + 1e-300),
            patch.stack.mean,
            functions,
            np.pad(known.parameters, ((0, 0), (0, len(functions)))),
        )
        self._prior = self._new_prior()
        self._fitted: Array = np.zeros(len(patch.flux))
        self.weight = self._precision * self.model.gain**2
        self.converged = self._run()

    def _run(self) -> bool:
        before = self.model.parameters
        for done in range(_MOST_ROUNDS):
            if done:
                self._step_shared(done - 1)
            self._reweight(settled=done >= _ROUGH_ROUNDS)
            self._step_epochs(learn=done >= _WIDE_ROUNDS)
            if done > _ROUGH_ROUNDS + 1 and self._change_since(before) < _CONVERGED:
                return True
            before = self.model.parameters
        return False

    @property
    def residual(self) -> Array:
        """Calibrated, and zero where masked."""
        return np.where(self.masked, 0, self._flux / self.model.gain - self.model.predicted)

    def as_usual(self, spectra: Array) -> Array:
        """Spectra of the source, as the median night would show them."""
        usual = np.median(self.model.parameters[:, KERNEL], axis=0, keepdims=True)
        return self.model.instrument.observed(spectra, self.model.instrument.kernels(usual)[0])

    @cached_property
    def usual_mean(self) -> Array:
        return self.as_usual(self.model.mean)

    @cached_property
    def parts(self) -> dict[str, Array]:
        """The model's functions, split by what they belong to."""
        return self._basis.family.parts(self._basis.point)

    @cached_property
    def varying_shapes(self) -> dict[str, Array]:
        """For each line that varies above its errors, the parameters of its varying profile."""
        found = {}
        shapes = self._basis.family.shapes(self._basis.point).items()
        for place, (name, shape) in enumerate(shapes, CALIBRATION + 1):
            flux, weight = self.model.parameters[:, place], 1 / self.covariance[:, place, place]
            if is_significant(
                weight @ (flux - np.average(flux, weights=weight)) ** 2, flux.size - 1
            ):
                found[name] = shape
        return found

    def rms_draws(self, name: str, count: int) -> Array:
        """Changes of a line's rms spectrum that its deblending allows, as (count, pixels)."""
        spread = np.cov(
            self.model.parameters[:, SOURCE].T, aweights=self._time_weights(), bias=True
        )
        return self._basis.rms_draws(name, spread, count)

    def _time_weights(self) -> Array:
        """For a mean over time: equal, but for epochs whose errors exceed the variations."""
        own = self._basis.signals
        signals = self.model.parameters[:, own]
        spread = 3 * np.median(np.abs(signals - np.median(signals, axis=0)), axis=0)
        return epoch_weights(self.covariance[:, own, own] + np.diag(spread**2))

    def _new_prior(self) -> EpochPrior:
        centre, signals = self.model.parameters.copy(), self._basis.signals
        typical, variance = np.ones(centre.shape[1]), np.full(centre.shape, FIXED**2)
        typical[signals], variance[:, signals] = 0, FLAT**2
        of_kernel = self._sigma, self._sigma**2, _TYPICAL_HERMITE, _TYPICAL_HERMITE
        typical[KERNEL] = of_kernel if self.first.has_narrow_lines else 0
        if self._known.level_variance is None:
            typical[[LEVEL, TILT, signals.stop]] = _TYPICAL_LEVEL, _TYPICAL_TILT, _TYPICAL_SLOPE
            centre[:, LEVEL] = 0
        else:
            typical[[LEVEL, TILT]] = 0
            variance[:, LEVEL] += self._known.level_variance
        return EpochPrior(centre, variance, typical)

    def _reweight(self, *, settled: bool) -> None:
        precision = self._precision * self.model.gain**2
        pulls = np.where(self.masked, np.nan, self.residual * np.sqrt(precision))
        # An epoch's own noise is in the mean spectrum too.
        freedom = (1 - self.weight / self.weight.sum(axis=0).clip(1e-300)).clip(0.05)
        self.weights = weights_of(pulls, freedom, self._fitted, self.axis.step, settled=settled)
        self.weight = self.weights.factor * precision

    def _step_epochs(self, *, learn: bool) -> None:
        model = self.model
        self._narrow = mean_step.narrow_lines(self.first, model.mean, self.weight.sum(axis=0))
        # How much of each signal the mean spectrum holds, as a typical epoch would measure it.
        design = np.vstack([self._narrow, model.functions])
        weighted = design * self.weight.mean(axis=0)
        prior = np.diag(1 / np.append(FLAT**2, np.median(self._prior.variance[:, SOURCE], axis=0)))
        amounts = np.linalg.solve(weighted @ design.T + prior, weighted @ model.mean)
        constant = amounts[1 : 1 + self._basis.family.signals]
        equations = model.normal_equations(self.residual, self.weight, self._narrow, constant)
        found = self._prior.posterior(model.parameters, *equations, learn=learn)
        self.covariance, self._fitted, step = found.covariance, found.fitted, found.step
        # The model is linear in g and in g·a, so this is exact where a step in ln g would not be.
        factor = np.clip(1 + step[:, LEVEL], 0.3, 3)
        step /= factor[:, None]
        step[:, LEVEL] = np.log(factor)
        # Beyond these, the calibration is far from linear.
        limits = np.array([1.0, max(self._sigma, 1), max(self._sigma, 1) ** 2, 0.05, 0.05])
        step[:, TILT:CALIBRATION] = np.clip(step[:, TILT:CALIBRATION], -limits, limits)
        self.model = replace(model, parameters=model.parameters + step)

    def _change_since(self, before: Array) -> float:
        """Of the levels and the signals, over their errors, apart from what all epochs share."""
        moved = self.model.parameters - before
        moved = np.abs(moved - np.median(moved, axis=0)) / np.sqrt(
            np.einsum("tkk->tk", self.covariance)
        )
        return float(
            np.quantile(np.maximum(moved[:, LEVEL], moved[:, self._basis.signals].max(axis=1)), 0.9)
        )

    def _step_shared(self, done: int) -> None:
        """Update all that the epochs share, after round `done`."""
        self._recentre(with_kernels=done < _ROUGH_ROUNDS and self.first.has_narrow_lines)
        mean = mean_step.improved_mean(self.model, self.residual, self.weight)
        self.model, basis, prior = replace(self.model, mean=mean), self._basis, self._prior
        if done:
            basis.pose(
                self.model,
                self.residual,
                self.weight,
                self._narrow,
                self.covariance,
                prior.variance,
            )
            basis.step(with_walk=done >= _ROUGH_ROUNDS)
            self.model = basis.applied(self.model, self.weight, prior.variance)
        if done >= _WIDE_ROUNDS and self._known.level_variance is None:
            colour.hold_slow_slopes(self.model, prior, basis.signals.stop, self._known.time)

    def _recentre(self, *, with_kernels: bool) -> None:
        """Make the mean spectrum the mean over time, on the median night's scale.

        `with_kernels` also puts it at the median shift, and at the blur of the sharper nights.
        """
        model, moved = self.model, np.zeros(self.model.parameters.shape[1])
        moved[SOURCE] = self._time_weights() @ model.parameters[:, SOURCE]
        mean: Array = model.mean + moved[SOURCE] @ model.functions
        if with_kernels:
            kernels = model.parameters[:, KERNEL]
            moved[KERNEL][SHIFT] = np.median(kernels[:, SHIFT])
            moved[KERNEL][BLUR] = np.quantile(kernels[:, BLUR], 0.1)
            mean = model.instrument.observed(mean, model.instrument.kernels(moved[None, KERNEL])[0])
        if self._known.level_variance is None:
            moved[[LEVEL, TILT]] = np.median(model.parameters[:, [LEVEL, TILT]], axis=0)
        parameters = model.parameters - moved
        parameters[:, SOURCE] *= np.exp(moved[LEVEL])
        self._prior.recentre(moved)
        mean = mean * np.exp(moved[LEVEL] + moved[TILT] * model.lever)
        self.model = replace(model, mean=mean, parameters=parameters)
