"""Bands drawn directly from the prior of their joint model, written apart from its densities."""

from copy import copy
from functools import cache
from types import SimpleNamespace

import dense
import numpy as np
import prior
from scipy import signal, stats

import echosola as es
from echosola.model import outliers
from echosola.model.bands import prior as shapes
from echosola.model.bands.data import Bands
from echosola.model.bands.likelihood import echoes
from echosola.model.grid import LagGrid
from echosola.model.line_noise import DriftPrior
from echosola.model.process import ERROR_SCALE_PRIOR
from echosola.model.responses import box_cox
from echosola.model.responses.family import LOG_AREA_SPREAD

COUNT, GRID = 3, LagGrid(0.0, 12.0, 12)


@cache
def empty_bands():
    """Their epochs, with fluxes that are to be replaced."""
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0, 60, (COUNT, 24)))
    curves = [es.LightCurve(time, rng.normal(np.sin(time / 6), 0.2), 0.2) for time in times]
    return Bands(curves, np.array([2e3, 3e3, 5e3]), GRID)


@cache
def _weighted_shapes(draws=40_000):
    """Importance sampling: the widths and the power from their priors, and ln median uniformly."""
    rng = np.random.default_rng(0)
    medians = rng.uniform(
        *np.log([box_cox.SHORTEST, box_cox.LONGEST * GRID.intervals]), (draws, COUNT)
    )
    scatter = stats.multivariate_t(np.zeros(COUNT), df=box_cox.WIDTH_FREEDOM).rvs(draws, rng)
    widths = box_cox.WIDTH_SPREAD * (scatter - scatter.mean(axis=1, keepdims=True))
    widths += rng.normal(box_cox.USUAL_WIDTH, box_cox.USUAL_WIDTH_SPREAD, (draws, 1))
    tails = rng.uniform(*np.log(box_cox.TAILS), (draws, COUNT))
    own = np.stack([medians, widths, tails], axis=-1)[
        (widths <= np.log(box_cox.WIDEST)).all(axis=1)
    ]
    powers = rng.uniform(*shapes.POWERS, len(own))
    traits = [
        box_cox.responses(*point, GRID.intervals)[1] for point in zip(own, powers, strict=True)
    ]
    lags, information = np.moveaxis(traits, -1, 0)
    spread = np.sqrt(lags.var(axis=1) + 0.25)
    weight = (np.exp(information.mean(axis=1)) * spread) ** ((COUNT - 1) / 2)
    weight *= stats.norm.pdf(np.log(lags.min(axis=1) / spread), 0, box_cox.EARLIEST_SPREAD)
    return own, powers, np.cumsum(weight) / weight.sum()


def _driver(rng, point, nodes):
    change, a, b = np.exp(point[0]), *np.exp(-np.exp(-point[1:]))
    normals = rng.standard_normal(nodes + round(8 * np.exp(point[1:]).max()))
    return signal.lfilter([change * (1 - b)], [1, -a - b, a * b], normals)[-nodes:]


def drawn(rng, error):
    """Bands with errors of that size, and all that lies behind their fluxes."""
    bands, (own, powers, below) = copy(empty_bands()), _weighted_shapes()
    index, size = below.searchsorted(rng.random()), bands.flux.size
    point = rng.normal(shapes.usual_driver(bands), shapes.DRIVER_SPREADS)
    areas = rng.lognormal(0, LOG_AREA_SPREAD, COUNT)
    truth = SimpleNamespace(
        shapes=shapes.Shapes(own[index].copy(), areas, powers[index], point),
        noise=np.array(
            [[rng.normal(0, ERROR_SCALE_PRIOR), *rng.uniform(p.low, p.high)] for p in bands.drifts]
        ),
        inflation=rng.choice(outliers.INFLATIONS, size, p=prior.outlier_chances(rng)),
        size=np.exp(rng.uniform(*np.log(shapes.SLOW_SIZES))),
        loading=rng.normal(bands.redness, shapes.LOADING_SPREAD) * (np.arange(COUNT) > 0),
        amounts=rng.standard_normal(bands.modes.shape[1]),
    )
    weights = truth.shapes.responses(GRID)[0]
    truth.lag, truth.driver = weights @ GRID.nodes, _driver(rng, point, bands.nodes)
    truth.echo = echoes(areas[:, None] * weights, truth.driver, bands.windows)
    errors = error * np.exp(truth.noise[bands.band, 0]) * np.sqrt(truth.inflation)
    truth.errors = rng.normal(0, errors)
    drifts = [
        rng.multivariate_normal(0 * t, dense.covariance(DriftPrior.process(noise[1:]), t, t))
        for t, noise in zip((curve.time for curve in bands.curves), truth.noise, strict=True)
    ]
    common = truth.size * truth.loading[bands.band] * (bands.modes @ truth.amounts)
    bands.flux, bands.quoted = (
        truth.echo + truth.errors + np.concatenate(drifts) + common,
        np.full(size, error**2),
    )
    return bands, truth
