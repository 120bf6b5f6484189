"""The regions of a spectrum that are fitted apart, and the lines that blend with the broad ones.

Wavelengths are in Å, in air above 2000 Å. Those of Fe II are from the NIST Atomic Spectra Database
(Kramida et al.), as the FANTASY package tabulates them. Only wavelengths are taken from there:
strengths are fitted, and the numbers here are where their priors are centred.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Region:
    """A range of rest wavelengths, and its broad lines. The first is the strongest."""

    low: float
    high: float
    lines: tuple[str, ...] = ()


# Each ends where the spectra of quasars have few lines.
REGIONS = (
    Region(1150, 1290, ("Lyalpha", "NV")),
    Region(1290, 1730, ("CIV", "SiIV", "HeII1640")),
    Region(1730, 2030, ("CIII",)),
    Region(2650, 3060, ("MgII",)),
    Region(3300, 4010),
    Region(4010, 5550, ("Hbeta", "HeII4686", "Hgamma", "Hdelta")),
    Region(5550, 6150, ("HeI5876",)),
    Region(6150, 7000, ("Halpha",)),
)
# Lines of higher ionisation come from nearer the black hole, and so are expected to be wider.
WIDER_LINES = "HeII4686", "HeII1640", "NV"


@dataclass(frozen=True)
class NarrowLine:
    """`strength` is a typical flux over that of [O III] λ5007. It only guides the redshift search.

    A forbidden line has no broad part that could pass for it. `partner` is the wavelength of a line
    from the same upper level, with about a third of the flux.
    """

    name: str
    wavelength: float
    strength: float = 0.0
    partner: float | None = None

    @property
    def is_forbidden(self) -> bool:
        return self.name.startswith("[")


OIII = NarrowLine("[O III] 5007", 5006.84, 1.0, partner=4958.91)
NARROW_LINES = (
    NarrowLine("[Ne V] 3426", 3425.88, 0.05, partner=3345.82),
    NarrowLine("[O II] 3727", 3727.4, 0.2),
    NarrowLine("[Ne III] 3869", 3868.76, 0.08, partner=3967.47),
    NarrowLine("Hδ", 4101.74),
    NarrowLine("Hγ", 4340.47),
    NarrowLine("[O III] 4363", 4363.21),
    NarrowLine("He II 4686", 4685.71),
    NarrowLine("Hβ", 4861.33, 0.1),
    OIII,
    NarrowLine("[N I] 5200", 5200.26),
    NarrowLine("[Fe VII] 5721", 5720.70),
    NarrowLine("He I 5876", 5875.62),
    NarrowLine("[Fe VII] 6087", 6087.00),
    NarrowLine("[O I] 6300", 6300.30, 0.05, partner=6363.78),
    NarrowLine("Hα", 6562.82, 0.3),
    NarrowLine("[N II] 6583", 6583.46, 0.3, partner=6548.05),
    NarrowLine("[S II] 6716", 6716.44, 0.1),
    NarrowLine("[S II] 6731", 6730.81, 0.1),
)

# Fe II by its lower term: the strong lines, and the weak ones. The gas is optically thick, so the
# strong lines of one term are about equally bright.
IRON = {
    "UV 62, 63": ((2739.5, 2743.2, 2746.5, 2747.0, 2749.3, 2755.7), (2714.4, 2727.5)),
    "2840": ((2840.0,), ()),  # a blend of high levels, as seen in I Zw 1
    "UV 61": ((2880.8,), (2868.9,)),
    "UV 60, 78": ((2926.6, 2953.8, 2984.8, 2985.5), (2944.4, 2947.7, 2970.5, 2979.4, 3002.6)),
    "b4P": ((4173.5, 4178.9, 4233.2, 4351.8), (4122.7, 4273.3, 4296.6, 4303.2, 4385.4, 4416.8)),
    "b4F": (
        (4508.3, 4515.3, 4522.6, 4549.5, 4555.9, 4583.8, 4629.3),
        (4472.9, 4489.2, 4491.4, 4520.2, 4541.5, 4576.3, 4620.5, 4666.8),
    ),
    "a6S": ((4923.9, 5018.4, 5169.0), (4731.5, 5284.1)),
    "a4G": ((5197.6, 5234.6, 5276.0, 5316.6), (5264.8, 5325.6, 5362.9, 5425.3)),
    "b4D": ((), (6147.7, 6238.4, 6247.6, 6416.9, 6456.4)),
}
# Weak broad lines, which get no light curve: O I, C II, N IV], O III], N III], Al III, Si III],
# Hε and He I.
MINOR_LINES = (1302.2, 1335.3, 1486.5, 1663.5, 1747.7, 1858.8, 1892.0, 3970.1, 4471.5, 6678.2)
