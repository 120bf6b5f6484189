"""Direct draws from the priors, written apart from the sampler's densities."""

from functools import cache

import numpy as np

from echosola.model import lag_prior, line_noise, outliers
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.model.responses import mixture as b
from echosola.model.responses.family import LOG_AREA_SPREAD
from echosola.model.responses.gamma_basis import NARROWEST

_EXTENTS = np.linspace(0, 1, 20_001)


def components(rng, family):
    """Of a `Mixture`. Lags come from a table of their density, and not from `LagPrior.below`."""
    odds = b.ODDS_OF_ANOTHER ** np.arange(b.MOST_COMPONENTS)
    count = 1 + rng.choice(b.MOST_COMPONENTS, p=odds / odds.sum())
    areas = rng.lognormal(0, LOG_AREA_SPREAD) * rng.dirichlet(np.ones(count))
    ranks = rng.random(count)
    if count > 1:
        density = _EXTENTS ** (count - 2) * (1 - _EXTENTS) / (_EXTENTS + b.CLOSE) ** (count - 1)
        extent = np.interp(rng.random(), density.cumsum() / density.sum(), _EXTENTS)
        ranks[:2] = 0, 1
        ranks = rng.uniform(0, 1 - extent) + extent * ranks
    centres = family.scale.place(np.interp(ranks, *lag_quantiles(family.lags)))
    centres = centres.clip(0, family.scale.intervals - 1e-9)
    widest = family.prior.cells[centres.astype(int), b.GREATEST_WIDTH]
    # Half uniform and half triangular, the density falls from 1.5 to 0.5.
    x = np.where(rng.random(count) < 0.5, rng.random(count), rng.triangular(0, 0, 1, count))
    if count > 1:
        x = np.exp(rng.uniform(*np.log([b.FINE_STRUCTURE, 1 + b.FINE_STRUCTURE]), count))
        x -= b.FINE_STRUCTURE
    return np.column_stack([areas, centres, np.log(NARROWEST + x * (widest - NARROWEST))])


@cache
def lag_quantiles(prior):
    """Probabilities from 0 to 1, and the lags below which they lie."""
    edges = np.linspace(prior.min_lag, prior.max_lag, 20_001)
    lag, knee = (edges[1:] + edges[:-1]) / 2, max(-prior.min_lag, prior.max_lag) * lag_prior.KNEE
    density = 1 / (np.abs(lag) + knee)
    if not prior.both_signs:
        slight = np.exp(-np.abs(lag) / (lag_prior.SLIGHT_LEAD * knee)) / knee
        odds = lag_prior.LEAD_ODDS
        density = np.where(lag < 0, odds * density + (1 - odds) * slight, density)
    return np.append(0, density.cumsum() / density.sum()), edges


def outlier_chances(rng):
    return outliers.prior(rng.beta(*outliers.FRACTION_PRIOR))


def noise(rng, time, probabilities):
    """f, the drift, each epoch's inflation, and the scale of the shared errors."""
    box = line_noise.DriftPrior.of(time)
    return {
        "error_scale": rng.lognormal(0, ERROR_SCALE_PRIOR),
        "drift": box.process(rng.uniform(box.low, box.high)),
        "inflation": rng.choice(outliers.INFLATIONS, time.size, p=probabilities),
        "shared_scale": rng.choice(line_noise.SHARED_SCALES, p=line_noise.SHARED_PRIOR),
    }
