"""Compile loops with Numba, and keep them on disk.

Numba renews a cached function only when its own file changes. So a compiled function calls no
compiled function, and reads no constant, of another file.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from echosola.base import progress


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Sums may be reordered, so that they are vectorised. NaN and infinity keep their meaning."""
    options = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}, "nogil": True}
    # A linked callee is optimised twice, and which copy runs depends on whether the cache was used.
    options["inline"] = "always"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to keep the cache
        return numba.njit(**options)(function)


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("echosola.")
        if ours and not self.said:
            self.said = True
            progress.say("Compiling echosola's inner loops. This is done once, in under a minute.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
