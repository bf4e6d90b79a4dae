"""Reads what the rows around the column names state about a column or the whole file."""

import re
from typing import Literal

from pvwatch.ingest.files.table import Table, words

_MAX_ROWS = 8  # Sunny Explorer's header, the tallest known, has six
_READING = re.compile(r"\d[:/.-]\d+[:/.-]\d|\d:\d\d|^[+-]?\d+[.,]\d+$")
_ENDS = re.compile(r"(?im)^toa5\b|^version csv\d|^\[messung\]")  # Campbell, SMA, meteocontrol
_END_WORDS = {"end", "ending", "ende", "endzeit"}  # as in period_end


def header_rows(table: Table) -> list[list[str]]:
    """The rows above and below the names that have a cell for each column, as units do."""
    rows = [row for row in table.above[-_MAX_ROWS:] if len(row) >= len(table.names)]
    for row in table.head[:_MAX_ROWS]:
        if row[0][:1].isdigit() or any(_READING.search(cell) for cell in row):
            break
        rows.append(row)
    return rows


def column_header(table: Table, column: int) -> list[str]:
    """The column's name, and its cells in the other rows of the header."""
    return [table.names[column], *(row[column] for row in header_rows(table) if row[column:])]


def stated_stamp(table: Table, time_column: int) -> Literal["end"] | None:
    named = not _END_WORDS.isdisjoint(
        words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.names[time_column]))
    )
    return "end" if named or _ENDS.search(preamble(table)) else None


def stated_decimal(table: Table) -> str | None:
    stated = re.search(r"(?i)decimalpoint (comma|dot|point)", preamble(table))
    return stated and ("," if stated[1].lower() == "comma" else ".")


def stated_order(table: Table, column: int) -> str | None:
    """The order of a pattern like dd.MM.yyyy in the column's header."""
    for cell in column_header(table, column):
        if found := re.search(r"\b([dmy])\1*[./-]([dmy])\2*[./-]([dmy])\3*\b", cell.lower()):
            order = "".join(found.groups())
            return order if order in ("dmy", "mdy", "ymd") else None
    return None


def stated_day(table: Table) -> str | None:
    """The one date of a file whose rows have none: from its preamble, else from its name."""
    above = preamble(table)
    if packed := re.search(r"(?m)^Datum=(\d\d)(\d\d)(\d\d)\b", above):  # meteocontrol's YYMMDD
        return "20" + "-".join(packed.groups())
    date = r"\d{4}[-./_]\d\d?[-./_]\d\d?|\d\d?[-./_]\d\d?[-./_](?:\d{4}|\d\d)|(?:19|20)\d{6}"
    found = set(re.findall(rf"(?im)^[# ]*(?:date|datum|day|tag)[ :=]+({date})(?!\d)", above))
    found = found or set(re.findall(rf"(?<!\d)({date})(?!\d)", table.path.name))
    found = found or set(
        map("-".join, re.findall(r"(?<!\d)(\d\d)(\d\d)(\d\d)(?!\d)", table.path.name))
    )
    return found.pop().replace("_", "-") if len(found) == 1 else None


def preamble(table: Table) -> str:
    return "\n".join(" ".join(row) for row in table.above)
