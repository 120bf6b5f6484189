"""Write files whole or not at all, and never over an old one unasked."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from echosola.base.errors import InputError, option, printable


def require_writable(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Refuse before the work is done, if its files could not be written afterwards."""
    try:
        for path in (folder / name for name in names):
            if path.is_dir():
                raise IsADirectoryError(0, f"{printable(path.name)} is a folder")
            if os.path.lexists(path) and not overwrite:
                raise _exists(path)
        existing = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        tempfile.TemporaryFile(dir=existing).close()
    except (OSError, UnicodeError) as error:
        raise _unwritable(folder, error) from None


def write_files(
    folder: Path, contents: Mapping[str, bytes], *, overwrite: bool, stale: Iterable[str] = ()
) -> None:
    """Write every file under a temporary name, then rename them all.

    With `overwrite`, files named in `stale` that are not written again are removed, so that no
    figure of an old result stays beside a new one.
    """
    require_writable(folder, contents, overwrite=overwrite)
    temporary = {name: folder / f".{secrets.token_hex(8)}.part" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            (folder / name).parent.mkdir(exist_ok=True)
            with temporary[name].open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        for name, path in temporary.items():
            _publish(path, folder / name, overwrite=overwrite)
        for name in set(stale) - set(contents) if overwrite else ():
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        for path in temporary.values():
            with suppress(OSError):
                path.unlink()


def page_name(folder: Path, command: str) -> str:
    """Commands may share a folder, so a report.html that another wrote is left as it is."""
    try:
        with (folder / "report.html").open("rb") as stream:
            is_free = f'content="echosola {command}"'.encode() in stream.read(400)
    except (OSError, ValueError):
        is_free = not os.path.lexists(folder / "report.html")
    return "report.html" if is_free else f"report-{command}.html"


def fresh_folder(name: str) -> Path:
    """`name`, or `name-2` and so on if that is taken."""
    candidates = (Path(name if n == 1 else f"{name}-{n}") for n in range(1, 10**9))
    return next(path for path in candidates if not os.path.lexists(path))


def _publish(temporary: Path, path: Path, *, overwrite: bool) -> None:
    if not overwrite:
        try:
            os.link(temporary, path)  # unlike a rename, it fails if another writer came first
        except FileExistsError:
            raise _exists(path) from None
        except OSError:
            pass  # a file system without hard links
        else:
            return
    temporary.replace(path)


def _exists(path: Path) -> InputError:
    return InputError(
        f"{printable(str(path))} already exists. Give {option('overwrite')} to replace it, "
        "or choose another place."
    )


def _unwritable(folder: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or "not a usable name"
    return InputError(
        f"The output folder {printable(str(folder))} can't be written ({reason}). "
        "Choose a folder that you may write to (--out)."
    )
