"""A weather service's monthly sums, from a small table."""

import re
from calendar import month_name
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.numbers import NumberReader
from pvwatch.ingest.files.formats.choice import tables_in
from pvwatch.ingest.files.formats.header import column_header
from pvwatch.ingest.files.table import Batch, Table, as_text, fold, words

_NAMES = {
    "month": ("month", "date", "monat", "datum"),
    "year": ("year", "jahr"),
    "ghi": ("ghi", "g", "global", "h(h)_m"),  # the last is PVGIS's, as is kd
    "dhi": ("dhi", "d", "diffuse", "diffus"),
    "diffuse_fraction": ("diffuse_fraction", "diffuse fraction", "d/g", "kd"),
}
_TO_KWH = {"kwh/m2": 1.0, "wh/m2": 1e-3, "mj/m2": 1 / 3.6, "kj/m2": 1 / 3600, "j/cm2": 1 / 360}
_MONTHS = {name[:3].lower(): n for n, name in enumerate(month_name) if name}
_MONTHS |= {"mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12}
_UNIT = r"\s*[\[(]([^\[\]]*)[\])]$|[ _]([kmw]?(?:wh?|j)[/_]?c?m\^?2)$"
_TOTALS = {"total", "sum", "summe", "mean", "average", "year", "jahr"}
_FORM = "Write a row of names like month,ghi,dhi and rows like 2008-06,178,100, in kWh/m²."


@dataclass(frozen=True)
class Sums:
    """kWh/m² on the horizontal."""

    ghi: float
    dhi: float  # NaN if not given
    where: str  # file and line


def read_weather(path: Path) -> dict[np.datetime64, Sums]:
    """By month. One without a global sum is left out."""
    wanted = {name for names in _NAMES.values() for name in names}
    with TemporaryDirectory() as scratch:
        table = tables_in(path, wanted, Path(scratch))[0]()
        months: dict[np.datetime64, Sums] = {}
        for month, sums in _rows(table):
            if earlier := months.get(month):
                raise InputError(
                    f"{sums.where}: {month} is also in {earlier.where}. Give one row a month."
                )
            months[month] = sums
    if not months:
        raise InputError(f"{path} has no month with a global sum. {_FORM}")
    return months


def _rows(table: Table) -> Iterator[tuple[np.datetime64, Sums]]:
    columns = _columns(table)
    dates = [columns.pop(key) for key in ("month", "year") if key in columns]
    factors = {key: _factor(table, key, column) for key, column in columns.items()}
    numbers = NumberReader(table, list(columns.values()), None, dates)
    for batch in table.batches([*dates, *columns.values()]):
        for reason, lines in batch.broken.items():
            raise InputError(f"{table.path}:{lines[0]} has {reason}. Correct the row.")
        texts = {column: as_text(cells).to_pylist() for column, cells in batch.cells.items()}
        read = {k: _numbers(numbers, c, batch) for k, c in columns.items()}
        for row, line in enumerate(batch.lines):
            where = f"{table.path}:{line}"
            stamp = " ".join((texts[column][row] or "").strip() for column in dates).strip()
            values = {key: read[key][0][row] * factors[key] for key in columns}
            month = _month(stamp)
            if month is None and (np.isnan(values["ghi"]) or _TOTALS & set(words(stamp))):
                continue  # units, a note or a total
            if month is None:
                raise InputError(f"{where}: '{stamp}' is no month. Write it like 2008-06.")
            for key, column in columns.items():
                if read[key][1][row]:
                    raise InputError(f"{where}: '{texts[column][row]}' is no number. {_FORM}")
            if not np.isnan(values["ghi"]):
                yield month, _sums(values, where)


def _numbers(numbers: NumberReader, column: int, batch: Batch) -> tuple[Floats, Bools]:
    try:
        return numbers.read(column, batch.cells[column], batch.lines)
    except InputError as error:  # its advice is a key of the config, which is for logger files
        cause = str(error).partition(" Set files.decimal")[0]
        raise InputError(f"{cause} Write it with no thousands mark, or fewer decimals.") from None


def _sums(values: dict[str, float], where: str) -> Sums:
    ghi, dhi = values["ghi"], values.get("dhi", np.nan)
    dhi = ghi * values.get("diffuse_fraction", np.nan) if np.isnan(dhi) else dhi
    if ghi < 0 or dhi < 0:
        raise InputError(f"{where}: a sum cannot be negative. Leave a missing one empty.")
    # No sky is that clear, so such a figure is a share in the column of the sums.
    if dhi > ghi or dhi < 0.05 * ghi:
        raise InputError(
            f"{where}: a diffuse part of {dhi:g} kWh/m² does not fit a global sum of {ghi:g}. "
            "Give dhi as a sum, or diffuse_fraction as a share like 0.56."
        )
    return Sums(ghi, dhi, where)


def _columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, name in enumerate(table.names):
        for key, names in _NAMES.items():
            if fold(name) in names or re.sub(_UNIT, "", fold(name)) in names:
                if key in columns:
                    raise InputError(f"{table.path} has two columns for {key}. Remove one.")
                columns[key] = column
    for key in ("month", "ghi"):
        if key not in columns:
            raise InputError(f"{table.path} has no column named {key}. {_FORM}")
    return columns


def _factor(table: Table, key: str, column: int) -> float:
    """To kWh/m², or to a share, from the unit in the column's name or in a row below it."""
    name, *others = (fold(cell) for cell in column_header(table, column))
    stated = [unit for pair in re.findall(_UNIT, name) for unit in pair if unit]
    stated += [cell for cell in others if re.search(r"%|/ ?c?m\^?2", cell)]
    if not stated:
        return 1.0
    unit = re.sub(r"[\s^\[\]()]|/(month|mo)\b", "", stated[0]).removeprefix("in")
    unit = re.sub(r"(?<=[hj])_?(?=c?m2)", "/", unit)
    factors = {"%": 0.01, "-": 1.0, "1": 1.0} if key == "diffuse_fraction" else _TO_KWH
    if unit not in factors:
        raise InputError(
            f"{table.path}: column '{table.names[column]}' is in {stated[0]}. Give each month's "
            "sum in kWh/m², Wh/m², MJ/m² or J/cm², and a diffuse fraction as a share or in %."
        )
    return factors[unit]


def _month(text: str) -> np.datetime64 | None:
    """From 2008-06, 06/2008, June 2008, 200806, or a date that leaves no doubt of its month."""
    text = re.sub(r"[T ]+\d\d?:\d\d.*", "", text)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1-\2", text.strip("='\""))
    numbers = re.findall(r"\d+", text)
    years = [int(n) for n in numbers if len(n) == 4]
    rest = [int(n) for n in numbers if len(n) != 4]
    named = [_MONTHS[w[:3]] for w in re.findall(r"[^\W\d_]+", text.lower()) if w[:3] in _MONTHS]
    if len(years) != 1 or not 1900 <= years[0] <= 2999 or len(rest) > 2:
        return None
    if named or len(rest) == 1 or len(numbers[0]) == 4 or re.search(r"\d\.\d", text):
        candidates = named or (rest[:1] if len(numbers[0]) == 4 else rest[-1:])
    else:  # 6/1/2008 or 1/6/2008: a month is dated by its first day, or by one after the 12th
        candidates = [n for n in rest if 1 < n <= 12] or [1] * (1 in rest)
    if len(set(candidates)) != 1 or not 1 <= candidates[0] <= 12:
        return None
    return np.datetime64(f"{years[0]}-{candidates[0]:02}")
