"""Text that describes its own columns: ECSV, IPAC, and journals' machine-readable tables."""

import re
from dataclasses import replace

from echosola.reading.formats.memory import from_memory
from echosola.reading.formats.parsing import parsing
from echosola.reading.raw import RawTable

_READERS = {"ECSV": "ascii.ecsv", "IPAC": "ascii.ipac", "machine-readable table": "ascii.cds"}

# Keywords, a heading between bars, and then a row without them: Markdown has bars in every row.
_IPAC = re.compile(r"(?:\\.*\n)*(?:\|.*\|[ \t]*\n){1,4}[ \t]*[^|\s][^|\n]*(?:\n|$)")


def form_of(text: str) -> str | None:
    if text.lstrip().startswith("# %ECSV"):
        return "ECSV"
    if re.search(r"(?im)^byte-by-byte description", text[:100_000]):
        return "machine-readable table"
    head = "".join(line + "\n" for line in text[:100_000].split("\n") if line.strip())
    return "IPAC" if _IPAC.match(head) else None


def tables(source: str, text: str, form: str) -> list[RawTable]:
    from astropy.table import Table

    with parsing(source, form if form.isupper() else f"a {form}"):
        lines = text.lstrip().rstrip("\n").split("\n")
        # VizieR writes dashes for no value.
        blanks = {} if form.isupper() else {"fill_values": [("-" * n, "0") for n in range(9)]}
        read = Table.read(lines, format=_READERS[form], guess=False, **blanks)
        table = from_memory(source, read, form)
    if form.isupper():
        return [table]
    # The notes under the list of columns, where an offset of the times may stand.
    notes = [line for line in lines[: -len(table.lines)] if not re.match(r"\s*\d", line)]
    return [replace(table, preamble="\n".join(notes))]
