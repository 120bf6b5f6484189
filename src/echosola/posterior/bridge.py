"""The evidence, ∫ likelihood × prior, by bridge sampling (Meng & Wong 1996)."""

import math
from typing import NamedTuple

from scipy.optimize import brentq
from scipy.special import expit

from echosola.numerics.arrays import Array
from echosola.posterior.convergence import diagnose


class Evidence(NamedTuple):
    """ln of an evidence, or of a ratio of two, and its Monte Carlo error."""

    log: float
    error: float

    def over(self, other: "Evidence") -> "Evidence":
        return Evidence(self.log - other.log, math.hypot(self.error, other.error))


def bridge(of_posterior: Array, of_proposal: Array) -> Evidence:
    """From ln (likelihood × prior / proposal) at two sets of points.

    The first are the posterior's, as (chains, draws). The second are independent draws from the
    proposal, which must be a normalised density. The error is that of Frühwirth-Schnatter (2004).
    """
    effective = min(max(diagnose(of_posterior)[1], 1.0), of_posterior.size)
    log_odds = math.log(effective / of_proposal.size)

    def terms(log_evidence: float) -> tuple[Array, Array]:
        """For each point, the probability that it could have come from the other set."""
        shift = log_odds - log_evidence
        return expit(-of_posterior - shift), expit(of_proposal + shift)

    def imbalance(log_evidence: float) -> float:
        first, second = terms(log_evidence)
        return effective * first.mean() - second.sum()

    highest = max(of_posterior.max(), of_proposal.max())
    found = brentq(imbalance, of_posterior.min() - 100, highest + 100)
    first, second = (own.var() / max(own.mean() ** 2, 1e-300) for own in terms(found))
    return Evidence(found, math.sqrt(first / effective + second / of_proposal.size))
