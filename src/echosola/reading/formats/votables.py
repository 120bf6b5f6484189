"""VOTables, with their UCDs and time systems."""

import io
from dataclasses import replace
from functools import partial
from typing import Any

from echosola.reading.formats.memory import from_memory
from echosola.reading.formats.parsing import labelled, parsing
from echosola.reading.raw import RawTable, file_error, require_rows
from echosola.series.conversion import MJD_ORIGIN

_NAMED_ORIGINS = {"MJD-origin": MJD_ORIGIN, "JD-origin": 0.0}


def tables(source: str, data: bytes, most_rows: int) -> list[RawTable]:
    from astropy.io import votable

    require_rows(source, data.count(b"<TR"), most_rows)
    with parsing(source, "a VOTable"):
        if b"href=" in b"".join(
            part[:300].partition(b">")[0] for part in data.split(b"STREAM")[1:]
        ):
            raise file_error(source, "its data are in another file. Save it with the data inline.")
        document = votable.parse(io.BytesIO(data), verify="ignore")
        origins = {
            system.ID: float(_NAMED_ORIGINS.get(system.timeorigin, system.timeorigin))
            for system in document.iter_timesys()
            if system.timeorigin is not None
        }
        found = list(document.iter_tables())
        for table in found:
            require_rows(source, len(table.array), most_rows)
        return labelled(source, [(t.name, partial(_table, source, t, origins)) for t in found])


def _table(source: str, element: Any, origins: dict[str, float]) -> RawTable:
    table = element.to_table(use_names_over_ids=True)
    table.meta |= {param.name: param.value for param in element.params if param.name}
    raw = from_memory(source, table, "VOTable")
    stated = {field.name: origins[field.ref] for field in element.fields if field.ref in origins}
    columns = [
        replace(c, time_origin=stated[c.name])
        if c.name in stated and "error" not in c.ucd and "duration" not in c.ucd
        else c
        for c in raw.columns
    ]
    return replace(raw, columns=columns, preamble=element.description or "")
