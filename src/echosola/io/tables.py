"""Results as Astropy tables, and tables as ECSV."""

import io
from typing import TYPE_CHECKING, Any

from astropy import units
from astropy.table import Column, Table

from echosola.errors import printable

if TYPE_CHECKING:
    from echosola.inversion.result import TransferFunction


def known_unit(name: str) -> Any:
    """The Astropy unit of that name, or None."""
    try:
        return units.Unit(name) if len(name) < 200 else None
    except (ValueError, TypeError, ArithmeticError):
        return None


def psi_unit(line_unit: str, continuum_unit: str) -> Any:
    if line_unit == continuum_unit:
        return units.d**-1
    line, continuum = known_unit(line_unit), known_unit(continuum_unit)
    if not (line_unit and continuum_unit) or line is None or continuum is None:
        return None
    try:
        return line / continuum / units.d
    except (ValueError, TypeError):
        return None


def transfer_function_table(result: "TransferFunction") -> Table:
    unit = psi_unit(result.line.unit, result.continuum.unit)
    parts = [
        Column(values, f"error_{name}", unit=unit, description=f"The {name} part of the error")
        for name, values in result.error_parts.items()
    ]
    columns = [
        Column(result.lag, "lag", unit="d"),
        Column(result.psi, "psi", unit=unit, description="Line flux per continuum flux per day"),
        Column(result.error, "error", unit=unit, description="Total 1 sigma error"),
        Column(result.resolution, "resolution", unit="d", description="FWHM of the kernel"),
        Column(result.systematic_limit, "systematic_limit", unit=unit, description="E_upp"),
        *parts,
    ]
    names = "method min_lag max_lag width mu integral integral_error integral_meaning detected"
    meta = {name: getattr(result, name) for name in names.split()}
    for role, curve in (("continuum", result.continuum), ("line", result.line)):
        meta |= {role: printable(curve.name), f"{role}_unit": printable(curve.unit)}
    return Table(columns, meta=meta | {"warnings": list(result.warnings)})


def simple_table(result: Any, columns: dict[str, str | None], meta: str) -> Table:
    """Attributes of a result as columns with the given units; those in `meta` as its header."""
    values = {name: getattr(result, name) for name in meta.split()}
    return Table(
        [Column(getattr(result, name), name, unit=unit) for name, unit in columns.items()],
        meta={name: list(v) if isinstance(v, tuple) else v for name, v in values.items()},
    )


def ecsv_bytes(table: Table) -> bytes:
    text = io.StringIO()
    table.write(text, format="ascii.ecsv")
    return text.getvalue().encode("utf-8", "backslashreplace")
