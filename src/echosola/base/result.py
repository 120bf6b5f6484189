"""What all results share."""

from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from echosola.base import dispatch
from echosola.base.catalogue import as_notices
from echosola.base.frozen import Frozen
from echosola.base.provenance import Provenance

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result(Frozen):
    """A frozen result that can be saved, tabulated and drawn.

    Attributes
    ----------
    provenance : Provenance or None
        Its input and options, with the version and the command. None in files of echosola 0.2 and
        earlier, and for the `total` of a map, which is part of that map.
    """

    provenance: Provenance | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if "warnings" in vars(self):  # users may add plain texts of their own
            vars(self)["warnings"] = as_notices(vars(self)["warnings"])

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the result in the format of the name's suffix.

        .fits holds all of it, for `load`, and so does any suffix that names no format. .ecsv, .csv,
        .tsv, .txt, .dat, .tex, .vot and .xml hold `to_table`; .json holds its numbers; .html is its
        page; .png, .pdf, .svg, .jpg, .tif and .webp hold `plot`. A further .gz compresses any.

        Raises
        ------
        InputError
            If the file exists and `overwrite` is false, if it can't be written, or if the suffix
            names another format, such as .xlsx.
        """
        dispatch.save(self, path, overwrite=overwrite)

    def to_table(self) -> "Table":
        """The result's main columns, with its other numbers and its warnings in `meta`."""
        return dispatch.to_table(self)

    def plot(self, *, ax: Any = None, label: str | None = None, color: Any = None) -> "Figure":
        """Draw the result's main figure; or its main panel in `ax`, over what is there.

        A `label` names it in the legend, in place of the parts of its drawing.
        """
        return dispatch.plot(self, ax=ax, label=label, color=color)

    def _repr_html_(self) -> str:
        return dispatch.notebook_html(self)
