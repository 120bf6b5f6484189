"""Direct draws from the priors, written apart from the sampler's densities."""

import numpy as np

from echosola.model import line_noise, outliers
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.model.responses import mixture as b
from echosola.model.responses.family import LOG_AREA_SPREAD

_EXTENTS = np.linspace(0, 1, 20_001)


def components(rng, intervals):
    odds = b.ODDS_OF_ANOTHER ** np.arange(b.MOST_COMPONENTS)
    count = 1 + rng.choice(b.MOST_COMPONENTS, p=odds / odds.sum())
    areas = rng.lognormal(0, LOG_AREA_SPREAD) * rng.dirichlet(np.ones(count))
    centres = rng.random(count)
    if count > 1:
        density = _EXTENTS ** (count - 2) * (1 - _EXTENTS) / (_EXTENTS + b.CLOSE) ** (count - 1)
        extent = np.interp(rng.random(), density.cumsum() / density.sum(), _EXTENTS)
        centres[:2] = 0, 1
        centres = rng.uniform(0, 1 - extent) + extent * centres
    widths = rng.uniform(np.log(b.NARROWEST), np.log(b.WIDEST * intervals), count)
    return np.column_stack([areas, intervals * centres, widths])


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
