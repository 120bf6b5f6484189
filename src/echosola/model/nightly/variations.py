"""What varies in a region's spectrum: smooth basis functions Vⱼ, with a coefficient for each epoch.

The first few are the signals: the continuum's level, and each broad line's flux. They have no
prior, since shrinking them together would leak the continuum into a line at zero lag. The others
are nuisances: the continuum's slope and ripples, changes of each line's shape, and iron.

Part of a nuisance may follow the continuum, as a nucleus is bluer when brighter, and as a line's
wings answer at once. That part belongs to the continuum's own basis function. The rest has a normal
prior about zero, with a variance that is learned from the campaign.
"""

from dataclasses import dataclass

import numpy as np

from echosola.model.nightly import profile
from echosola.model.nightly.axis import Axis
from echosola.model.nightly.mean_spectrum import Components
from echosola.numerics.arrays import Array
from echosola.series.emission_lines import LINES

# Changes of shape: for a region's strongest line, and for each other one.
_SHAPES = 6, 2
# The index of the power law about which the varying continuum is expanded.
_USUAL_INDEX = -2.0


@dataclass(frozen=True, eq=False)
class Basis:
    """`functions` is (signals + nuisances, pixels), and `slopes` is (parameters, pixels)."""

    functions: Array
    slopes: Array


CONTINUUM, BLENDS = "continuum", "blends"


class Variations:
    """A family of bases, centred on the mean spectrum. Its parameters have unit normal priors.

    Attributes
    ----------
    signals : int
        The continuum, and the lines.
    owner : tuple of str
        What each basis function belongs to: a line, `CONTINUUM` or `BLENDS`.
    moved : (parameters,)
        The signal whose function each parameter changes.
    changed : tuple of str
        What that change belongs to.
    """

    def __init__(
        self, axis: Axis, mean: Components, shapes: dict[str, Array], multiplets: int
    ) -> None:
        self.axis, self._shapes, self.signals = axis, shapes, 1 + len(shapes)
        power_law = (
            axis.wavelength / np.sqrt(axis.wavelength[0] * axis.wavelength[-1])
        ) ** _USUAL_INDEX
        self._power_law = power_law
        # Each nuisance function is as large as its part of the source could well vary.
        sizes = [axis.span, axis.span**2, *[0.01] * len(axis.polynomials)]
        ripples = axis.polynomials[1:] * np.array(sizes[: len(axis.polynomials) - 1])[:, None]
        iron = mean.blends[:multiplets]
        blends = [iron.sum(axis=0)] * (multiplets > 0) + [*(0.3 * iron)] * (multiplets > 1)
        self._fixed = np.array([*(ripples * power_law), *blends, *mean.blends[multiplets:]])
        self._counts = {name: _SHAPES[place > 0] for place, name in enumerate(shapes)}
        # A line's varying part is like its mean, but often wider or narrower.
        self._spreads = {
            name: np.full(profile.SIZE, profile.OWN_SHAPE if place else 1.0)
            for place, name in enumerate(shapes)
        }
        for name, own in self._spreads.items():
            own[[profile.CENTRE, profile.LOG_WIDTH]] = (
                0.25 * np.exp(shapes[name][profile.LOG_WIDTH]),
                0.3,
            )
        self._flux = {name: float(mean.broad[name] @ axis.widths) for name in shapes}
        self.owner = (
            *(CONTINUUM, *shapes),
            *[CONTINUUM] * len(ripples),
            *[BLENDS] * (len(self._fixed) - len(ripples)),
            *(name for name, count in self._counts.items() for _ in range(count)),
        )
        nuisances = len(self.owner) - self.signals
        self.moved = np.repeat(np.arange(self.signals), [nuisances, *[profile.SIZE] * len(shapes)])
        self.changed = (
            *self.owner[self.signals :],
            *np.repeat(list(shapes), profile.SIZE).tolist(),
        )

    def parts(self, parameters: Array) -> dict[str, Array]:
        """The basis functions, split by what they belong to. Only the first has several parts."""
        functions, follows = self.basis(parameters).functions, parameters[self.moved == 0]
        parts = {}
        for name in dict.fromkeys(self.owner):
            parts[name] = own = functions * (np.array(self.owner) == name)[:, None]
            own[0] = self._power_law * (name == CONTINUUM) + follows @ own[self.signals :]
        return parts

    def shapes(self, parameters: Array) -> dict[str, Array]:
        """The parameters of each line's varying profile."""
        means = enumerate(self._shapes.items(), 1)
        return {
            name: mean + self._spreads[name] * parameters[self.moved == place]
            for place, (name, mean) in means
        }

    def basis(self, parameters: Array) -> Basis:
        profiles, slopes, changes = [], [], []
        for name, own in self.shapes(parameters).items():
            values, of_own = profile.normalised(
                self.axis.velocity(LINES[name]), self.axis.widths, own
            )
            profiles.append(values)
            slopes.append(self._spreads[name][:, None] * of_own)
            shapes = profile.changes_of_shape(values, self.axis.widths, self._counts[name])
            changes.append(0.2 * self._flux[name] * shapes)
        nuisances = np.vstack([self._fixed, *changes])
        continuum = self._power_law + parameters[self.moved == 0] @ nuisances
        functions = np.vstack([continuum, *profiles, nuisances])
        return Basis(functions, np.vstack([nuisances, *slopes]))
