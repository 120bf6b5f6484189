"""Word of work that takes long. All of it goes through the logger ``"echosola"``, at level INFO.

That logger writes to standard error until its level is raised, as ``--quiet`` does.
"""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Counter = Callable[[int, int], None]  # called with the steps done, and their total
PATIENCE = 4.0  # seconds before the first word, and between later ones
LOGGER = logging.getLogger("echosola")
_nested = ContextVar("nested", default=False)


class _ToStandardError(logging.Handler):
    """It looks the stream up each time, since notebooks and progress bars replace it."""

    def emit(self, record: logging.LogRecord) -> None:
        if sys.stderr is not None:
            print(self.format(record), file=sys.stderr, flush=True)


# This module is loaded late, so a user may have set the logger up already.
if LOGGER.level == logging.NOTSET:
    LOGGER.setLevel(logging.INFO)
if not LOGGER.handlers:
    LOGGER.addHandler(_ToStandardError())
    LOGGER.propagate = False


def say(text: str) -> None:
    LOGGER.info(text)


def is_shown() -> bool:
    return LOGGER.isEnabledFor(logging.INFO)


@contextmanager
def quiet(wanted: bool = True) -> Iterator[None]:
    """Say nothing for a while, if that is `wanted`."""
    if not wanted:
        yield
        return
    level = LOGGER.level
    LOGGER.setLevel(logging.WARNING)
    try:
        yield
    finally:
        LOGGER.setLevel(level)


@contextmanager
def nested() -> Iterator[None]:
    """No `Progress`, for work that is part of a larger whole, which shows its own."""
    token = _nested.set(True)
    try:
        yield
    finally:
        _nested.reset(token)


class Progress:
    """Says how far the work has come, but only now and then, and never of quick work."""

    def __init__(self) -> None:
        self._began = self._last = time.monotonic()

    def __call__(self, text: str) -> None:
        now = time.monotonic()
        if not _nested.get() and now - self._last > max(PATIENCE, (now - self._began) / 5):
            self._last = now
            say(text)


def counter(task: str, own: Counter | None) -> Counter:
    """The user's `own` callback; or else one that reports the steps of a `task` as `Progress`."""
    progress = Progress()
    return own or (lambda done, total: progress(f"{task}: {done} of {total}."))
