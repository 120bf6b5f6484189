"""Lags and transfer functions of many objects."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from echosola.base.catalogue import Warn
from echosola.base.errors import InputError, choice, whole
from echosola.base.notices import Notice, ranked
from echosola.numerics.cores import local_workers
from echosola.survey import catalogue, cluster, settings, workers
from echosola.survey.objects import SurveyObject, find_objects
from echosola.survey.shared_files import SharedFiles
from echosola.survey.store import Store
from echosola.survey.work import Job, failure
from echosola.writing.files import require_writable

if TYPE_CHECKING:
    from astropy.table import Table


@dataclass(frozen=True)
class Survey:
    """A finished survey: its catalogue and the file that holds it, with counts of its objects."""

    catalogue: "Table"
    path: Path
    failed: int
    resumed: int
    warnings: tuple[Notice, ...]


def batch(
    objects: str | os.PathLike[str],
    line_pattern: str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str],
    config: str | os.PathLike[str] | None = None,
    format: str = "ecsv",
    figures: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Survey:
    """Run `invert` and `measure_lag` on every object, and write one catalogue.

    A bad object becomes a row with its error. The same call resumes a survey that was stopped; an
    object whose files or options have changed is done again. Workers are new processes, so a script
    must call this under ``if __name__ == "__main__":``.

    Parameters
    ----------
    objects, line_pattern : path or str
        A table of name, continuum and line, with any option as a further column; or patterns such
        as ``"data/*_c.txt"`` and ``"data/*_hb.txt"``; or a folder with one folder for each object;
        or one or two tables that hold the light curves of many objects.
    out : path
        The folder for the catalogue and the result files.
    config : path, optional
        A TOML file of options for all objects. `options` come before it, and a row's before both.
    format : {"ecsv", "fits", "csv"}
    figures : bool
        Draw one for each object.
    jobs : int, optional
        How many objects at once. By default, one for each core; locally, at most four for each.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    overwrite : bool
        Replace a different catalogue that is there, rather than keep it under a number.
    progress : callable, optional
        Called with the objects done and their total.
    **options
        Those of ``echosola invert``, and `redshift` and `seed`. With `share`, and `share_error`,
        the lag is that of `photometric_lag`.

    Raises
    ------
    InputError
        If the list of objects, the shared options, the folder or the workers can't be used.
    """
    folder, form = Path(out).expanduser(), choice("format", format, catalogue.FORMATS)
    jobs = None if jobs is None else whole("jobs", jobs, 1, 10_000)
    shared = (settings.from_toml(config) if config else {}) | settings.named(options)
    lines = None if line_pattern is None else os.fspath(line_pattern)
    files = SharedFiles(settings.checked_settings(shared).reading)
    found, warnings = find_objects(os.fspath(objects), lines, files)
    require_writable(folder, [f"catalogue.{form}"], overwrite=True)
    store, rows, resumed = Store(folder), dict[str, dict[str, Any]](), 0

    def note(name: str, row: dict[str, Any]) -> None:
        rows[name] = row
        if progress:
            progress(len(rows), len(found))

    def waiting() -> Iterator[Job]:
        nonlocal resumed
        for item in found:
            try:
                job = _job(item, shared, files, figures=figures)
            except InputError as error:
                note(item.name, failure(str(error)).row)
                continue
            if row := store.finished(job):
                resumed += 1
                note(item.name, row)
            else:
                yield job

    if scheduler is None:
        outcomes = workers.run_locally(waiting(), local_workers(jobs, len(found)))
    else:
        outcomes = cluster.run_on_cluster(waiting(), scheduler, jobs)
    with closing(outcomes):
        for job, outcome in outcomes:
            store.keep(job, outcome)
            note(job.name, outcome.row)
    table = catalogue.catalogue([item.name for item in found], [rows[item.name] for item in found])
    path, kept = catalogue.write(table, folder, form, overwrite=overwrite)
    if kept:
        warnings.append(
            Warn.CATALOGUE_KEPT(f"The earlier catalogue differs, and was kept as {kept.name}.")
        )
    return Survey(
        table, path, sum("error" in row for row in rows.values()), resumed, ranked(warnings)
    )


def _job(item: SurveyObject, shared: dict[str, Any], files: SharedFiles, *, figures: bool) -> Job:
    if item.fault:
        raise InputError(item.fault)
    own = settings.checked_settings(shared | settings.named(item.options))
    name = own.reading.object or item.name
    line = files.part(item.line, own.reading.line_object or name) if item.line else None
    return Job(item.name, files.part(item.continuum, name), line, own, figures)
