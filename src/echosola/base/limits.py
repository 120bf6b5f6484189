"""Sizes past which echosola refuses at once, rather than exhaust the memory."""

from echosola.base.errors import InputError, option

FILE_BYTES = 100_000_000
ROWS = 200_000  # of a file of light curves
SPECTRA_ROWS = 2_000_000  # of a file of spectra
LINE_CHARACTERS = 20_000
EPOCHS = 100_000  # of one light curve, in an inversion
LAGS = 2_000  # at which Ψ is estimated
LAG_NODES = 1_000  # on which kernels are built
MATRIX_ELEMENTS = 30_000_000  # of any one working array: 240 MB


def require_room(elements: int) -> None:
    if elements > MATRIX_ELEMENTS:
        raise InputError(
            "The problem is too large: it needs an array of "
            f"{elements:.2g} numbers, over the limit "
            f"of {MATRIX_ELEMENTS:.2g}. Raise {option('width')} or "
            f"{option('max_lag')} for a "
            "coarser grid, bin with --bin, or select a part with --from and --to."
        )
