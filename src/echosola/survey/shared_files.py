"""Files that hold several of a survey's objects. Each is parsed once, and not once an object."""

from collections import Counter
from pathlib import Path

from echosola.base.errors import InputError
from echosola.reading.excerpts import ManyObjects
from echosola.reading.options import ReadOptions
from echosola.reading.sources import Excerpt, Snapshot


class SharedFiles:
    """`options` are those that all objects share."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self._parsed: dict[Path, ManyObjects | None] = {}
        self._shared: set[Path] = set()

    def expect(self, paths: list[Path]) -> None:
        """Note which files several objects will ask for."""
        self._shared = {path for path, count in Counter(paths).items() if count > 1}

    def objects_in(self, path: Path, *, is_line: bool = False) -> ManyObjects | None:
        """None for a file with no column of objects, or with no light curve."""
        if path not in self._parsed:
            columns = (is_line and self.options.line_columns) or self.options.columns
            try:
                self._parsed[path] = ManyObjects.read(path, columns, self.options.encoding)
            except InputError as fault:
                if not any(sign in str(fault) for sign in _NO_LIGHT_CURVE):
                    raise
                self._parsed[path] = None
        return self._parsed[path]

    def parsed(self, path: Path) -> ManyObjects | None:
        return self._parsed.get(path)

    def part(self, path: Path, name: str) -> Snapshot | Excerpt:
        """The rows of that object, if the file is shared and names it; else the whole file."""
        if path in self._shared and path not in self._parsed:
            try:
                self.objects_in(path)
            except InputError:  # each object's own options may mend it, or it will report it
                self._parsed[path] = None
        many = self._parsed.get(path)
        found = many and many.name_like(name)
        return many.excerpt(found) if many and found else Snapshot.of(path)


_NO_LIGHT_CURVE = ("is empty", "no rows of numbers", "not clear which columns")
