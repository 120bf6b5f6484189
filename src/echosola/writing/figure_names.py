"""Commands may share a folder, and some of their figures have one name, such as lags.png.

So each PNG says which result it shows, and a command leaves those of other results as they are.
"""

import re
import zlib
from pathlib import Path

_HEADER = 33  # the bytes of a PNG's signature and first chunk
_KEY = b"Source\0echosola "


def stamped(png: bytes, result: str) -> bytes:
    """The image with a text chunk that names its result."""
    chunk = b"tEXt" + _KEY + result.encode() + b"."
    whole = (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return png[:_HEADER] + whole + png[_HEADER:]


def figure_name(folder: Path, name: str, result: str) -> str:
    """The usual `name`, with no suffix; or with the `result` before it, if it is another's."""
    try:
        with (folder / f"{name}.png").open("rb") as stream:
            found = re.search(_KEY + rb"(\w+)\.", stream.read(200))
    except (OSError, ValueError):
        found = None
    is_taken = found is not None and found[1].decode() != result
    own = f"{result}_{name}"
    return own if is_taken or (not found and (folder / f"{own}.png").is_file()) else name
