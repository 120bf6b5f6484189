"""Compile numerical kernels with Numba, on first use.

A kernel may call kernels, and read constants, that it imports by name from any file of
`COMPILED_FOLDERS`. Their machine code is kept on disk by `compile_cache`.
"""

import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from echosola.base import progress
from echosola.numerics.compile_cache import DiskCache, cache_folder

COMPILED_FOLDERS = "numerics", "model", "posterior"
# An index of this type spares Numba's check for a negative one, so loops can be vectorised.
unsigned: Any = np.uint64
_OPTIONS = {
    "error_model": "numpy",
    # Sums may be reordered, so that they are vectorised. NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "nsz"},
    "nogil": True,
    # A linked callee is optimised twice, and which copy runs depends on whether the cache was used.
    "inline": "always",
}
_PACKAGE = Path(__file__).parents[1]
_loading = threading.RLock()


class Kernel:
    """A function that is compiled when first called, since Numba is slow to load.

    `python` is the function as written, for callers that should not load Numba.
    """

    def __init__(self, function: Any) -> None:
        if function.__module__.split(".")[1] not in COMPILED_FOLDERS:
            raise TypeError(f"The cache would not notice a change of {function.__module__}.")
        self.python, self._ready = function, None

    def __call__(self, *arguments: Any) -> Any:
        try:
            return (self._ready or self._dispatcher())(*arguments)
        except SystemError as error:
            # Ctrl-C is noticed as Numba hands back the results, and comes out wrapped.
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    def _dispatcher(self) -> Any:
        """Numba gets a copy of the function's globals, with dispatchers in place of kernels."""
        import numba

        with _loading:
            if self._ready is None:
                code, names = self.python.__code__, dict(self.python.__globals__)
                for name in code.co_names:
                    if isinstance(names.get(name), Kernel):
                        names[name] = names[name]._dispatcher()
                dispatcher = numba.njit(**_OPTIONS)(FunctionType(code, names))
                title = f"{self.python.__module__}.{code.co_name}"
                dispatcher._cache = DiskCache(_folder(), title, on_miss=_announce)
                self._ready = dispatcher
        return self._ready


def compiled(function: Callable[..., Any]) -> Kernel:
    """Decorate a function that Numba is to compile. Its arguments are positional."""
    return Kernel(function)


def cache_key(package: Path = _PACKAGE) -> str:
    """A digest of all source that kernels can use, of the options, and of the compiler."""
    import numba

    options = {k: sorted(v) if isinstance(v, set) else v for k, v in _OPTIONS.items()}
    digest = hashlib.sha256(
        repr((options, numba.__version__, np.__version__, sys.version)).encode()
    )
    for path in sorted(p for folder in COMPILED_FOLDERS for p in (package / folder).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _folder() -> Path:
    return cache_folder(_PACKAGE, cache_key())


@cache
def _announce() -> None:
    progress.say("Compiling echosola's numerical kernels. This is done once, in under a minute.")
