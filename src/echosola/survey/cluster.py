"""Run jobs on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from echosola.base.errors import InputError, option, printable
from echosola.base.notices import some
from echosola.base.version import __version__
from echosola.numerics.processes import Outcomes, as_part_of_this_run, drive
from echosola.survey.work import Job, work


def run_on_cluster(jobs: Iterator[Job], address: str, most: int | None) -> Outcomes[Job]:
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
            _require_same_version(client)
            threads = sum(client.nthreads().values())
            executor = client.get_executor(pure=False)
            yield from drive(executor, as_part_of_this_run(work), jobs, most or 4 * threads, [])
        except (OSError, CancelledError):
            raise InputError(
                f"The cluster at {printable(address)} has no workers, or was lost. Finished "
                "objects are kept: run the same command to resume."
            ) from None


def _require_same_version(client: Any) -> None:
    """The scheduler unpacks each job too, so it needs echosola as the workers do."""

    def installed() -> str:  # local, so that it travels whole and not as a name in echosola
        try:
            from echosola.base.version import __version__
        except ImportError:
            return "no echosola, or an older one"
        return f"echosola {__version__}"

    try:
        found = {"the scheduler": client.run_on_scheduler(installed)}
        found |= {f"the worker at {at}": own for at, own in client.run(installed).items()}
    except (OSError, CancelledError):
        raise
    except Exception as error:  # whatever another Python raises on our code
        raise InputError(
            f"The cluster can't run code from here ({printable(repr(error))}). "
            "Give it the same versions of Python, Dask and echosola."
        ) from None
    if wrong := [f"{who} has {own}" for who, own in found.items() if own != installed()]:
        raise InputError(
            f"On the cluster, {printable(some(wrong))}. Install echosola {__version__} on the "
            "scheduler and on every worker."
        )
