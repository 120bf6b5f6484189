"""The posterior of a velocity-delay map and of its profiles' noise, and one point of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from echosola.model.kalman.records import EchoTerms
from echosola.model.profiles.likelihood import Fit, ProfileLikelihood
from echosola.model.responses.velocity_delay import VelocityDelay
from echosola.numerics.arrays import Array


class State(NamedTuple):
    """A response and a noise.

    Attributes
    ----------
    parameters, weights, terms
        Of the response.
    flux : (bins, epochs)
        The data, with a draw in each masked pixel.
    """

    parameters: Array
    weights: Array
    terms: EchoTerms
    noise: Array
    flux: Array


@dataclass(frozen=True)
class MapPosterior:
    """`inflation` holds the outliers' factors on the variances of the epochs, backward in time."""

    likelihood: ProfileLikelihood
    family: VelocityDelay
    inflation: Array

    def state(self, parameters: Array, noise: Array, flux: Array) -> State:
        weights = self.family.weights(parameters)
        return State(parameters, weights, self.likelihood.echo_terms(weights), noise, flux)

    def fit(self, parameters: Array, noise: Array) -> Fit:
        return self.likelihood.fit(self.family.weights(parameters), noise, self.inflation)

    def with_masked_drawn(self, state: State, rng: np.random.Generator) -> State:
        """A `Move`: the Gibbs step of the masked pixels."""
        fit = self.fit(state.parameters, state.noise)
        return state._replace(flux=self.likelihood.completed(fit, rng))
