"""A region's mean spectrum, as continuum, narrow lines, broad lines and iron.

The continuum is a polynomial, and includes the starlight. All narrow lines have one profile, of
three Gaussians. Each broad line has a free profile. Iron and the minor broad lines are Gaussians of
one width. Fluxes are in units of the continuum, so a line's flux is about its equivalent width.
"""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from echosola.model.nightly import profile
from echosola.model.nightly.axis import Axis
from echosola.model.nightly.line_lists import (
    IRON,
    MINOR_LINES,
    NARROW_LINES,
    WIDER_LINES,
    NarrowLine,
)
from echosola.numerics.arrays import Array, Indices
from echosola.series.emission_lines import LIGHT_SPEED, LINES

# A line this far beyond the region, in km/s, may still have a wing in it.
_WING_REACH = 5000.0
_WEAK_IRON = 0.3  # of a strong line's flux


@dataclass(frozen=True)
class Width:
    """What is expected of a line's σ: its median in km/s, and the spread of its logarithm."""

    sigma: float
    spread: float


# With nothing else known, these span the lines of type 1 nuclei.
ANY_NARROW, ANY_BROAD = Width(200.0, 0.5), Width(1500.0, 0.7)


@dataclass(frozen=True, eq=False)
class Components:
    """Flux densities at each pixel. `narrow` and `blends` have a row for each line or multiplet."""

    continuum: Array
    narrow: Array
    broad: dict[str, Array]
    blends: Array

    @property
    def total(self) -> Array:
        lines = self.narrow.sum(axis=0) + self.blends.sum(axis=0) + sum(self.broad.values())
        return self.continuum + lines


class _Prior:
    """Normal priors, of which each may be centred on an earlier parameter."""

    def __init__(self) -> None:
        self.mean: list[float] = []
        self._rows: list[dict[int, float]] = []

    def add(self, mean: float, spread: float, about: int | None = None) -> int:
        """The index of a new parameter: `mean`, plus the parameter `about`, plus a scatter."""
        inherited = {} if about is None else self._rows[about]
        self.mean.append(mean + (0 if about is None else self.mean[about]))
        self._rows.append(inherited | {len(self._rows): spread})
        return len(self._rows) - 1

    def root(self) -> Array:
        """The matrix that takes unit normals to the parameters less their means."""
        matrix = np.zeros((len(self._rows),) * 2)
        for index, row in enumerate(self._rows):
            matrix[index, list(row)] = list(row.values())
        return matrix


def narrow_lines_in(axis: Axis) -> list[NarrowLine]:
    return [own for own in NARROW_LINES if axis.covers(own.wavelength)]


class MeanModel:
    """Its parameters are ``mean + root @ z``, where z has a unit normal prior.

    Attributes
    ----------
    narrow_lines : list of NarrowLine
        Those in range. `narrow_flux` holds the index of each one's flux among the parameters.
    narrow_shape : (3, 3)
        The indices of each Gaussian's centre, ln σ and ln weight. The first is the core.
    broad_flux, broad_shape : dict
        By line: the index of its ln peak, and those of its profile's parameters.
    """

    def __init__(self, axis: Axis, narrow: Width, broad: Width) -> None:
        self.axis, prior = axis, _Prior()
        # A power law plus starlight is nearly a parabola. Ripples of calibration are near 1%.
        spreads = [10.0, 1.0, axis.span**2 / 2, *[0.01] * len(axis.polynomials)]
        self.continuum = np.array([prior.add(0, s) for s in spreads[: len(axis.polynomials)]])
        self._add_narrow(prior, narrow)
        self.broad_width = prior.add(math.log(broad.sigma), broad.spread)
        centre = prior.add(0, 700)
        self._add_broad(prior, centre)
        self._add_blends(prior)
        self.mean, self.root = np.array(prior.mean), prior.root()

    def _add_narrow(self, prior: _Prior, width: Width) -> None:
        self.narrow_lines = narrow_lines_in(self.axis)
        self.narrow_flux = np.array([prior.add(0, 300) for _ in self.narrow_lines], dtype=int)
        core = prior.add(0, 100), prior.add(math.log(width.sigma), width.spread), prior.add(0, 1e-3)
        # A wing, which is usually to the blue; and a part that makes the core lopsided or flat.
        wing = prior.add(-50, 200, core[0]), prior.add(0.8, 0.25, core[1]), prior.add(-1.2, 1)
        side = prior.add(0, 150, core[0]), prior.add(0, 0.25, core[1]), prior.add(-2.5, 1.5)
        self.narrow_shape = np.array([core, wing, side])
        members = [(n, own.wavelength, 1.0) for n, own in enumerate(self.narrow_lines)]
        members += [
            (n, own.partner, 1 / 3) for n, own in enumerate(self.narrow_lines) if own.partner
        ]
        self._narrow_velocity, self._narrow_sum = self._members(members, len(self.narrow_lines))

    def _add_broad(self, prior: _Prior, centre: int) -> None:
        self.broad_flux: dict[str, int] = {}
        self.broad_shape: dict[str, Indices] = {}
        peak, wings = prior.add(-0.5, 2.0), prior.add(profile.USUAL_WINGS, profile.WINGS_SPREAD)
        shape = [
            centre,
            self.broad_width,
            wings,
            *(prior.add(0, 1) for _ in range(profile.SIZE - 3)),
        ]
        for name in self.axis.lines[:1]:
            self.broad_flux[name], self.broad_shape[name] = peak, np.array(shape)
        # The others are weaker than the first, and like it in shape.
        for name in self.axis.lines[1:]:
            offsets, spreads = np.zeros(profile.SIZE), np.full(profile.SIZE, profile.OWN_SHAPE)
            offsets[profile.LOG_WIDTH] = 0.4 * (name in WIDER_LINES)
            spreads[[profile.CENTRE, profile.LOG_WIDTH]] = 300, 0.3 if name in WIDER_LINES else 0.15
            self.broad_flux[name] = prior.add(-1.7, 1.0, peak)
            self.broad_shape[name] = np.array(list(map(prior.add, offsets, spreads, shape)))

    def _add_blends(self, prior: _Prior) -> None:
        axis, iron = self.axis, prior.add(0.5, 1.5)
        self.blend_shape = np.array([prior.add(0, 200), prior.add(-0.1, 0.3, self.broad_width)])
        members, fluxes = list[tuple[int, float, float]](), []

        def near(listed: float) -> bool:
            return axis.covers(listed, -_WING_REACH)

        for strong, weak in IRON.values():
            if lines := list(filter(near, strong + weak)):
                term, row = prior.add(0, 0.5, iron), len({member[0] for member in members})
                for listed in lines:
                    mean, spread = (0, 0.4) if listed in strong else (math.log(_WEAK_IRON), 0.8)
                    members.append((row, listed, 1.0))
                    fluxes.append(prior.add(mean, spread, term))
        self.multiplets = len({member[0] for member in members})
        cut_off = [LINES[name] for name in axis.region.lines if name not in axis.lines]
        for row, listed in enumerate(filter(near, (*MINOR_LINES, *cut_off)), self.multiplets):
            members.append((row, listed, 1.0))
            fluxes.append(prior.add(0.5, 1.5))
        self.blend_flux = np.array(fluxes, dtype=int)
        rows = len({member[0] for member in members})
        self._blend_velocity, self._blend_sum = self._members(members, rows)

    def centred_on(self, shapes: dict[str, Array]) -> "MeanModel":
        """With the priors of these lines' profiles centred on the parameters given."""
        moved = copy(self)
        moved.mean = self.mean.copy()
        for name, shape in shapes.items():
            moved.mean[self.broad_shape[name]] = shape
        return moved

    def _members(self, members: list[tuple[int, float, float]], rows: int) -> tuple[Array, Array]:
        """Each line's velocities; and the matrix that adds lines of unit area in km/s into rows."""
        velocity = np.empty((len(members), self.axis.wavelength.size))
        adding = np.zeros((rows, len(members)))
        for index, (row, listed, weight) in enumerate(members):
            velocity[index] = self.axis.velocity(listed)
            adding[row, index] = weight * LIGHT_SPEED / self.axis.observed(listed)
        return velocity, adding

    def narrow_profile(self, parameters: Array, velocity: Array) -> Array:
        """The narrow lines' profile, of unit area."""
        centre, log_sigma, log_weight = parameters[self.narrow_shape].T
        parts = profile.gaussians(velocity - centre[:, None], np.exp(log_sigma)[:, None])
        return np.exp(log_weight) @ parts / np.exp(log_weight).sum()

    def evaluate(self, parameters: Array) -> tuple[Components, Array]:
        """The components, and the derivatives of their total as (parameters, pixels)."""
        slopes = np.zeros((parameters.size, self.axis.wavelength.size))
        slopes[self.continuum] = self.axis.polynomials
        continuum = parameters[self.continuum] @ self.axis.polynomials
        broad = {}
        for name, own in self.broad_shape.items():
            values, of_log = profile.shape(self.axis.velocity(LINES[name]), parameters[own])
            broad[name] = values * np.exp(parameters[self.broad_flux[name]])
            slopes[own], slopes[self.broad_flux[name]] = broad[name] * of_log, broad[name]
        narrow, blends = self._narrow(parameters, slopes), self._blends(parameters, slopes)
        return Components(continuum, narrow, broad, blends), slopes

    def _narrow(self, parameters: Array, slopes: Array) -> Array:
        flux, shape = parameters[self.narrow_flux], parameters[self.narrow_shape]
        weights, of_members = (
            np.exp(shape[:, 2]) / np.exp(shape[:, 2]).sum(),
            flux @ self._narrow_sum,
        )
        whole = np.zeros(self._narrow_velocity.shape)
        for (centre, log_sigma, _), weight, own in zip(
            shape, weights, self.narrow_shape, strict=True
        ):
            sigma, offset = np.exp(log_sigma), self._narrow_velocity - centre
            part = weight * profile.gaussians(offset, sigma)
            whole += part
            slopes[own] = [
                of_members @ (part * f) for f in (offset / sigma**2, (offset / sigma) ** 2 - 1, 1)
            ]
        slopes[self.narrow_shape[:, 2]] -= np.outer(weights, of_members @ whole)
        slopes[self.narrow_flux] = self._narrow_sum @ whole
        return flux[:, None] * slopes[self.narrow_flux]

    def _blends(self, parameters: Array, slopes: Array) -> Array:
        centre, sigma = parameters[self.blend_shape[0]], np.exp(parameters[self.blend_shape[1]])
        x = (self._blend_velocity - centre) / sigma
        lines = np.exp(parameters[self.blend_flux])[:, None] * profile.gaussians(x, 1.0) / sigma
        per_line = self._blend_sum.sum(axis=0)
        slopes[self.blend_flux] = per_line[:, None] * lines
        slopes[self.blend_shape] = per_line @ (lines * x) / sigma, per_line @ (lines * (x * x - 1))
        return self._blend_sum @ lines
