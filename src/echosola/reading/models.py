"""The files that a simulation takes."""

from dataclasses import fields, replace

import numpy as np

from echosola.base.described import flag_of
from echosola.base.errors import InputError, without_options
from echosola.numerics.arrays import Array
from echosola.reading.light_curves import read_light_curve
from echosola.reading.meaning import values
from echosola.reading.meaning.time import times
from echosola.reading.options import ReadOptions
from echosola.reading.raw import RawTable
from echosola.reading.sources import read_tables
from echosola.simulation.settings import Schedule, Source


def with_files_read(source: Source, schedule: Schedule) -> tuple[Source, Schedule]:
    """Replace the file names that the command was given by their contents."""
    try:
        return _read(source, schedule)
    except InputError as error:
        # The reading options are for a campaign's light curves, and don't reach these files.
        flags = [flag_of(field) for field in fields(ReadOptions)]
        if (message := without_options(str(error), flags)) == str(error):
            raise
        raise InputError(f"{message} Save a copy with plain columns, and give that.") from None


def _read(source: Source, schedule: Schedule) -> tuple[Source, Schedule]:
    if source.driver not in ("drw", "bending"):
        source = replace(source, driver=read_light_curve(source.driver, error=1))
    if source.table is not None:
        source = replace(source, table=_two_columns(read_tables(source.table, None)[0]))
    if schedule.times is not None:
        table = read_tables(schedule.times, None)[0]
        time = times.read(
            table, times.time_column(table) or table.columns[0], values.Spelling()
        ).days
        schedule = replace(schedule, times=time)
    return source, schedule


def _two_columns(table: RawTable) -> Array:
    if len(table.columns) < 2:
        raise table.error(0, "a table of Ψ needs two columns. Give the lag in days, and Ψ.")
    return np.array(
        [values.numbers(table, column, values.Spelling()) for column in table.columns[:2]]
    )
