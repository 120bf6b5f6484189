"""Fit one region of all spectra at once.

Each round updates the pixels' weights; each epoch, by a Gauss–Newton step; the mean spectrum; and
the basis of the variations.
"""

from dataclasses import dataclass, replace

import numpy as np

from echosola.analysis.extraction.fitting.basis_fit import BasisProblem, best_modes, epoch_weights, principal_curves
from echosola.analysis.extraction.fitting.decomposition import Decomposition
from echosola.analysis.extraction.fitting.epoch_prior import EpochPrior
from echosola.analysis.extraction.fitting.first_guess import SIGNIFICANT
from echosola.analysis.extraction.fitting.weights import Weights, weights_of
from echosola.model.nightly.instrument import BLUR, KERNEL_PARAMETERS, SHIFT, Instrument
from echosola.model.nightly.likelihood import CALIBRATION, KERNEL, LEVEL, SOURCE, TILT, NightlyModel
from echosola.model.nightly.variations import BLENDS, CONTINUUM, Variations
from echosola.numerics.arrays import Array, symmetric_root
from echosola.numerics.local_level import leave_one_out
from echosola.series.light_curve import visit_starts

# Rounds in which the priors stay wide; in which no pixel is rejected; and the most in all.
_WIDE_ROUNDS, _ROUGH_ROUNDS, _MOST_ROUNDS = 2, 4, 25
# The fit has converged when nine epochs in ten move by less than this fraction of their errors.
_CONVERGED = 0.1
# A signal's prior, in units of the continuum. It only keeps a fully masked line finite.
_FLAT = 1e4
_FIXED = 1e-9
# s₀ of the scale, the tilt (a change of power-law index), and of the kernel's two Hermite terms.
_TYPICAL_LEVEL, _TYPICAL_TILT, _TYPICAL_HERMITE = 0.5, 0.5, 0.01
# A change of the continuum's slope that its level does not explain looks like a tilt. It is usually
# far smaller, so its s₀ is this fraction of its usual one where tilts are fitted.
_OWN_SLOPE = 0.02
ONE_NIGHT = 0.5  # days
_FEWEST_NIGHTS = 8  # that can show whether a change is slow
_CONJUGATE_GRADIENT_STEPS = 3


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
    """Fluxes are in units of the region's typical continuum, and NaN where masked.

    Attributes
    ----------
    model : NightlyModel
    covariance : (epochs, parameters, parameters)
    weights : Weights
    owner : tuple of str
        Of each of the model's functions.
    """

    def __init__(self, flux: Array, error: Array, first: Decomposition, mean: Array, known: Known) -> None:
        self.axis, self.first, self._known = first.model.axis, first, known
        self.masked = np.isnan(flux)
        self._flux, self._precision = np.nan_to_num(flux), np.nan_to_num(error**-2)
        shapes = {name: first.parameters[own] for name, own in first.model.broad_shape.items()}
        self._family = Variations(self.axis, first.components, shapes, first.model.multiplets)
        self._point, self.owner = np.zeros(self._family.moved.size), self._family.owner
        self._signals = slice(CALIBRATION, CALIBRATION + self._family.signals)
        self._sigma = first.narrow_sigma / self.axis.step
        self._lines = first.constant_lines
        self.window = _window(self._lines)
        log_wavelength = np.log(self.axis.wavelength)
        pivot = np.average(log_wavelength, weights=self._lines**2 + 1e-300)
        self.model = NightlyModel(
            Instrument(mean.size, self._sigma),
            log_wavelength - pivot,
            mean,
            self._family.basis(self._point).functions,
            np.pad(known.parameters, ((0, 0), (0, len(self.owner)))),
        )
        self._prior, self._fitted = self._new_prior(), np.zeros(len(flux))
        self.weight = self._precision * self.model.gain**2
        self.converged, self._last = False, self.model.parameters
        for done in range(_MOST_ROUNDS):
            self._reweight(settled=done >= _ROUGH_ROUNDS)
            change = self._step_epochs(learn=done >= _WIDE_ROUNDS)
            if done > _ROUGH_ROUNDS + 1 and change < _CONVERGED:
                self.converged = True
                break
            if done == _MOST_ROUNDS - 1:
                break
            self._recentre(sharpen=done < _ROUGH_ROUNDS)
            self._step_mean()
            if done:
                self._step_basis(done)
            if done >= _WIDE_ROUNDS and known.level_variance is None:
                self._split_slopes()
        self.parts = self._family.parts(self._point)

    @property
    def residual(self) -> Array:
        """Calibrated, and zero where masked."""
        return np.where(self.masked, 0, self._flux / self.model.gain - self.model.predicted)

    def as_usual(self, spectra: Array) -> Array:
        """Spectra of the source, as the median night would show them."""
        usual = np.median(self.model.parameters[:, KERNEL], axis=0, keepdims=True)
        return self.model.instrument.observed(spectra, self.model.instrument.kernels(usual)[0])

    @property
    def usual_mean(self) -> Array:
        return self.as_usual(self.model.mean)

    def varying_shapes(self) -> dict[str, Array]:
        """The parameters of the varying profiles, of the lines that vary well above their errors."""
        from scipy.special import chdtri, ndtr

        signals, variance = self.model.parameters[:, self._signals], np.einsum("tkk->tk", self.covariance)[:, self._signals]
        centred = signals - np.average(signals, axis=0, weights=1 / variance)
        varies = (centred**2 / variance).sum(axis=0) > chdtri(len(signals) - 1, ndtr(-SIGNIFICANT))
        shapes = self._family.shapes(self._point).items()
        return {name: own for (name, own), is_so in zip(shapes, varies[1:], strict=True) if is_so}

    def rms_draws(self, name: str, count: int) -> Array:
        """Changes of a line's rms spectrum that the basis's uncertainty allows, as (count, pixels).

        They hold the doubt over which of two blended lines has what.
        """
        family, part, coefficients = self._family, self.parts[name], self.model.parameters[:, SOURCE]
        covariance, taken_back = self._problem.uncertainty(self._point)
        slopes = family.basis(self._point).slopes * (np.array(family.changed) == name)[:, None]
        spread = np.cov(coefficients.T, aweights=self._time_weights(), bias=True).reshape(len(part), -1) @ part
        along = spread[family.moved] / np.sqrt((part * spread).sum(axis=0).clip(1e-300))
        rng = np.random.default_rng(0)
        draws = rng.standard_normal((count, len(slopes))) @ symmetric_root(covariance) @ ((slopes - taken_back @ part) * along)
        # Where two modes are allowed, the other lies at 2σ.
        place = 1 + self.axis.lines.index(name)
        first, last = (family.basis(self._modes[index]).functions[place] for index in (0, -1))
        size = np.sqrt((part * spread).sum(axis=0).max() / first.max() ** 2)
        return draws + np.outer(rng.standard_normal(count) / 2, size * (last * first.max() / last.max() - first))

    def _time_weights(self) -> Array:
        """For a mean over time: equal, but for epochs whose errors exceed the variations."""
        signals = self.model.parameters[:, self._signals]
        spread = 3 * np.median(np.abs(signals - np.median(signals, axis=0)), axis=0)
        return epoch_weights(self.covariance[:, self._signals, self._signals] + np.diag(spread**2))

    def _new_prior(self) -> EpochPrior:
        centre = self.model.parameters.copy()
        typical, variance = np.ones(centre.shape[1]), np.full(centre.shape, _FIXED**2)
        typical[self._signals], variance[:, self._signals] = 0, _FLAT**2
        own = self._sigma, self._sigma**2, _TYPICAL_HERMITE, _TYPICAL_HERMITE
        typical[KERNEL] = own if self._lines.any() else 0
        if self._known.level_variance is None:
            typical[[LEVEL, TILT, self._signals.stop]] = _TYPICAL_LEVEL, _TYPICAL_TILT, _OWN_SLOPE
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
        self.weights: Weights = weights_of(pulls, freedom, self._fitted, self.axis.step, settled=settled)
        self.weight = self.weights.factor * precision

    def _narrow_lines(self) -> Array:
        """The mean spectrum's narrow lines as they now are, less all that lies under them."""
        parts, mean = self.first.components, self.model.mean
        smooth = np.vstack([self.axis.polynomials[:3], *parts.broad.values(), parts.blends.sum(axis=0)])
        root = np.sqrt(self.weight.sum(axis=0) * (1 - 0.99 * self.window))
        rest = mean - parts.narrow.sum(axis=0) + self._lines
        amounts = np.linalg.lstsq((np.vstack([smooth, self._lines]) * root).T, rest * root)[0]
        return self.window * (rest - amounts[:-1] @ smooth)

    def _step_epochs(self, *, learn: bool) -> float:
        """Returns how far the scales and the signals moved, in units of their errors."""
        model, signals = self.model, self._family.signals
        self._narrow = narrow = self._narrow_lines()
        design = np.vstack([narrow, model.functions])
        weighted = design * self.weight.mean(axis=0)
        precision = np.append(_FLAT**-2, 1 / np.median(self._prior.variance[:, SOURCE], axis=0))
        amounts = np.linalg.solve(weighted @ design.T + np.diag(precision), weighted @ model.mean)
        equations = model.normal_equations(self.residual, self.weight, narrow, amounts[1 : 1 + signals])
        found = self._prior.posterior(model.parameters, *equations, learn=learn)
        self.covariance, self._fitted, step = found.covariance, found.fitted, found.step
        # The model is linear in g and in g·a, so this is exact where a step in ln g would not be.
        factor = np.clip(1 + step[:, LEVEL], 0.3, 3)
        step[:, LEVEL + 1 :] /= factor[:, None]
        step[:, LEVEL] = np.log(factor)
        limits = np.array([1.0, max(self._sigma, 1), max(self._sigma, 1) ** 2, 0.05, 0.05])
        step[:, TILT:CALIBRATION] = np.clip(step[:, TILT:CALIBRATION], -limits, limits)
        self.model = replace(model, parameters=model.parameters + step)
        moved, self._last = self.model.parameters - self._last, self.model.parameters
        # What all epochs share is taken up by the mean spectrum.
        moved = np.abs(moved - np.median(moved, axis=0)) / np.sqrt(np.einsum("tkk->tk", self.covariance))
        return float(np.quantile(np.maximum(moved[:, LEVEL], moved[:, self._signals].max(axis=1)), 0.9))

    def _recentre(self, *, sharpen: bool) -> None:
        """Move the coefficients' means into the mean spectrum, which is at the sharper nights' blur."""
        model, moved = self.model, np.zeros(self.model.parameters.shape[1])
        moved[SOURCE] = self._time_weights() @ model.parameters[:, SOURCE]
        mean = model.mean + moved[SOURCE] @ model.functions
        if sharpen and self._lines.any():
            kernels = model.parameters[:, KERNEL]
            moved[KERNEL][[SHIFT, BLUR]] = np.median(kernels[:, SHIFT]), np.quantile(kernels[:, BLUR], 0.1)
            mean = model.instrument.observed(mean, model.instrument.kernels(moved[None, KERNEL])[0])
        if self._known.level_variance is None:
            moved[[LEVEL, TILT]] = np.median(model.parameters[:, [LEVEL, TILT]], axis=0)
        parameters = model.parameters - moved
        parameters[:, SOURCE] *= np.exp(moved[LEVEL])
        self._prior.recentre(moved)
        mean *= np.exp(moved[LEVEL] + moved[TILT] * model.lever)
        self.model = replace(model, mean=mean, parameters=parameters)

    def _split_slopes(self) -> None:
        """Tell the source's changes of colour, which are slow, from the tilts, which are nightly."""
        time, own, model = self._known.time, self._signals.stop, self.model
        if np.count_nonzero(np.diff(time) > ONE_NIGHT) < _FEWEST_NIGHTS:
            return
        # How much of the slope's function a unit tilt looks like.
        per_tilt = model.source.mean(axis=1) * np.ptp(model.lever) / np.ptp(model.functions[self._family.signals])
        values = model.parameters[:, own] + per_tilt * model.parameters[:, TILT]
        noise = per_tilt**2 * self._prior.variance[:, TILT]
        # A night's exposures share their tilt, so each night counts once.
        starts = visit_starts(time, ONE_NIGHT)
        counts, total = np.diff(starts, append=time.size), np.add.reduceat(1 / noise, starts)
        found = leave_one_out(time[starts], np.add.reduceat(values / noise, starts) / total, counts / total)
        centre, variance = np.repeat(found, counts, axis=1)
        # A slope that stands out may be a flare's as well as a bad night's.
        outlying = (noise - (per_tilt * self._prior.spread[TILT]) ** 2).clip(0)
        self._prior.hold(own, centre, variance + outlying + _FIXED**2)

    def _step_mean(self) -> None:
        """A few steps of conjugate gradients, since the kernels couple neighbouring pixels."""
        model, total = self.model, self.weight.sum(axis=0)
        convolved, kernels = model.instrument.convolved, model.kernels
        scaling = np.where(total > 0, 1 / np.maximum(total, 0.1 * np.median(total[total > 0])), 0)
        slope = convolved(self.weight * self.residual, kernels.conj()).sum(axis=0)
        change, direction, size = np.zeros(total.size), scaling * slope, scaling @ slope**2
        for _ in range(_CONJUGATE_GRADIENT_STEPS):
            if not size > 0:
                break
            bent = convolved(self.weight * convolved(direction, kernels), kernels.conj()).sum(axis=0)
            length = size / (direction @ bent)
            change, slope = change + length * direction, slope - length * bent
            size, before = scaling @ slope**2, size
            direction = scaling * slope + size / before * direction
        mean = np.interp(np.arange(total.size), np.flatnonzero(total), (model.mean + change)[total > 0])
        self.model = replace(model, mean=mean)

    def _step_basis(self, done: int) -> None:
        model, own = self.model, self._signals
        found = principal_curves(model.parameters[:, own], self.covariance[:, own, own])
        tilt = model.lever * model.mean
        slopes = (found.curves * found.weight) @ model.parameters
        spectra = slopes[:, SOURCE] @ model.functions + slopes[:, [TILT]] * tilt
        spectra += found.curves @ (self.weight * self.residual) / (found.curves**2 @ self.weight).clip(1e-300)
        plain = np.zeros((1, KERNEL_PARAMETERS))
        others = np.vstack([model.instrument.derivatives(self._narrow, plain)[0, :3], tilt])
        variance = found.weight**2 @ self._prior.variance
        # The smooth continuum and iron may echo too, and must not pass for a line's wings.
        is_smooth = np.isin(self.owner, (CONTINUUM, BLENDS)) & (np.arange(len(self.owner)) >= self._family.signals)
        variance[SOURCE] += is_smooth * (slopes[:, own.start] ** 2).sum()
        precision = np.concatenate([[_FLAT**-2] * 3, 1 / variance[[TILT]], 1 / variance[SOURCE]])
        spectra *= np.sqrt(found.reliability)[:, None]
        self._problem = BasisProblem(self._family, spectra, np.sqrt(self.weight.sum(axis=0)), others, precision)
        if done == _ROUGH_ROUNDS:
            self._modes = best_modes(self._problem, self._point)
            self._point = self._modes[0]
        if done >= _ROUGH_ROUNDS:
            self._problem = self._problem.with_walk(self._point)
        self._point = self._problem.solved(self._point)
        # Whatever of them follows the continuum belongs to its function.
        amounts = self._problem.coefficients(self._point)[-len(self.owner) :]
        follows = amounts @ amounts[0] / (amounts[0] @ amounts[0] + np.median(self.covariance[:, own.start, own.start]))
        self._point[self._family.moved == 0] += (follows * is_smooth)[self._family.signals :]
        functions = self._family.basis(self._point).functions
        # The coefficients follow, so that the next weights are those of a good fit.
        weighted = functions * self.weight.mean(axis=0)
        normal = weighted @ functions.T + np.diag(1 / np.median(self._prior.variance[:, SOURCE], axis=0))
        turned = np.linalg.solve(normal, weighted @ (model.functions - functions).T)
        parameters = model.parameters.copy()
        parameters[:, SOURCE] += parameters[:, SOURCE] @ turned.T
        self.model = replace(model, functions=functions, parameters=parameters)


def _window(lines: Array) -> Array:
    """1 across the narrow lines, falling smoothly to 0 where they fade."""
    if not lines.any():
        return lines
    return 1 - np.exp(-((lines / (0.01 * lines.max())) ** 2))
