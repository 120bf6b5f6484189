"""Run jobs in this process, or on the local cores."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from itertools import chain, count, islice

from echosola.base.errors import InputError, option
from echosola.survey.work import Job, Outcome, failure, unexpected, work

Finished = Generator[tuple[Job, Outcome], None, None]
_LOST = (
    "The worker died on this object, perhaps for lack of memory. Run the same command to try again."
)


def run_locally(jobs: Iterator[Job], cores: int) -> Finished:
    """Outcomes as they come. When a worker dies, the jobs under way are tried again, one by one."""
    if cores == 1:
        yield from ((job, work(job)) for job in jobs)
        return
    if (first := next(jobs, None)) is None:
        return
    jobs = chain([first], jobs)
    for attempt in count():
        lost: list[Job] = []
        with _pool(cores) as pool:
            if not attempt:
                _start_workers(pool, cores)
            yield from drive(pool, jobs, 2 * cores, lost)
        if not lost:
            return
        while lost:
            culprits: list[Job] = []
            queue = iter(lost)
            with _pool(1) as pool:
                yield from drive(pool, queue, 1, culprits)
            yield from ((job, failure(_LOST)) for job in culprits)
            lost = list(queue)


def drive(executor: Executor, jobs: Iterator[Job], at_once: int, lost: list[Job]) -> Finished:
    """Keep only a few jobs under way, so that memory does not grow with their number."""
    running: dict[Future[Outcome], Job] = {}
    while True:
        for job in islice(jobs, 0 if lost else at_once - len(running)):
            try:
                running[executor.submit(work, job)] = job
            except BrokenExecutor:
                lost.append(job)
        if not running:
            return
        # The time limit lets Ctrl-C through on Windows.
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            job, error = running.pop(future), future.exception()
            if isinstance(error, BrokenExecutor):
                lost.append(job)
            elif isinstance(error, CancelledError):
                raise error
            else:
                yield job, _outcome(error) if error else future.result()


def _outcome(error: BaseException) -> Outcome:
    # Dask says so when several workers have died on one job.
    return failure(_LOST) if type(error).__name__ == "KilledWorker" else unexpected(error)


def _start_workers(pool: Executor, cores: int) -> None:
    """Find out once, and not on every object, whether they can start."""
    try:
        with _interrupts_held():
            started = [pool.submit(int) for _ in range(cores)]
        started[0].result()
    except BrokenExecutor:
        raise InputError(
            "The worker processes can't start. Each loads the calling script again, so that must "
            'be a file, with its call under `if __name__ == "__main__":`. '
            f"Or give {option('jobs')} as 1."
        ) from None
    except RuntimeError:
        if multiprocessing.current_process().name == "MainProcess":
            raise
        # This is itself a new worker, running an unguarded script. Its parent will say so.
        raise SystemExit(1) from None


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


@contextmanager
def _pool(cores: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), _serve_parent)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and don't outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()  # the modules, which the collector would otherwise walk again and again

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
