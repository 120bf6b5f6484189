"""Threads: our own for compiled kernels, which release Python's lock, and only one for BLAS.

The matrices here are small. BLAS's threads slow them down, fight with the workers of a survey, and
make the last digits of a result depend on the machine's core count.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from typing import Any

from echosola.numerics.compiled import unlocked

# Threads gain nothing unless this fraction of the time is spent without Python's lock. With less,
# they mostly wait for it, and take longer than one alone.
LEAST_UNLOCKED = 0.6
_lock = threading.Lock()
_limits: list[Any] = []  # one entry for each user; the first holds the limit


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, as a context or a decorator, until its last user is done."""
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if (limit := _limits.pop()) is not None:
                limit.restore_original_limits()


def in_turns(tasks: Iterable[Iterator[Any]], threads: int, between: Callable[[], None]) -> None:
    """Run generators to their ends, a step of each in turn, so that the threads finish together.

    This thread calls `between` after each of its steps. It starts the others only once its steps
    have shown that they would help. An exception in any thread, Ctrl-C included, stops all of them
    after their present step.
    """
    waiting, errors, others = deque(tasks), list[BaseException](), list[threading.Thread]()
    began, before = time.perf_counter(), unlocked.seconds

    def work(after_step: Callable[[], None]) -> None:
        try:
            while not errors:
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                for _ in task:
                    waiting.append(task)
                    break
                after_step()
        except BaseException as error:
            errors.append(error)

    def lead() -> None:
        between()
        if not others and unlocked.seconds - before >= LEAST_UNLOCKED * (
            time.perf_counter() - began
        ):
            for _ in range(min(threads, len(waiting)) - 1):
                others.append(
                    threading.Thread(target=copy_context().run, args=(work, lambda: None))
                )
                others[-1].start()

    work(lead)
    for thread in others:
        thread.join()
    if errors:
        raise errors[0]
