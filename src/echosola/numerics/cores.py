"""Spread a few independent calls over this machine's cores."""

import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

from echosola.base.progress import silenced

MOST_PER_CORE = 4
MOST_ON_WINDOWS = 61  # a process pool there takes no more


def local_workers(asked: int | None, tasks: int) -> int:
    """One for each core unless `asked`, and never so many that they would only fill the memory."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    most = min(tasks, MOST_PER_CORE * cores)
    if sys.platform == "win32":
        most = min(most, MOST_ON_WINDOWS)
    return min(asked or cores, most)


def on_all_cores(
    calls: Sequence[Callable[[], Any]],
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Any]:
    """What each call returns. They start in order, so put the long ones first.

    Joblib's workers don't load the calling script again, which thus needs no guard.
    """
    from joblib import Parallel, delayed

    workers = max(local_workers(jobs, len(calls)), 1)
    run = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    results = {}
    for index, result in run(delayed(_numbered)(*task) for task in enumerate(calls)):
        results[index] = result
        if progress:
            progress(len(results), len(calls))
    return [results[index] for index in range(len(calls))]


def _numbered(index: int, call: Callable[[], Any]) -> tuple[int, Any]:
    with silenced():
        return index, call()
