"""The named fields of the arrays that the compiled Kalman filter works on.

All of them run backward in time, the direction in which the continuum's posterior is a Markov
chain: x[k] = A[k] x[k − 1] + process noise. Its state x is the flux and the force that drives it.
"""

from typing import NamedTuple

from echosola.numerics.arrays import Array, Indices, Records, record_type

# A node of the continuum: the matrix A; the covariances of its flux with its state; the flux's
# posterior mean; its loading on the unknown mean level; the Cholesky factor of the process noise.
NODE = record_type("a00 a01 a10 a11 cov0 cov1 flux level noise00 noise10 noise11")
# A line epoch: the matrix that moves the continuum's state to the end of its lag window; the
# covariance of that state with its echo; and its echo's loading on the state at which it enters
# the filter.
LINK = record_type("a00 a01 a10 a11 cov0 cov1 load0 load1")
# The filter's step at an epoch: the Kalman gains of the continuum's state and of the drift's, per
# σ of the innovation; the drift's transition [[a, b], [0, a]]; and that σ.
STEP = record_type("gain0 gain1 drift_gain0 drift_gain1 a b sigma")
# The last rows of `EchoTerms.rows`. Those before them are the backgrounds.
LEVEL, SHARED, RESIDUAL = -3, -2, -1


class LineData(NamedTuple):
    """All that the kernels need to know of the two light curves.

    Attributes
    ----------
    nodes : (nodes,) of NODE
    start, fraction : (epochs,)
        Line epoch j sees lag m between the nodes ``start[j] + m`` and the next. The first of the
        two has the weight ``fraction[j]``.
    rows : (backgrounds + 3, epochs)
        Those of `EchoTerms`, for no response.
    interval, quoted : (epochs,)
        The days to the epoch before in these arrays, and the variance of the quoted error.
    """

    nodes: Records
    start: Indices
    fraction: Array
    rows: Array
    interval: Array
    quoted: Array


class EchoTerms(NamedTuple):
    """The terms of the likelihood that depend on the response, and not on the noise.

    Attributes
    ----------
    weights : (lags,)
        The response, Ψ dτ.
    band, stop : (epochs, width), (epochs,)
        ``band[j, i]`` is the covariance of the echoes j and j + i, for j + i below ``stop[j]``:
        those whose lag windows overlap that of j.
    links : (epochs,) of LINK
    rows : (backgrounds + 3, epochs)
        The backgrounds; the echo of the continuum's unknown level; the pattern of shared errors;
        and the line less its predicted echo.
    """

    weights: Array
    band: Array
    stop: Indices
    links: Records
    rows: Array


class Factor(NamedTuple):
    """The Cholesky factor of E, as a Kalman filter. `gains` is laid out as `EchoTerms.band`."""

    stop: Indices
    links: Records  # of LINK
    gains: Array
    steps: Records  # of STEP


class Evaluation(NamedTuple):
    """The likelihood of a response under one model of the noise, and what was found on the way.

    Attributes
    ----------
    deviance : float
        −2 ln L.
    variance : (epochs,)
        Of each epoch's own error.
    white : (rows, epochs)
        The response's `rows`, whitened.
    root : (rows, rows)
        The upper Cholesky factor of their Gram matrix. Its last two rows are not factorised: they
        hold what the other rows leave of that matrix.
    shared_probabilities : (scales,)
        The posterior of the shared errors' scale.
    """

    deviance: float
    response: EchoTerms
    variance: Array
    noise: Array
    factor: Factor
    white: Array
    root: Array
    shared_probabilities: Array
