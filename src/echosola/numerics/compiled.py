"""Compile loops with Numba, and keep them on disk.

Numba renews a cached function only when its own file changes. So a compiled function calls no
compiled function, and reads no constant, of another file.
"""

import threading
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from echosola.base import progress

_OPTIONS = {
    "error_model": "numpy",
    # Sums may be reordered, so that they are vectorised. NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "nsz"},
    "nogil": True,
    # A linked callee is optimised twice, and which copy runs depends on whether the cache was used.
    "inline": "always",
}
_loading = threading.Lock()
# An index of this type spares Numba's check for a negative one, so loops can be vectorised.
unsigned: Any = np.uint64


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba is slow to load, so that waits for the first call."""
    return _Waiting(function)


class _Waiting:
    def __init__(self, function: Any) -> None:
        self._function, self._ready = function, None

    def __call__(self, *arguments: Any) -> Any:
        try:
            return (self._ready or self._load())(*arguments)
        except SystemError as error:
            # Ctrl-C is noticed as Numba hands back the results, and comes out wrapped.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    def _load(self) -> Any:
        """A module's functions call each other, so Numba gets all, in a copy of its names."""
        module = self._function.__globals__
        with _loading:
            if self._ready:  # another thread came first
                return self._ready
            names = dict(module)
            own = {
                name: value
                for name, value in names.items()
                if isinstance(value, _Waiting) and value._function.__globals__ is module
            }
            for name, value in own.items():
                names[name] = _dispatcher(FunctionType(value._function.__code__, names))
            for name, value in own.items():
                value._ready = names[name]
        return self._ready


def _dispatcher(function: Callable[..., Any]) -> Any:
    try:
        return _numba().njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to keep the cache
        return _numba().njit(**_OPTIONS)(function)


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class FirstCompilation(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, started: Any) -> None:
            ours = started.data["dispatcher"].py_func.__module__.startswith("echosola.")
            if ours and not self.said:
                self.said = True
                progress.say(
                    "Compiling echosola's inner loops. This is done once, in under a minute."
                )

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", FirstCompilation())
    return numba
