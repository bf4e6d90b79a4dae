"""Files become curves. Formats, encodings and numbers are read as in logger files.

A table has a row for each point of one or more sweeps, or a row for each curve. Where both kinds
name the same curve, the second gives the conditions of the first.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa

from pvwatch.analysis.iv import columns
from pvwatch.analysis.iv.cells import read_cells
from pvwatch.analysis.iv.columns import SWEEP
from pvwatch.analysis.iv.curves import Curve, KeyPoints
from pvwatch.analysis.iv.preamble import stated_above
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.numbers import NumberReader
from pvwatch.ingest.files.formats.choice import tables_in
from pvwatch.ingest.files.formats.header import stated_decimal
from pvwatch.ingest.files.table import Table, as_text, fold
from pvwatch.physics.normalized import Floats

_BEYOND = 0.02  # of Voc or Isc; points further outside the first quadrant are left out
_LINES_NAMED = 5
_ENDING = re.compile(r"(?i)\.(csv|tsv|txt|dat|iv[a-z]?|xlsx|parquet)(\.gz)?(?=#|$)")


@dataclass
class _Entry:
    """What one table says of one curve."""

    path: Path
    name: str
    values: dict[str, Floats]

    @property
    def is_sweep(self) -> bool:
        return "voltage" in self.values


@dataclass
class Reader:
    chosen: Mapping[str, str] = field(default_factory=dict)  # column names, by quantity
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)  # on the lines that were left out

    def read(self, paths: Sequence[Path]) -> list[Curve]:
        with TemporaryDirectory() as scratch:
            unique = {path.resolve(): path for path in paths}.values()
            tables = [table for path in unique for table in self._tables(path, Path(scratch))]
            columns.check_chosen(self.chosen, tables)
            try:
                entries = [entry for table in tables for entry in self._entries(table)]
            except InputError as error:  # there is no config here to hold the key
                raise InputError(str(error).replace("files.decimal", "--decimal")) from None
        return _joined(entries)

    def _tables(self, path: Path, scratch: Path) -> list[Table]:
        """A table of points is preferred, since a tracer may put a table of results above it."""
        chosen = set(map(fold, self.chosen.values()))
        of_points, of_curves = (
            [opener() for opener in tables_in(path, columns.header_names(kind) | chosen, scratch)]
            for kind in (True, False)
        )
        tables = {table.path: table for table in of_curves if self._lists_curves(table)}
        tables |= {table.path: table for table in of_points if self._lists_points(table)}
        if not tables:
            columns.check_chosen({k: v for k, v in self.chosen.items() if k in SWEEP}, of_points)
            names = ", ".join(repr(name[:30]) for name in of_points[0].names[:12]) or "none"
            raise InputError(
                f"{path} has no columns of voltage and current, nor of i_sc, v_oc, i_mp and v_mp. "
                f"Its columns: {names}. Name them, as in --column voltage=U1 --column current=I1."
            )
        return list(tables.values())

    def _lists_points(self, table: Table) -> bool:
        return columns.quantities_in(table, self.chosen).keys() >= set(SWEEP)

    def _lists_curves(self, table: Table) -> bool:
        found = columns.quantities_in(table, self.chosen).keys()
        is_named = bool(columns.naming_columns(table, self.chosen)[0])
        has_conditions = is_named and bool(found) and found.isdisjoint(SWEEP)
        return has_conditions or found >= set(KeyPoints._fields)

    def _entries(self, table: Table) -> list[_Entry]:
        found = columns.quantities_in(table, self.chosen)
        is_sweep = found.keys() >= set(SWEEP)
        found = {key: column for key, column in found.items() if is_sweep or key not in SWEEP}
        naming, is_sure = columns.naming_columns(table, self.chosen)
        positions = [column.position for column in found.values()]
        numbers = NumberReader(table, positions, self.decimal or stated_decimal(table), naming)
        lines, names, values = self._rows(table, found, naming, numbers)
        if not is_sweep:
            return [
                _Entry(table.path, name or f"line {line}", {k: v[[at]] for k, v in values.items()})
                for at, (name, line) in enumerate(zip(names, lines, strict=True))
            ]

        def number(text: str) -> float:
            return float(numbers.read(positions[0], pa.array([text]), np.array([1]))[0][0])

        above = {key: np.array([value]) for key, value in stated_above(table, number).items()}
        rows: dict[str, list[int]] = defaultdict(list)
        name = stem = _bare(table.path.name)
        for at, own in enumerate(names):
            name = own or name  # a spreadsheet may name only a curve's first row
            rows[name].append(at)
        if not is_sure and len(rows) > len(names) / len(KeyPoints._fields):
            rows = {stem: list(range(len(names)))}  # that column counts or times the points
        return [
            _Entry(table.path, name, above | {key: column[own] for key, column in values.items()})
            for name, own in rows.items()
        ]

    def _rows(
        self,
        table: Table,
        found: Mapping[str, columns.Column],
        naming: list[int],
        numbers: NumberReader,
    ) -> tuple[list[int], list[str], dict[str, Floats]]:
        """The line, the curve's name and the values of each row that holds a number."""
        lines: list[int] = []
        names: list[str] = []
        parts: list[Floats] = []
        left_out: dict[str, list[int]] = defaultdict(list)
        for batch in table.batches(sorted({*naming, *(c.position for c in found.values())})):
            read = [read_cells(key, column, batch, numbers) for key, column in found.items()]
            values, is_text = (np.array(part) for part in zip(*read, strict=True))
            kept = ~np.isnan(values).all(axis=0)  # the others are units, headers and remarks
            if found.keys() >= set(SWEEP):
                # A row with a word in place of its point, such as a total, gives no conditions.
                point = [key in SWEEP for key in found]
                values[:, np.isnan(values[point]).all(0) & is_text[point].any(0)] = np.nan
            labels = [as_text(batch.cells[at]).fill_null("").to_pylist() for at in naming]
            for row in np.flatnonzero(kept):
                names.append(_bare(" ".join(cells[row] for cells in labels)))
            lines += batch.lines[kept].tolist()
            parts.append(values[:, kept])
            left_out["text in place of a number"] += batch.lines[kept & is_text.any(0)].tolist()
            for reason, broken in batch.broken.items():
                left_out[reason] += broken
        for reason, broken in left_out.items():
            if broken:
                listed = ", ".join(map(str, broken[:_LINES_NAMED]))
                more = f" and {len(broken) - _LINES_NAMED} more" if broken[_LINES_NAMED:] else ""
                self.notes.append(f"{table.path}: left out for {reason}: line {listed}{more}.")
        by_quantity = dict(zip(found, np.hstack(parts), strict=True)) if lines else {}
        for key, column in found.items():
            if not lines or (key in SWEEP and np.isnan(by_quantity[key]).all()):
                _refuse_text(table, key, column.position)
        if not lines:
            raise InputError(f"{table.path} has no numbers below its column names.")
        return lines, names, by_quantity


def _refuse_text(table: Table, quantity: str, position: int) -> None:
    """Stops at a column that gave no number, if its cells have digits among other text."""
    for row in table.head:
        if row[position:] and re.search(r"\d", row[position]):
            raise InputError(
                f"{table.path}: column '{table.names[position]}' has no numbers, but text such as "
                f"'{row[position][:40]}'. A cell may hold a number and a unit of {quantity}. "
                f"Remove any other text, or name another column with --column {quantity}=NAME."
            )


def _bare(name: str) -> str:
    """Without padding and a file's ending, so that a list of conditions may name files."""
    return _ENDING.sub("", " ".join(name.split()))


def _joined(entries: list[_Entry]) -> list[Curve]:
    by_name: dict[str, list[_Entry]] = defaultdict(list)
    for entry in entries:
        by_name[entry.name].append(entry)
    curves = []
    for name, alike in by_name.items():
        sweeps, rows = ([e for e in alike if e.is_sweep == kind] for kind in (True, False))
        if len(sweeps) == len(rows) == 1:
            curves.append(_curve(name, rows[0].values, sweeps[0].values))
        elif sweeps and rows:
            places = " and ".join(sorted({str(entry.path) for entry in alike}))
            raise InputError(
                f"Curve '{name}' is more than once in {places}, so its points and conditions "
                "cannot be paired. Give each curve a name of its own."
            )
        else:
            seen: Counter[Path] = Counter()
            for entry in alike:
                seen[entry.path] += 1
                own = f"{entry.path}:{name}" if entry.path != alike[0].path else name
                count = f" ({seen[entry.path]})" if seen[entry.path] > 1 else ""
                curves.append(_curve(own + count, entry.values))
    return curves


def _curve(name: str, *sources: dict[str, Floats]) -> Curve:
    """Merges what is known of one curve. A later source overrides an earlier one."""
    known = {k: v[~np.isnan(v)] for s in sources for k, v in s.items() if not np.isnan(v).all()}

    def mean(*quantities: str) -> float:
        means = [known[key].mean() for key in quantities if key in known]
        return float(np.mean(means)) if means else np.nan

    light = np.concatenate([known.get(key, []) for key in ("irradiance", "irradiance_end")])
    voltage, current = _sweep(*(sources[-1].get(key, np.empty(0)) for key in SWEEP))
    points = KeyPoints(*map(mean, KeyPoints._fields))
    sign = -1 if points.i_sc < 0 else 1
    return Curve(
        name,
        irradiance=mean("irradiance", "irradiance_end"),
        temperature=mean("temperature"),
        irradiance_change=float(np.ptp(light)) if len(light) > 1 else np.nan,
        voltage=voltage,
        current=current,
        points=points._replace(i_sc=sign * points.i_sc, i_mp=sign * points.i_mp),
        v_op=mean("v_op"),
        i_op=abs(mean("i_op")),
    )


def _sweep(voltage: Floats, current: Floats) -> tuple[Floats, Floats]:
    """The points that give power, by rising voltage, whichever way the current is counted."""
    known = ~np.isnan(voltage + current)
    voltage, current = voltage[known], current[known]
    if not known.any():
        return voltage, current
    i_sc = float(np.median(current[np.argsort(np.abs(voltage))[:3]]))
    current = np.sign(i_sc) * current
    inside = (voltage >= -_BEYOND * voltage.max()) & (current >= -_BEYOND * abs(i_sc))
    # A coarse sweep may jump over open circuit, and its first point beyond then fixes Voc.
    order = np.lexsort((-current, voltage))
    beyond = order[(current[order] < 0) & (voltage[order] > 0)][:1]
    inside[beyond] = True
    order = order[inside[order]]
    return voltage[order], current[order]
