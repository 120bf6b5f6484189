"""Run jobs in this process, on the local cores, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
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
from itertools import islice

from echosola.base.errors import InputError, option, printable
from echosola.survey.work import Job, Outcome, failure, work

Finished = Generator[tuple[Job, Outcome], None, None]
_LOST = (
    "The worker died on this object, perhaps for lack of memory. Run the same command to try again."
)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Iterator[Job], cores: int) -> Finished:
    """Outcomes as they come. When a worker dies, the jobs under way are tried again, one by one."""
    if cores == 1:
        yield from ((job, work(job)) for job in jobs)
        return
    while True:
        lost: list[Job] = []
        with _pool(cores) as pool:
            yield from _drive(pool, jobs, 2 * cores, lost)
        if not lost:
            return
        while lost:
            culprits: list[Job] = []
            queue = iter(lost)
            with _pool(1) as pool:
                yield from _drive(pool, queue, 1, culprits)
            yield from ((job, failure(_LOST)) for job in culprits)
            lost = list(queue)


def run_on_cluster(jobs: Iterator[Job], address: str, most: int | None) -> Finished:
    """The scheduler itself hands the jobs of a lost worker to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{option('scheduler')} needs Dask. Install it: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {printable(address)}. Check {option('scheduler')}."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            threads = sum(client.nthreads().values())
            yield from _drive(client.get_executor(pure=False), jobs, most or 4 * threads, [])
        except (OSError, CancelledError):
            raise InputError(
                f"The cluster at {printable(address)} has no workers, or was lost. Finished "
                "objects are kept: run the same command to resume."
            ) from None


def _drive(executor: Executor, jobs: Iterator[Job], at_once: int, lost: list[Job]) -> Finished:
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
                yield (
                    job,
                    failure(f"{_LOST} ({type(error).__name__})") if error else future.result(),
                )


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
