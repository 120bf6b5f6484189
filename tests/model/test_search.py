"""The search for an echo: whole matrices against the recursions."""

import numpy as np
import pytest

import echosola as es
from echosola.model.data import Data
from echosola.model.detection import echo_search as search
from echosola.model.grid import LagGrid


@pytest.fixture(scope="module")
def data():
    """Of a line that is unrelated to its continuum."""
    first, second = (es.simulate(schedule=es.Schedule(cadence=4), seed=seed) for seed in (1, 2))
    return Data(first.continuum, second.line)


def searched(data):
    grid = LagGrid(-10, 50, 40)
    base = data.posterior.flux(data.time[:, None] - grid.nodes)
    return search.EchoSearch(data, base, search.gaussian_templates(grid), either_sign=True)


def test_both_ways_give_the_same_gains_and_false_alarm(data, monkeypatch):
    dense = searched(data)
    likelihood_ratios, probability = (
        dense.likelihood_ratios(),
        dense.false_alarm(np.random.default_rng(0), 10_000),
    )
    monkeypatch.setattr(search, "DENSE_BELOW", 0)
    banded = searched(data)
    assert likelihood_ratios == pytest.approx(banded.likelihood_ratios(), abs=1e-6)
    assert probability == pytest.approx(
        banded.false_alarm(np.random.default_rng(0), 10_000), abs=0.02
    )


def test_single_precision_finds_the_best_gain(data):
    own = searched(data)
    best = own._likelihood_ratios(data.flux[:, None], best=True).item()
    assert best == pytest.approx(own.likelihood_ratios().max(), abs=1e-3)
