"""The numbers printed in Pijpers & Wanders (1994). They are only ever compared with."""

# Table 1: the noise on the continuum and on the line, for SIM 1 to SIM 10.
NOISE = [
    (0, 0), (0.02, 0.02), (0.05, 0.05), (0.1, 0.1), (0, 0.02),
    (0, 0.05), (0, 0.1), (0.02, 0), (0.05, 0), (0.1, 0),
]  # fmt: skip

# Table 2: the height and lag of the cross-correlation's peak, Φ, and its error in per cent.
SIMULATIONS = [
    (0.91, 23, 1.000, 0.1),
    (0.89, 23, 0.998, 0.3),
    (0.79, 25, 0.996, 0.7),
    (0.62, 37, 1.002, 1.4),
    (0.90, 23, 1.000, 0.3),
    (0.85, 29, 1.000, 0.7),
    (0.74, 34, 1.000, 1.4),
    (0.90, 23, 0.997, 0.1),
    (0.85, 30, 0.993, 0.1),
    (0.73, 30, 0.993, 0.1),
]

# Table 3: Φ, its error, and ⟨L⟩/⟨C⟩.
YEARS = {
    1989: (0.863, 0.004, 0.876),
    1990: (0.797, 0.004, 0.825),
    1991: (0.776, 0.007, 0.794),
    1992: (0.720, 0.006, 0.738),
}
