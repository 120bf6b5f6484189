"""What all results share. Files and figures are imported only when they are asked for."""

from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any

from echosola.numerics.arrays import Frozen

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure


class Result(Frozen):
    """A frozen result that can be saved, tabulated and drawn."""

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a FITS file that `load` restores whole, or with the suffix .ecsv, `to_table`.

        Raises
        ------
        InputError
            If the file exists and `overwrite` is false, or it can't be written.
        """
        from echosola.io.results import save

        save(self, path, overwrite=overwrite)

    def to_table(self) -> "Table":
        raise NotImplementedError

    def _image_axes(self) -> dict[str, dict[str, Any]]:
        """FITS keywords for the axes of images, by extension."""
        return {}

    def _draw(self, draw: Callable[[Any], "Figure"]) -> "Figure":
        from echosola.plots.style import interactive

        with interactive():
            return draw(self)
