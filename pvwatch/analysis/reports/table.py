"""What every report is made of. Rows are plain values, with None for unknown."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pvwatch.analysis.reports.chart import Chart

Row = dict[str, Any]

UNKNOWN = "–"


@dataclass(frozen=True)
class Column:
    """How a key of the rows is shown to people. JSON and CSV have every key, as it is."""

    key: str
    title: str
    format: str = ""  # such as ".2f" or ".0%"; none for text
    scale: float = 1.0
    read: Callable[[Row], Any] | None = None  # for what is shown but is no key of the rows

    def text(self, row: Row) -> str:
        value = plain(self.read(row) if self.read else row.get(self.key))
        if value is None:
            return UNKNOWN if self.format else ""
        if not self.format or isinstance(value, str):
            return str(value)
        shown = format(value if self.scale == 1 else value * self.scale, self.format)
        return shown.removeprefix("-") if not shown.strip("-0.%") else shown  # never "-0.00"


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    rows: list[Row]
    key: str | None = "rows"  # in JSON; none for another view of rows that are there already
    is_long: bool = False  # a page keeps it folded, and does not print it
    leads: bool = False  # a page shows it above the charts


@dataclass(frozen=True)
class Report:
    """The table with the key "rows" is the one that CSV holds."""

    title: str
    tables: list[Table]
    charts: list[Chart] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what is missing, and how to read it

    @property
    def rows(self) -> list[Row]:
        return next((table.rows for table in self.tables if table.key == "rows"), [])


def plain(value: Any) -> Any:
    """Without NumPy's types, and with None for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
