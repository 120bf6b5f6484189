"""How many cores to use."""

import os
import sys

# More workers than this gain nothing even while some wait for the disk.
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
    return max(min(asked or cores, most), 1)
