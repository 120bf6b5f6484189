"""Tables as the contents of files."""

import csv
import io
import math
from typing import Any

from astropy.table import Table

from echosola.base.errors import printable
from echosola.writing.latex import latex_text


def ecsv_bytes(table: Table) -> bytes:
    text = io.StringIO()
    table.write(text, format="ascii.ecsv")
    return text.getvalue().encode("utf-8", "backslashreplace")


def csv_bytes(table: Table, delimiter: str = ",") -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(table.colnames)
    writer.writerows([_cell(value.item()) for value in row] for row in table.iterrows())
    return stream.getvalue().encode()


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return value


def text_bytes(table: Table) -> bytes:
    """Columns between spaces, with the warnings and the names as comments."""
    rows = (" ".join(_word(value.item()) for value in row) for row in table.iterrows())
    return _lines(*_warnings(table, "#"), f"# {' '.join(table.colnames)}", *rows)


def _word(value: Any) -> str:
    return '"' + value.replace('"', "'") + '"' if isinstance(value, str) else repr(value)


def latex_bytes(table: Table) -> bytes:
    """A table of numbers to five figures, with the warnings as comments."""
    plain, stream = Table(), io.StringIO()
    for name, column in table.columns.items():
        # A date needs more figures than a measurement.
        cells = [_in_latex(x, 12 if name == "time" else 5) for x in column.tolist()]
        plain[name.replace("_", " ")] = Table.Column(cells, unit=column.unit)
    plain.write(stream, format="ascii.latex", latexdict={"header_end": r"\hline"})
    return _lines(*_warnings(table, "%"), stream.getvalue().rstrip())


def _in_latex(value: float | str, figures: int) -> str:
    if isinstance(value, str):
        return latex_text(value)
    digits, _, exponent = (f"{value:.{figures}g}" if math.isfinite(value) else "").partition("e")
    if exponent:
        return rf"${digits}\times10^{{{int(exponent)}}}$"
    return f"${digits}$" if digits else "--"


def votable_bytes(table: Table) -> bytes:
    from astropy.io.votable import from_table

    document, stream = from_table(table), io.BytesIO()
    document.description = "\n".join(_warnings(table, "-")) or None
    document.to_xml(stream)
    return stream.getvalue()


def _warnings(table: Table, mark: str) -> list[str]:
    columns = (table.meta[key] for key in ("warning_levels", "warning_codes", "warnings"))
    return [
        f"{mark} {level} [{code}]: {printable(text)}"
        for level, code, text in zip(*columns, strict=True)
    ]


def _lines(*lines: str) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode("utf-8", "backslashreplace")
