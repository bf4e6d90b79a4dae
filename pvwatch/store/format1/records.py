"""The named state of format 2, while it is being filled in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pvwatch.compiled import Record
from pvwatch.engine.input.samples import Array, Ints


class Records:
    """Lays its arrays out as `Memory` saves them, for the units of the old state."""

    def __init__(self, units: Mapping[str, Sequence[str]]) -> None:
        self._units = units
        self._records: dict[str, Any] = {}
        self.plain: dict[str, Array] = {}  # arrays that are no records, by their keys

    def of(self, level: str, name: str, kind: type[Record], *shape: int) -> Any:
        """A record for each unit, or `shape` of them, to be changed in place."""
        key = f"{level}:{name}"
        if key not in self._records:
            self._records[key] = kind.array(len(self._units[level]), *shape)
        return self._records[key]

    def within(self, level: str, address: str) -> Ints:
        """The units of that level which have this address, or lie below it."""
        return np.flatnonzero([f"{unit}/".startswith(f"{address}/") for unit in self._units[level]])

    def arrays(self) -> dict[str, Array]:
        return self.plain | {
            f"{key}/{field}": np.moveaxis(records[field], 0, -1).copy()
            for key, records in self._records.items()
            for field in records.dtype.names
        }
