"""How a file was understood, for the user to check."""

from dataclasses import dataclass

import numpy as np

from echosola.base.errors import printable
from echosola.base.notices import counted
from echosola.numerics.arrays import Mask
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.fluxes import FLUXES, Measured
from echosola.reading.meaning.time.times import Times
from echosola.series.pairing import time_label


@dataclass(frozen=True)
class Account:
    """`time`, `flux` and `error` name the columns. `values` says what kind the fluxes were."""

    form: str
    dialect: str
    docs: str
    time: tuple[str, ...]
    flux: str
    error: tuple[str, ...]
    time_origin: float | None
    values: str
    unit: str
    first: float
    last: float
    rows: int
    chosen: int
    kept: int

    @classmethod
    def of(cls, curve: Curve, clock: Times, found: Measured, chosen: Mask, kept: Mask) -> "Account":
        table, days = curve.table, clock.days[kept]
        return cls(
            table.form,
            curve.dialect.name,
            curve.dialect.docs,
            tuple(map(table.title, clock.columns)),
            table.title(curve.flux),
            tuple(map(table.title, curve.errors)),
            clock.origin,
            found.kind,
            found.unit,
            float(np.min(days)),
            float(np.max(days)),
            len(table.lines),
            int(chosen.sum()),
            int(kept.sum()),
        )

    def line(self) -> str:
        columns = ", ".join(filter(None, ("+".join(self.time), self.flux, "/".join(self.error))))
        parts = (
            self.dialect or self.form,
            f"columns {columns}",
            describe_times(self.time_origin, self.first, self.last),
            self.describe_values(),
            self.describe_rows(),
        )
        return printable("; ".join(parts))

    def describe_values(self) -> str:
        unit = f"in {self.unit}" if self.unit else "of no stated unit"
        return f"fluxes {unit}" if self.values == FLUXES else f"{self.values}, as fluxes {unit}"

    def describe_rows(self) -> str:
        others = f", {self.rows - self.chosen} not chosen" * (self.chosen < self.rows)
        return f"{counted(self.kept, 'row')} kept, {self.chosen - self.kept} dropped{others}"


def describe_times(origin: float | None, first: float, last: float) -> str:
    span = f"{first:.2f} to {last:.2f}"
    return (
        f"days {span}, of no stated system" if origin is None else f"{time_label(origin)}: {span}"
    )
