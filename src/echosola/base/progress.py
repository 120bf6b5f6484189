"""Word, on standard error, of work that takes long."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

PATIENCE = 4.0  # seconds before the first word, and between later ones
_silent = ContextVar("silent", default=False)


def say(text: str) -> None:
    if sys.stderr is not None:
        print(text, file=sys.stderr, flush=True)


@contextmanager
def silenced() -> Iterator[None]:
    """No `Progress`, for work that is part of a larger whole, which shows its own."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


class Progress:
    """Says how far the work has come, but only now and then, and never of quick work."""

    def __init__(self) -> None:
        self._began = self._last = time.monotonic()

    def __call__(self, text: str) -> None:
        now = time.monotonic()
        if not _silent.get() and now - self._last > max(PATIENCE, (now - self._began) / 5):
            self._last = now
            say(text)
