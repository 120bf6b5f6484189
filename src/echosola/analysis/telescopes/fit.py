"""The most probable calibration, with outlying visits and exposures down-weighted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from echosola.analysis.telescopes.likelihood import Calibration, Likelihood
from echosola.analysis.telescopes.network import Network
from echosola.analysis.telescopes.priors import Parameters
from echosola.base.progress import Progress
from echosola.model.outliers import MOST_WEIGHINGS, Weighing
from echosola.numerics.arrays import Array, Mask

SHAPE_STEP = 0.01  # of the finite differences in the process's shape
LEAST_SLOPE = 0.05  # of the cost, per σ
WILD = 10.0  # spreads from a telescope's median


@dataclass(frozen=True)
class Fit:
    """`repeats` weighs the exposures that share a visit, and `visits` their means."""

    likelihood: Likelihood
    parameters: Parameters
    visits: Weighing
    repeats: Weighing

    @property
    def outlying(self) -> Mask:
        """Of each exposure."""
        network = self.likelihood.network
        found = self.visits.outlying[network.visit]
        found[network.is_repeat] |= self.repeats.outlying
        return found


def fitted(network: Network, *, fix_scale: bool, fix_offset: bool) -> Fit:
    """Fit and weigh in turn, until the weights hold still."""
    parameters, repeat = Parameters(network, fix_scale=fix_scale), network.is_repeat
    visits, repeats = Weighing.trusting(network.time.size), Weighing.trusting(int(repeat.sum()))
    # Several wild values would hide each other in the extra error, so they start with no weight.
    doubt = np.where(np.abs(network.flux) > WILD, network.flux**2, 0)
    added_to_visits: Array = np.bincount(network.visit, doubt * ~repeat).astype(float)
    added_to_exposures = doubt * repeat

    def likelihood(at: Calibration) -> Likelihood:
        at = replace(at, added_to_visits=added_to_visits, added_to_exposures=added_to_exposures)
        return Likelihood(network, at, fix_offset=fix_offset)

    search = _Search(parameters, likelihood, parameters.start(fix_offset=fix_offset))
    for _ in range(2 * MOST_WEIGHINGS):
        best = search.most_probable()
        visits, settled = _weighed(visits, *best.of_visits(), best.visit_variance, added_to_visits)
        exposures = *best.of_exposures(), best.exposure_variance, added_to_exposures
        repeats, also_settled = _weighed(repeats, *(values[repeat] for values in exposures))
        if settled and also_settled:
            break
        added_to_visits = (visits.inflation - 1) * best.visit_variance
        added_to_exposures = np.zeros(repeat.size)
        added_to_exposures[repeat] = (repeats.inflation - 1) * best.exposure_variance[repeat]
    return Fit(best, parameters, visits, repeats)


def _weighed(
    before: Weighing, pull: Array, precision: Array, variance: Array, added: Array
) -> tuple[Weighing, bool]:
    """The new weights, and whether they are near those in use."""
    if not pull.size:
        return before, True
    before = replace(before, inflation=1 + added / variance)
    after = before.again(pull, precision, variance)
    return after, after.is_near(before)


class _Search:
    """BFGS, along axes on which the posterior is roughly round. Each run hands on its axes."""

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
        found = minimize(self._cost_and_slope, origin, jac=True, method="BFGS", options=options)
        self._point = self._point + self._axes @ found.x
        variances, turned = np.linalg.eigh(found.hess_inv)
        self._axes = self._axes @ turned * np.sqrt(np.clip(variances, 1e-4, 1e4))
        return self._evaluate(self._point)[0]

    def _cost_and_slope(self, step: Array) -> tuple[float, Array]:
        point = self._point + self._axes @ step
        here, cost = self._evaluate(point)
        self._progress(f"Calibrating the telescopes: −2 ln of the posterior is {cost:.1f}.")
        shape = self._beside(point) @ [1, -1] / (2 * SHAPE_STEP)
        return cost, np.append(self._parameters.slope(point, *here.slopes()), shape) @ self._axes

    def _evaluate(self, point: Array) -> tuple[Likelihood, float]:
        here = self._likelihood(self._parameters.calibration(point))
        return here, here.cost + self._parameters.prior_cost(point)

    def _beside(self, point: Array) -> Array:
        """The costs a step up and a step down, in each number of the shape."""
        return np.array([[self._evaluate(point + s * d)[1] for s in (1, -1)] for d in self._shifts])
