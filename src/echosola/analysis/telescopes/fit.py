"""The most probable calibration, with outlying visits and exposures down-weighted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize

from echosola.analysis.telescopes.likelihood import Calibration, Likelihood
from echosola.analysis.telescopes.network import Network
from echosola.analysis.telescopes.priors import Parameters
from echosola.model.outliers import MOST_WEIGHINGS, Weighing
from echosola.numerics.arrays import Array, Mask

SHAPE_STEP = 0.01  # of the finite differences in the process's shape
LEAST_SLOPE = 0.02  # of the cost, per σ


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
    added_to_visits, added_to_exposures = np.zeros(network.time.size), np.zeros(repeat.size)

    def likelihood(at: Calibration) -> Likelihood:
        at = replace(at, added_to_visits=added_to_visits, added_to_exposures=added_to_exposures)
        return Likelihood(network, at, fix_offset=fix_offset)

    point = parameters.start(fix_offset=fix_offset)
    for _ in range(2 * MOST_WEIGHINGS):
        point = _most_probable(parameters, likelihood, point)
        best, before = likelihood(parameters.calibration(point)), (visits, repeats)
        visits = _weighed(visits, *best.of_visits(), best.visit_variance, added_to_visits)
        exposures = *best.of_exposures(), best.exposure_variance, added_to_exposures
        repeats = _weighed(repeats, *(values[repeat] for values in exposures))
        if visits.is_near(before[0]) and (not repeat.any() or repeats.is_near(before[1])):
            break
        added_to_visits = (visits.inflation - 1) * best.visit_variance
        added_to_exposures = np.zeros(repeat.size)
        added_to_exposures[repeat] = (repeats.inflation - 1) * best.exposure_variance[repeat]
    return Fit(best, parameters, visits, repeats)


def _weighed(
    before: Weighing, pull: Array, precision: Array, variance: Array, added: Array
) -> Weighing:
    if not pull.size:
        return before
    return replace(before, inflation=1 + added / variance).again(pull, precision, variance)


def _most_probable(
    parameters: Parameters, likelihood: Callable[[Calibration], Likelihood], start: Array
) -> Array:
    """BFGS, in coordinates in which the posterior is roughly round."""

    def cost(point: Array) -> float:
        return likelihood(parameters.calibration(point)).cost + parameters.prior_cost(point)

    shifts = SHAPE_STEP * np.eye(start.size)[-2:]
    first = likelihood(parameters.calibration(start))
    middle = first.cost + parameters.prior_cost(start)
    bends = [(cost(start + d) + cost(start - d) - 2 * middle) / SHAPE_STEP**2 for d in shifts]
    curvature = block_diag(
        parameters.curvature(*first.rough_curvatures()), np.diag(1 + np.abs(bends))
    )
    strength, axes = np.linalg.eigh(curvature)
    axes /= np.sqrt(np.maximum(strength, 1))

    def cost_and_slope(step: Array) -> tuple[float, Array]:
        point = start + axes @ step
        here = likelihood(parameters.calibration(point))
        shape = [(cost(point + d) - cost(point - d)) / (2 * SHAPE_STEP) for d in shifts]
        slope = np.concatenate([parameters.slope(point, *here.slopes()), shape])
        return here.cost + parameters.prior_cost(point), slope @ axes

    options = {"gtol": LEAST_SLOPE}
    found = minimize(cost_and_slope, np.zeros(start.size), jac=True, method="BFGS", options=options)
    return start + axes @ found.x
