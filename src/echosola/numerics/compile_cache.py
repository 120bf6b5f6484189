"""Machine code on disk. A cache that is damaged, or can't be written, only costs time.

Numba's own cache notices changes of one source file only, and trusts an index that a failed write
can leave stale. Here a folder is named by the key of all the source, there is no index, and each
file starts with its own checksum.
"""

import hashlib
import os
import pickle
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

_CHECKSUM_BYTES = 32


def cache_folder(package: Path, key: str) -> Path:
    """Under NUMBA_CACHE_DIR if that is set; else in the package, or else in the user's cache."""
    name = f"echosola-{key}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, name)
    own = package / "__pycache__"
    if not os.access(own if own.exists() else package, os.W_OK):
        import platformdirs

        return platformdirs.user_cache_path("echosola") / name
    # No other installation uses this folder, so any other key in it is out of date.
    for stale in set(own.glob("echosola-*")) - {own / name}:
        shutil.rmtree(stale, ignore_errors=True)
    return own / name


class DiskCache:
    """What a Numba dispatcher asks of its cache, for the function called `title`."""

    def __init__(self, folder: Path, title: str, on_miss: Callable[[], None]) -> None:
        self.cache_path, self._title, self._on_miss = folder, title, on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None to have it compiled."""
        context.refresh()
        with suppress(Exception):  # whatever is wrong with the file, compiling again mends it
            from numba.core.compiler import CompileResult

            content = self._path(signature, context).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(payload).digest():
                return CompileResult._rebuild(context, *pickle.loads(payload))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Write the compiled function whole, or not at all."""
        partial = self.cache_path / f"{uuid.uuid4().hex}.partial"
        with suppress(Exception):
            from numba.core.serialize import dumps

            if not result.library.has_dynamic_globals:  # addresses that hold in this process only
                payload = dumps(result._reduce())
                self.cache_path.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(self._path(signature, result.target_context))
        with suppress(OSError):
            partial.unlink()

    def _path(self, signature: Any, context: Any) -> Path:
        """Machines with different processors may share a disk."""
        target = f"{signature} {context.codegen().magic_tuple()}"
        return self.cache_path / f"{self._title}-{hashlib.sha256(target.encode()).hexdigest()[:16]}"
