"""Several inversions side by side."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from echosola.analysis.inversion.result import TransferFunction
from echosola.plots import style
from echosola.plots.transfer_function import draw_psi


def comparison_figure(results: Mapping[str, TransferFunction], title: str, columns: int) -> Figure:
    """Ψ from each result, under its key, in rows of `columns`."""
    rows = -(-len(results) // columns)
    figure = style.new_figure(0.9 + 1.7 * rows)
    grid = figure.subplots(rows, columns, sharex=True, squeeze=False)
    for axes, (name, result) in zip(grid.flat, results.items(), strict=False):
        draw_psi(axes, result, legend=False)
        axes.set_title(name)
        if not axes.get_subplotspec().is_last_row():
            axes.set_xlabel("")
        if not axes.get_subplotspec().is_first_col():
            axes.set_ylabel("")
    handles, labels = grid.flat[0].get_legend_handles_labels()
    labels = ["resolution, FWHM" if label.startswith("FWHM") else label for label in labels]
    figure.legend(handles, labels, loc="outside lower center", ncols=4)
    figure.suptitle(title)
    return figure
