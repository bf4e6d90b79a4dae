"""A report as JSON or CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

from pvwatch.analysis.reports.table import Report, plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def as_json(report: Report) -> str:
    tables: dict[str, Any] = {"rows": []} | {
        table.key: plain(table.rows) for table in report.tables if table.key
    }
    return json.dumps(tables | {"notes": report.notes}, indent=2, allow_nan=False)


def as_csv(report: Report) -> str:
    keys = list(dict.fromkeys(key for row in report.rows for key in row))
    return csv_text([keys, *([plain(row.get(key)) for key in keys] for row in report.rows)])


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    cells = (
        [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows if row
    )
    csv.writer(text).writerows(cells)
    return text.getvalue()


def inert(text: str) -> str:
    """A spreadsheet takes a cell that starts with an apostrophe as text, never as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
