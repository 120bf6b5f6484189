"""What all results share."""

from os import PathLike
from typing import TYPE_CHECKING

from echosola.base import door
from echosola.base.frozen import Frozen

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
        door.save(self, path, overwrite=overwrite)

    def to_table(self) -> "Table":
        """The result's main columns, with its other numbers and its warnings in `meta`."""
        return door.to_table(self)

    def plot(self) -> "Figure":
        """Draw the result's main figure."""
        return door.plot(self)
