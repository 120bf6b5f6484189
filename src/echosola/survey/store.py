"""Finished objects on disk, so that a survey can resume."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from echosola.survey.work import Job, Outcome
from echosola.writing.files import write_files


class Store:
    """An object is finished once its record exists, and that is written after its files."""

    def __init__(self, folder: Path) -> None:
        self._results, self._records = folder / "results", folder / "records"
        for own in (folder, self._results, self._records):
            for leftover in own.glob(f".{'[0-9a-f]' * 16}.part"):  # of a run that was killed
                leftover.unlink(missing_ok=True)

    def finished(self, job: Job) -> dict[str, Any] | None:
        """The object's row, if this very job was done and its files are still whole."""
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            record = json.loads((self._records / f"{job.stem}.json").read_bytes())
            if all(
                (self._results / n).stat().st_size == size for n, size in record["sizes"].items()
            ):
                return dict(record["row"])
        return None

    def keep(self, job: Job, outcome: Outcome) -> None:
        if outcome.files:
            # The names hold a digest of the inputs, so whatever has them has the same contents.
            write_files(self._results, outcome.files, overwrite=True)
            sizes = {name: len(content) for name, content in outcome.files.items()}
            record = json.dumps({"row": outcome.row, "sizes": sizes}).encode()
            write_files(self._records, {f"{job.stem}.json": record}, overwrite=True)
