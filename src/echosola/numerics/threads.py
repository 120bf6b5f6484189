"""Keep BLAS on one thread.

The matrices here are small. Threads slow them down, fight with the workers of a survey, and make
the last digits of a result depend on the machine's core count.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, as a context or a decorator, and restore it afterwards."""
    with _controller().limit(limits=1, user_api="blas"):
        yield
