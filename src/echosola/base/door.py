"""The one way from a result to its files, table and figures.

Those folders import the results, so this file alone imports against the order, and does so late.
"""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure


def to_table(result: object) -> "Table":
    from echosola.writing.tables import table_of

    return table_of(result)


def plot(result: object, kind: str | None = None, **options: Any) -> "Figure":
    from echosola.plots import figures, style

    draw = figures.drawer(result, kind)
    with style.interactive():
        return draw(result, **options)


def save(result: object, path: str | PathLike[str], *, overwrite: bool) -> None:
    from echosola.writing.files import write_files
    from echosola.writing.result_files import fits_bytes
    from echosola.writing.tables import ecsv_bytes

    target = Path(path).expanduser()
    is_table = target.suffix.lower() == ".ecsv"
    content = ecsv_bytes(to_table(result)) if is_table else fits_bytes(result)
    write_files(target.parent, {target.name: content}, overwrite=overwrite)
