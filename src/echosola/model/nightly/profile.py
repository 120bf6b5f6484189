"""A broad line's profile: positive, smooth on the scale of its own width, and otherwise free.

    ln V = −(1 + 1/η)/2 · ln(1 + ηx²) + Σ cₖ φₖ(asinh x),    x = (v − centre)/σ.

The first term is Pearson's type VII, which runs from a Gaussian (η = 0) to a Lorentzian (η = 1).
The sum is a Gaussian process, by radial basis functions with unit normal coefficients. It gives two
peaks, shoulders and shelves where the data have them. Where two lines blend, the data alone can't
say which has what, and this prior settles it.
"""

import math

import numpy as np

from echosola.numerics.arrays import Array, symmetric_root

# Fine basis functions for the core's structure, and coarse ones for the wings. Both may change the
# logarithm by more in the wings, which hold less flux.
_FINE, _COARSE = np.linspace(-2.1, 2.1, 15), np.linspace(-3, 3, 9)
_KNOTS = np.concatenate([_FINE, _COARSE])[:, None]
_LENGTHS = np.concatenate([np.full(_FINE.size, 0.25), np.full(_COARSE.size, 0.6)])[:, None]
_SIZES = np.concatenate([0.1 + 0.05 * _FINE**2, 0.2 + 0.1 * _COARSE**2])[:, None]
# The coarse coefficients of the two wings have this correlation: a wing that a blend hides is
# expected to be like the other. The matrix is the root of their covariance.
_MIRRORED = 0.7
_MIXING = np.eye(_KNOTS.size)
_MIXING[_FINE.size :, _FINE.size :] = symmetric_root(
    np.maximum(np.eye(_COARSE.size), _MIRRORED * np.eye(_COARSE.size)[::-1])
)
# A profile tapers off at so many σ plus so many km/s. Beyond, a wing would pass for continuum.
_REACH_SIGMAS, _REACH_SPEED = 3.0, 5000.0

# A vector of parameters: the centre in km/s, ln σ, logit η, and then the coefficients.
CENTRE, LOG_WIDTH, WINGS = range(3)
SIZE = 3 + _KNOTS.size
USUAL_WINGS, WINGS_SPREAD = -2.0, 1.5
# The spread of a weaker line's coefficients, which are expected to be near the strongest line's.
OWN_SHAPE = 0.5


def shape(velocity: Array, parameters: Array) -> tuple[Array, Array]:
    """The profile, with a peak near 1; and the derivatives of its logarithm, as (SIZE, pixels)."""
    width, eta = np.exp(parameters[LOG_WIDTH]), 1 / (1 + np.exp(-parameters[WINGS]))
    x, reach = (velocity - parameters[CENTRE]) / width, _REACH_SIGMAS * width + _REACH_SPEED
    offset = (np.arcsinh(x) - _KNOTS) / _LENGTHS
    slopes = np.empty((SIZE, x.size))
    basis = _SIZES * np.exp(-0.5 * np.minimum(offset**2, 200))
    slopes[3:], amounts = _MIXING @ basis, _MIXING @ parameters[3:]
    square, taper = x * x, (x * width / reach) ** 4
    bend = np.log1p(eta * square)
    logarithm = amounts @ basis - (1 + 1 / eta) / 2 * bend - taper
    along_x = -(amounts / _LENGTHS[:, 0]) @ (basis * offset) / np.sqrt(1 + square)
    along_x -= (1 + eta) * x / (1 + eta * square)
    slopes[CENTRE] = (4 * x**3 * (width / reach) ** 4 - along_x) / width
    slopes[LOG_WIDTH] = 4 * taper * _REACH_SIGMAS * width / reach - along_x * x
    slopes[WINGS] = (1 - eta) / 2 * (bend / eta - (1 + eta) * square / (1 + eta * square))
    return np.exp(np.maximum(logarithm, -100)), slopes


def normalised(velocity: Array, widths: Array, parameters: Array) -> tuple[Array, Array]:
    """The profile with unit flux over pixels of these widths, and its own derivatives."""
    values, slopes = shape(velocity, parameters)
    values = values / (values @ widths)
    return values, values * (slopes - (slopes @ (values * widths))[:, None])


def changes_of_shape(profile: Array, widths: Array, count: int) -> Array:
    """Ways for a profile of unit flux to change and keep its flux, as (count, pixels).

    They are the profile times Legendre polynomials of its cumulative flux: the first moves flux
    from one side to the other, the second from the core to the wings, and so on.
    """
    part = profile * widths
    polynomials = np.polynomial.legendre.legvander(2 * np.cumsum(part) - part - 1, count).T[1:]
    polynomials = polynomials - (polynomials @ part)[:, None]
    return profile * polynomials * np.sqrt(2 * np.arange(1, count + 1) + 1)[:, None]


def gaussians(velocity: Array, sigma: float | Array) -> Array:
    """Gaussians of unit area in velocity."""
    return np.exp(-0.5 * np.minimum((velocity / sigma) ** 2, 200)) / (
        math.sqrt(2 * math.pi) * sigma
    )
