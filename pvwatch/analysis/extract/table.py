"""An export as pieces of one table, each so small that memory does not grow with the export."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

import pandas as pd
import pyarrow as pa

from pvwatch.analysis.extract.units import Unit, channel_order
from pvwatch.analysis.extract.values import ARRAY_POWER, DERIVED, Reader, Step
from pvwatch.analysis.reports.formats import inert
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.studies.plants import Notes
from pvwatch.config.schema import Config
from pvwatch.errors import InputError
from pvwatch.store import Store

# Each is about 10,000 records, which take a few MB.
DAYS_AT_ONCE: dict[Step, int] = {"minute": 7, "hour": 400, "day": 400}
_NO_ROWS = "The store has no {}s in this period."
_WHY_NO_MINUTES = (
    " Minutes expire after `retention.minutes`, and hourly files leave none. Try --step hour."
)


class Extract:
    """`as_text` makes it fit for CSV: local times, and names that are no formulas."""

    def __init__(
        self, config: Config, units: Sequence[Unit], period: Period, step: Step, as_text: bool
    ) -> None:
        self._units, self._period, self._step, self._as_text = units, period, step, as_text
        channels = {name for unit in units for name in unit.channels}
        self._names = [name for name in channel_order(config) if name in channels]
        self._names += [ARRAY_POWER] * any(unit.is_hybrid for unit in units)
        self._names += DERIVED[step] if any(unit.member for unit in units) else ()
        time = pa.string() if as_text else pa.timestamp("ms", "UTC")
        keys = {"time": pa.date32() if step == "day" else time, "unit": pa.string()}
        keys["seconds"] = pa.int32()
        if taken := {*keys, ARRAY_POWER, *DERIVED[step]} & channels:
            raise InputError(
                f"The channel '{min(taken)}' has the name of one of the export's own columns. "
                "Give it another name in `extra_channels`."
            )
        # The means are stored in float32, so more digits would be noise; energies are exact.
        kinds = {n: pa.float64() if n == "energy_ac_wh" else pa.float32() for n in self._names}
        self.schema = pa.schema(keys | kinds)
        self.notes = Notes()

    def pieces(self, store: Store) -> Iterator[pa.Table]:
        """Unit after unit, each in the order of time."""
        read, periods = Reader(store, self._step), self._periods(store)
        for unit in self._units:
            rows = 0
            for period in periods:
                if len(values := read(unit, period)):
                    rows += len(values)
                    yield self._piece(unit, values)
            if not rows:
                why = _WHY_NO_MINUTES if self._step == "minute" else ""
                self.notes.add(unit.address, _NO_ROWS.format(self._step) + why)

    def _periods(self, store: Store) -> list[Period]:
        first, last, days = self._period.first, self._period.last, DAYS_AT_ONCE[self._step]
        if held := store.dates():  # so that a period of centuries costs nothing
            first = max(first, date.fromisoformat(held[0]) - timedelta(days))
            last = min(last, date.fromisoformat(held[1]) + timedelta(days))
        begins = (first + timedelta(n) for n in range(0, (last - first).days + 1, days))
        return [Period(begin, min(begin + timedelta(days - 1), last), "") for begin in begins]

    def _piece(self, unit: Unit, values: pd.DataFrame) -> pa.Table:
        name = inert(unit.address) if self._as_text else unit.address
        columns = [self._times(unit, values), pa.repeat(name, len(values))]
        for key, column in values.reindex(columns=["seconds", *self._names]).items():
            kind = self.schema.field(key).type
            columns.append(pa.array(column.astype(float), from_pandas=True).cast(kind))
        return pa.table(columns, schema=self.schema)

    def _times(self, unit: Unit, values: pd.DataFrame) -> pa.Array:
        if self._step == "day":
            return pa.array(values.index.to_numpy().astype("datetime64[D]"))
        starts = values.index.to_numpy("int64")
        if self._as_text:
            return pa.array(datetime.fromtimestamp(t, unit.tz).isoformat() for t in starts.tolist())
        return pa.array(1000 * starts, self.schema.field("time").type)
