"""The model of nightly spectra, against finite differences and dense convolution."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from echosola.model.nightly import profile
from echosola.model.nightly.axis import Axis
from echosola.model.nightly.instrument import Instrument
from echosola.model.nightly.likelihood import CALIBRATION, LEVEL, NightlyModel
from echosola.model.nightly.line_lists import REGIONS
from echosola.model.nightly.mean_spectrum import ANY_BROAD, ANY_NARROW, MeanModel
from echosola.model.nightly.variations import Variations
from echosola.series.emission_lines import LINES

PIXELS = np.arange(120.0)
seeds = st.integers(0, 10_000)


def differences(function, point, step=1e-5):
    return np.array(
        [
            (function(point + own) - function(point - own)) / (2 * step)
            for own in step * np.eye(point.size)
        ]
    )


def mean_model(region):
    wavelength = 1.1 * np.linspace(region.low, region.high, 300)
    return MeanModel(Axis(region, wavelength, 0.1, None), ANY_NARROW, ANY_BROAD)


def line(centre, sigma):
    return np.exp(-0.5 * ((PIXELS - centre) / sigma) ** 2) / sigma


def test_every_known_line_has_one_region():
    assert sorted(name for region in REGIONS for name in region.lines) == sorted(LINES)
    assert all(own.low < LINES[name] < own.high for own in REGIONS for name in own.lines)


@pytest.mark.parametrize("region", REGIONS, ids=lambda region: str(region.low))
def test_the_mean_spectrum_has_the_derivatives_that_it_states(region):
    model = mean_model(region)
    point = model.mean + model.root @ np.random.default_rng(1).normal(0, 0.3, model.mean.size)
    expected = differences(lambda at: model.evaluate(at)[0].total, point)
    np.testing.assert_allclose(model.evaluate(point)[1], expected, rtol=1e-4, atol=1e-6)


@given(seeds)
def test_a_change_of_shape_keeps_the_flux_and_the_parts_make_the_whole(seed):
    model = mean_model(REGIONS[5])
    shapes = {name: model.mean[own] for name, own in model.broad_shape.items()}
    family = Variations(model.axis, model.evaluate(model.mean)[0], shapes, model.multiplets)
    point = np.random.default_rng(seed).normal(size=family.moved.size)
    parts = family.parts(point)
    np.testing.assert_allclose(sum(parts.values()), family.basis(point).functions, atol=1e-12)
    for place, name in enumerate(shapes, 1):
        np.testing.assert_allclose(
            parts[name] @ model.axis.widths, np.eye(len(family.owner))[place], atol=1e-10
        )


def test_a_normalised_profile_has_the_derivatives_that_it_states():
    velocity, widths = np.linspace(-2e4, 2e4, 200), np.linspace(1, 2, 200)
    point = np.append([300, 7.5, -1], np.random.default_rng(0).normal(size=profile.SIZE - 3))
    expected = differences(lambda at: profile.normalised(velocity, widths, at)[0], point)
    np.testing.assert_allclose(profile.normalised(velocity, widths, point)[1], expected, atol=1e-8)


@given(st.floats(-3, 3), st.floats(-0.2, 9))
def test_a_kernel_shifts_and_widens_a_gaussian(shift, variance):
    instrument = Instrument(PIXELS.size, 2.5)
    kernels = instrument.kernels(np.array([[shift, variance, 0, 0]]))
    found = instrument.observed(line(60, 2.5) + 1 + PIXELS / 50, kernels)[0]
    np.testing.assert_allclose(
        found, line(60 + shift, np.sqrt(6.25 + variance)) + 1 + PIXELS / 50, atol=1e-6
    )


@given(seeds)
def test_kernels_keep_the_flux_and_their_conjugates_are_their_transposes(seed):
    rng, instrument = np.random.default_rng(seed), Instrument(PIXELS.size, 2.0)
    kernel = instrument.kernels(rng.uniform(0, 1, (1, 4)) * [1, 2, 0.05, 0.05])[0]
    matrix, transposed = (
        instrument.convolved(np.eye(PIXELS.size), own) for own in (kernel, kernel.conj())
    )
    np.testing.assert_allclose(matrix.T, transposed, atol=1e-12)
    assert (line(60, 2) @ matrix).sum() == pytest.approx(line(60, 2).sum())


def test_the_normal_equations_are_those_of_finite_differences():
    """For a mean spectrum that is narrow lines plus signals, no derivative is left out."""
    rng, narrow = np.random.default_rng(0), 5 * line(80, 2.5)
    functions, constant = np.array([PIXELS**0, line(45, 7)]), np.array([1.0, 4.0])
    parameters = np.zeros((3, CALIBRATION + 2))
    parameters[:, [0, 1, 6, 7]] = rng.normal(0, 0.2, (3, 4))
    model = NightlyModel(
        Instrument(120, 2.5),
        (PIXELS - 80) / 500,
        narrow + constant @ functions,
        functions,
        parameters,
    )
    residual, weight = rng.normal(size=(3, 120)), rng.uniform(size=(3, 120))
    curvature, slope = model.normal_equations(residual, weight, narrow, constant)

    def spectra(change):
        moved = replace(model, parameters=parameters + change)
        return moved.gain * moved.predicted / model.gain

    jacobian = differences(spectra, np.zeros(parameters.shape[1])).transpose(1, 0, 2)
    # The kernel's derivatives are the narrow lines' alone.
    jacobian[:, 2:CALIBRATION] = differences(
        lambda change: replace(model, mean=narrow, parameters=np.tile(change, (3, 1))).predicted,
        np.zeros(8),
    )[2:CALIBRATION].transpose(1, 0, 2)
    np.testing.assert_allclose(
        curvature, jacobian * weight[:, None] @ jacobian.transpose(0, 2, 1), rtol=1e-4, atol=1e-4
    )
    np.testing.assert_allclose(
        slope, np.einsum("tkp,tp->tk", jacobian, weight * residual), rtol=1e-4, atol=1e-4
    )
    assert curvature[0, LEVEL, LEVEL] > 0
