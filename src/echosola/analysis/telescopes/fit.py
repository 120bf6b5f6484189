"""The most probable calibration, by BFGS and iterative reweighting of outliers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from echosola.base.progress import Progress
from echosola.model.outliers import MOST_REWEIGHTINGS, OutlierWeights
from echosola.model.telescopes.likelihood import Calibration, Likelihood
from echosola.model.telescopes.network import Network
from echosola.model.telescopes.priors import Parameters
from echosola.numerics.arrays import Array, Mask

SHAPE_STEP = 0.01  # of the finite differences in the process's shape
# BFGS stops at this gradient of the deviance per σ, which is 0.025σ from the minimum.
LEAST_SLOPE = 0.05
# An epoch this many spreads from its telescope's median starts as an outlier.
WILD = 10.0


@dataclass(frozen=True)
class Fit:
    """The best fit, with the outlier weights of the `visits` and of `repeats` within a visit."""

    likelihood: Likelihood
    parameters: Parameters
    visits: OutlierWeights
    repeats: OutlierWeights

    @property
    def outlying(self) -> Mask:
        """Which exposures are outliers, alone or with their whole visit."""
        network = self.likelihood.network
        found = self.visits.outlying[network.visit]
        found[network.is_repeat] |= self.repeats.outlying
        return found


def fitted(network: Network, *, fix_scale: bool, fix_offset: bool) -> Fit:
    """Fit the calibration and the outliers' weights in turn, until the weights no longer change."""
    parameters, repeat = Parameters(network, fix_scale=fix_scale), network.is_repeat
    visits, repeats = (
        OutlierWeights.without_outliers(network.time.size),
        OutlierWeights.without_outliers(int(repeat.sum())),
    )
    # Several wild values would hide each other in the extra error, so they start with no weight.
    doubt = np.where(np.abs(network.flux) > WILD, network.flux**2, 0)
    added_to_visits: Array = np.bincount(network.visit, doubt * ~repeat).astype(float)
    added_to_exposures = doubt * repeat

    def likelihood(at: Calibration) -> Likelihood:
        at = replace(at, added_to_visits=added_to_visits, added_to_exposures=added_to_exposures)
        return Likelihood(network, at, fix_offset=fix_offset)

    search = _Search(parameters, likelihood, parameters.start(fix_offset=fix_offset))
    for _ in range(2 * MOST_REWEIGHTINGS):
        best = search.most_probable()
        visits, settled = _reweighted(
            visits, *best.of_visits(), best.visit_variance, added_to_visits
        )
        exposures = *best.of_exposures(), best.exposure_variance, added_to_exposures
        repeats, also_settled = _reweighted(repeats, *(values[repeat] for values in exposures))
        if settled and also_settled:
            break
        added_to_visits = (visits.inflation - 1) * best.visit_variance
        added_to_exposures = np.zeros(repeat.size)
        added_to_exposures[repeat] = (repeats.inflation - 1) * best.exposure_variance[repeat]
    return Fit(best, parameters, visits, repeats)


def _reweighted(
    before: OutlierWeights, score: Array, precision: Array, variance: Array, added: Array
) -> tuple[OutlierWeights, bool]:
    """The new weights, and whether they are near those in use."""
    if not score.size:
        return before, True
    before = replace(before, inflation=1 + added / variance)
    after = before.updated(score, precision, variance)
    return after, after.is_near(before)


class _Search:
    """BFGS, preconditioned by the posterior's rough curvature. Each run refines it."""

    def __init__(
        self, parameters: Parameters, likelihood: Callable[[Calibration], Likelihood], start: Array
    ) -> None:
        self._parameters, self._likelihood, self._point = parameters, likelihood, start
        self._shifts, self._progress = SHAPE_STEP * np.eye(start.size)[-2:], Progress()
        first, middle = self._evaluate(start)
        bends = np.abs(self._beside(start).sum(axis=1) - 2 * middle) / SHAPE_STEP**2
        curvature = block_diag(parameters.curvature(*first.rough_curvatures()), np.diag(1 + bends))
        strength, axes = np.linalg.eigh(curvature)
        self._axes = axes / np.sqrt(np.maximum(strength, 1))

    def most_probable(self) -> Likelihood:
        origin, options = np.zeros(self._point.size), {"gtol": LEAST_SLOPE, "norm": 2}
        found = minimize(self._deviance_and_slope, origin, jac=True, method="BFGS", options=options)
        self._point = self._point + self._axes @ found.x
        variances, turned = np.linalg.eigh(found.hess_inv)
        self._axes = self._axes @ turned * np.sqrt(np.clip(variances, 1e-4, 1e4))
        return self._evaluate(self._point)[0]

    def _deviance_and_slope(self, step: Array) -> tuple[float, Array]:
        point = self._point + self._axes @ step
        here, deviance = self._evaluate(point)
        self._progress(f"Calibrating the telescopes: −2 ln of the posterior is {deviance:.1f}.")
        shape = self._beside(point) @ [1, -1] / (2 * SHAPE_STEP)
        return deviance, np.append(
            self._parameters.slope(point, *here.slopes()), shape
        ) @ self._axes

    def _evaluate(self, point: Array) -> tuple[Likelihood, float]:
        here = self._likelihood(self._parameters.calibration(point))
        return here, here.deviance + self._parameters.prior_penalty(point)

    def _beside(self, point: Array) -> Array:
        """The deviances a step up and a step down, in each number of the process's shape."""
        return np.array([[self._evaluate(point + s * d)[1] for s in (1, -1)] for d in self._shifts])
