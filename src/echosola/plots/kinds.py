"""A kind of figure: on a sheet of its own, or in the user's axes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure

from echosola.base.errors import InputError
from echosola.plots import style


@dataclass(frozen=True)
class Kind:
    """`panel(axes, result, pen)` draws the heart of it.

    `sheet(result)` makes the whole figure, if that has more panels. If not, the figure is one
    column wide, and headed `title(result)`.
    """

    panel: Callable[..., Any]
    sheet: Callable[..., Figure] | None = None
    title: Callable[[Any], str] = lambda _: ""
    height: float = 2.9

    def __call__(self, result: Any, *more: Any) -> Figure:
        return self.drawn(result, *more)

    def drawn(
        self, result: Any, *more: Any, ax: Any = None, label: Any = None, color: Any = None
    ) -> Figure:
        if color is not None and not is_color_like(color):
            raise InputError(f"color= is {color!r}. Give a Matplotlib colour, such as 'C1'.")
        label = None if label is None else str(label)
        if ax is not None:
            axes = _checked(ax)
            pen = style.Pen(_next_colour(axes) if color is None else color, label)
            self.panel(axes, result, pen, *more)
            return axes.get_figure(root=True)  # type: ignore[return-value]
        if self.sheet is not None:
            figure = self.sheet(result, *more)
            if label is not None:
                figure.suptitle(style.text(label))
            return figure
        figure = style.new_figure(self.height, style.COLUMN)
        axes = figure.subplots()
        _next_colour(axes)  # so that a result drawn over this one gets another
        self.panel(axes, result, style.Pen(color, label), *more)
        axes.set_title(self.title(result) if label is None else "")
        return figure


def _checked(ax: Any) -> Axes:
    given = np.ravel(ax)
    if given.size != 1 or not isinstance(given[0], Axes):
        raise InputError(
            "ax= is not one Matplotlib Axes. Give the panel to draw in, as ax=axes[0]."
        )
    return given[0]


def _next_colour(axes: Axes) -> Any:
    (line,) = axes.plot([], [])
    line.remove()
    return line.get_color()
