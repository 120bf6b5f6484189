"""Sizes past which echosola refuses at once, rather than exhaust the memory."""

FILE_BYTES = 100_000_000
ROWS = 200_000  # of a file of light curves
SPECTRA_ROWS = 2_000_000  # of a file of spectra
LINE_CHARACTERS = 20_000
EPOCHS = 100_000  # of one light curve, in an inversion
LAGS = 2_000  # at which Ψ is estimated
LAG_NODES = 1_000  # on which kernels are built
MATRIX_ELEMENTS = 30_000_000  # of any one working array: 240 MB
