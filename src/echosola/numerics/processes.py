"""The one pool of worker processes, for surveys, campaigns and pages.

It is loky's, whose workers don't load the calling script again. So scripts need no guard.
"""

import gc
import multiprocessing
import operator
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import closing, contextmanager, suppress
from functools import cache, partial
from itertools import chain, islice
from typing import Any, TypeVar

from echosola.base import progress
from echosola.base.errors import InputError, option
from echosola.base.provenance import by_command, current_command
from echosola.numerics.cores import local_workers

Task = TypeVar("Task")
# Each task with what came of it: its result, or the exception that it raised.
Outcomes = Generator[tuple[Task, Any], None, None]
IDLE_SECONDS = 60  # for which workers stay, in case of another call


class WorkerDied(InputError):
    """The process that had a task died, and so did another that had it alone."""

    def __init__(self) -> None:
        super().__init__(f"A worker died, perhaps for lack of memory. Lower {option('jobs')}.")


def on_all_cores(
    calls: Sequence[Callable[[], Any]], jobs: int | None, count: progress.Counter | None = None
) -> list[Any]:
    """What each call returns. They start in order, so put the long ones first."""
    results: dict[int, Any] = {}
    with closing(run(operator.call, iter(calls), local_workers(jobs, len(calls)))) as outcomes:
        for call, result in outcomes:
            if isinstance(result, BaseException):
                raise result
            results[id(call)] = result
            if count:
                count(len(results), len(calls))
    return [results[id(call)] for call in calls]


def run(function: Callable[[Task], Any], tasks: Iterator[Task], workers: int) -> Outcomes[Task]:
    """Outcomes as they come. When a worker dies, the tasks under way are tried again, one by one.

    With one worker, all is done in this process.
    """
    function = as_part_of_this_run(function)
    if workers == 1:
        yield from ((task, function(task)) for task in tasks)
        return
    while first := list(islice(tasks, 1)):
        lost: list[Task] = []
        with _pool(workers) as pool:
            yield from drive(pool, function, chain(first, tasks), 2 * workers, lost)
        for task in lost:
            again: list[Task] = []
            with _pool(1) as pool:
                yield from drive(pool, function, iter([task]), 1, again)
            if again:
                yield task, WorkerDied()


def drive(
    executor: Executor,
    function: Callable[[Task], Any],
    tasks: Iterator[Task],
    at_once: int,
    lost: list[Task],
) -> Outcomes[Task]:
    """Keep only a few tasks under way, so that memory does not grow with their number.

    If the executor breaks, this ends early, and adds the tasks that were under way to `lost`.
    """
    running: dict[Future[Any], Task] = {}
    while True:
        for task in islice(tasks, 0 if lost else at_once - len(running)):
            try:
                running[executor.submit(function, task)] = task
            except BrokenExecutor:
                lost.append(task)
        if not running:
            return
        # The time limit lets Ctrl-C through on Windows.
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            task, error = running.pop(future), future.exception()
            if isinstance(error, BrokenExecutor):
                lost.append(task)
            elif isinstance(error, CancelledError):
                raise error
            else:
                yield task, error or future.result()


def as_part_of_this_run(function: Callable[[Task], Any]) -> Callable[[Task], Any]:
    """The function, for another process: as quiet as this one, and under the same command."""
    return partial(_call, function, progress.is_shown(), current_command())


def _call(function: Callable[[Task], Any], is_shown: bool, command: str | None, task: Task) -> Any:
    with progress.nested(), progress.quiet(not is_shown), by_command(command):
        return function(task)


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    from loky import get_reusable_executor

    # A worker that has compiled the kernels looks to loky like a leak. Restarting it loses nothing.
    warnings.filterwarnings("ignore", "A worker was restarted", module="loky")
    try:
        with _interrupts_held():
            pool = get_reusable_executor(
                workers, timeout=IDLE_SECONDS, initializer=_serve_parent, initargs=_lifeline()[:1]
            )
            started = pool.submit(int)
        started.result()
    except (BrokenExecutor, OSError):
        raise InputError(f"Worker processes can't start. Give {option('jobs')} as 1.") from None
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes that start meanwhile inherit this, so Ctrl-C can't hit them while they load."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that nothing is written to. Its reading end sees the end of this process."""
    return multiprocessing.Pipe(duplex=False)


def _serve_parent(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and don't outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()  # the modules, which the collector would otherwise walk again and again

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
