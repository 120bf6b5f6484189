"""The basis of the variations, as the rounds of a region's fit improve it."""

from dataclasses import replace

import numpy as np

from echosola.analysis.extraction.fitting.basis_problem import (
    BasisProblem,
    best_modes,
    principal_curves,
)
from echosola.analysis.extraction.fitting.decomposition import Decomposition
from echosola.analysis.extraction.fitting.epoch_prior import FLAT
from echosola.model.nightly.instrument import KERNEL_PARAMETERS
from echosola.model.nightly.likelihood import CALIBRATION, SOURCE, TILT, NightlyModel
from echosola.model.nightly.variations import BLENDS, CONTINUUM, Variations
from echosola.numerics.arrays import Array, symmetric_root


class BasisFit:
    """It starts from the profiles of the `first` decomposition.

    Attributes
    ----------
    family : Variations
    point : Array
        The family's best parameters so far.
    signals : slice
        Where the signals stand among an epoch's parameters.
    """

    def __init__(self, first: Decomposition) -> None:
        shapes = {name: first.parameters[own] for name, own in first.model.broad_shape.items()}
        self.family = Variations(first.model.axis, first.components, shapes, first.model.multiplets)
        self.point: Array = np.zeros(self.family.moved.size)
        self.signals = slice(CALIBRATION, CALIBRATION + self.family.signals)
        self._is_smooth = np.isin(self.family.owner, (CONTINUUM, BLENDS))
        self._is_smooth[0] = False
        self._modes: list[Array] = []

    def pose(
        self,
        model: NightlyModel,
        residual: Array,
        weight: Array,
        narrow: Array,
        covariance: Array,
        prior: Array,
    ) -> None:
        """Set the next step's problem, from the epochs' `covariance` and `prior` variances."""
        own = self.signals
        found = principal_curves(model.parameters[:, own], covariance[:, own, own])
        slopes, tilt = (found.curves * found.weight) @ model.parameters, model.lever * model.mean
        spectra = slopes[:, SOURCE] @ model.functions + slopes[:, [TILT]] * tilt
        spectra += found.curves @ (weight * residual) / (found.curves**2 @ weight).clip(1e-300)
        spectra *= np.sqrt(found.reliability)[:, None]
        of_narrow = model.instrument.derivatives(narrow, np.zeros((1, KERNEL_PARAMETERS)))[0, :3]
        # A nuisance's regression on a light curve is small, but for the smooth continuum and iron.
        # They may echo as the lines do, and must not pass for a line's wings.
        variance = found.weight**2 @ prior
        variance[SOURCE] += self._is_smooth * (slopes[:, own.start] ** 2).sum()
        precision = 1 / np.concatenate(
            [[FLAT**2] * len(of_narrow), variance[[TILT]], variance[SOURCE]]
        )
        self._problem = BasisProblem(
            self.family,
            spectra,
            np.sqrt(weight.sum(axis=0)),
            np.vstack([of_narrow, tilt]),
            precision,
        )
        self._level_noise = float(np.median(covariance[:, own.start, own.start]))

    def step(self, *, with_walk: bool) -> None:
        """The first step `with_walk` also chooses between the modes that the walk allows."""
        if with_walk and not self._modes:
            self._modes = best_modes(self._problem, self.point)
            self.point = self._modes[0]
        if with_walk:
            self._problem = self._problem.with_walk(self.point)
        self.point = self._problem.solved(self.point).copy()
        # Whatever of the smooth nuisances follows the continuum belongs to its function.
        amounts = self._problem.coefficients(self.point)[-len(self._is_smooth) :]
        follows = amounts @ amounts[0] / (amounts[0] @ amounts[0] + self._level_noise)
        self.point[self.family.moved == 0] += (follows * self._is_smooth)[self.family.signals :]

    def applied(self, model: NightlyModel, weight: Array, prior: Array) -> NightlyModel:
        """The model with the new basis, and coefficients that keep its spectra as they were."""
        functions = self.family.basis(self.point).functions
        weighted = functions * weight.mean(axis=0)
        normal = weighted @ functions.T + np.diag(1 / np.median(prior[:, SOURCE], axis=0))
        turned = np.linalg.solve(normal, weighted @ (model.functions - functions).T)
        parameters = model.parameters.copy()
        parameters[:, SOURCE] += parameters[:, SOURCE] @ turned.T
        return replace(model, functions=functions, parameters=parameters)

    def rms_draws(self, name: str, spread: Array, count: int) -> Array:
        """Changes of a line's rms spectrum that the basis's uncertainty allows, as (count, pixels).

        They hold the doubt over which of two blended lines has what. `spread` is the covariance of
        the coefficients over time.
        """
        family, part = self.family, self.family.parts(self.point)[name]
        covariance, taken_back = self._problem.uncertainty(self.point)
        slopes = family.basis(self.point).slopes * (np.array(family.changed) == name)[:, None]
        rms = np.sqrt((part * (spread @ part)).sum(axis=0).clip(1e-300))
        changes = (slopes - taken_back @ part) * (spread @ part)[family.moved] / rms
        rng = np.random.default_rng(0)
        draws = rng.standard_normal((count, len(changes))) @ symmetric_root(covariance) @ changes
        # Where two modes are allowed, the other lies at 2σ.
        place = 1 + family.axis.lines.index(name)
        best, other = (family.basis(self._modes[index]).functions[place] for index in (0, -1))
        difference = rms.max() * (other / other.max() - best / best.max())
        return draws + np.outer(rng.standard_normal(count) / 2, difference)
