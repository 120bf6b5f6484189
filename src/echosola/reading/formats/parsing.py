"""What the readers of all formats share: their errors, and their limits."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from echosola.base import limits
from echosola.base.errors import InputError, printable
from echosola.reading.raw import RawTable, file_error


@contextmanager
def parsing(source: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # parsers raise anything, and a Rust panic is no Exception
        reason = printable(str(error).partition("\n")[0][:200]) or type(error).__name__
        message = f"it can't be read as {kind} ({reason}). It may be damaged: export it again."
        raise file_error(source, message) from None


def needs_extra(source: str, kind: str, extra: str) -> InputError:
    return file_error(
        source, f"it is {kind}, which needs an extra. Install it: pip install 'echosola[{extra}]'."
    )


def too_large(source: str) -> InputError:
    return file_error(
        source,
        f"it holds over {limits.FILE_BYTES // 10**6} MB, which is the limit. Save the one light "
        "curve that you need to a file of its own; --from, --to and --bin can reduce it further.",
    )


def require_bytes(source: str, unpacked: float) -> None:
    if unpacked > limits.FILE_BYTES:
        raise too_large(source)


def require_small_archive(source: str, archive: zipfile.ZipFile) -> None:
    require_bytes(source, sum(entry.file_size for entry in archive.infolist()))


def labelled(
    source: str, readers: list[tuple[str | None, Callable[..., RawTable]]]
) -> list[RawTable]:
    """The tables that hold data. A sheet of notes beside them is no fault."""
    tables, faults = [], []
    for index, (name, read) in enumerate(readers):
        try:
            tables.append(replace(read(), label=name or f"table{index + 1}"))
        except InputError as fault:
            if not any(sign in str(fault) for sign in ("is empty", "no rows of numbers")):
                raise
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else file_error(source, "it holds no table. Export it again.")
    return tables
