"""Everything that the engine remembers between blocks, in a form that can be saved."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from pvwatch.compiled import Record
from pvwatch.engine.fleet import LEVELS, NONE, Fleet
from pvwatch.engine.results import State
from pvwatch.engine.samples import Array, Bools, Ints


def site_of(address: str) -> str:
    return address.partition("/")[0]


# Of about 400 inverters. Beyond it, the windows are too much to write every few seconds, and a
# crash costs them: they fill again, as after a gap in the data.
MAX_WINDOW_BYTES = 10e6


class Memory:
    """Named arrays whose last axis runs over the units of a level, and JSON `facts`.

    Saved values follow their unit's address, so units may be added, removed or reordered.
    """

    def __init__(self, fleet: Fleet, state: State | None = None) -> None:
        self._units = {level: fleet[level].addresses for level in LEVELS}
        self._units["source"] = [
            f"{channel}/{part}"
            for channel, sources in zip(self._units["channel"], fleet.channel_sources, strict=True)
            for part in range(len(sources))
        ]
        self._arrays: dict[str, Array] = {}
        self._records: dict[str, Array] = {}
        self._fills: dict[str, float | Array] = {}  # of the arrays that may be forgotten
        self._windows: dict[str, Array] = {}
        self._saved = dict(state.arrays) if state else {}
        self.facts: dict[str, Any] = deepcopy(state.facts) if state else {}
        self._saved_columns: dict[str, Ints] = {}
        for level, addresses in self.facts.pop("units", {}).items():
            was = {address: index for index, address in enumerate(addresses)}
            columns = [was.get(address, NONE) for address in self._units[level]]
            self._saved_columns[level] = np.array(columns, np.int64)

    def array(
        self,
        level: str,
        name: str,
        fill: float = np.nan,
        shape: tuple[int, ...] = (),
        dtype: DTypeLike = np.float64,
        *,
        lasting: bool = False,
    ) -> Array:
        """The array of that name, to be changed in place. A new unit starts at `fill`.

        A `lasting` array, such as a counter, is spared by `forget`.
        """
        key = f"{level}:{name}"
        if key not in self._arrays:
            array = np.full((*shape, len(self._units[level])), fill, dtype)
            self._restore(level, key, array)
            if not lasting:
                self._fills[key] = fill
        return self._arrays[key]

    def records(self, level: str, name: str, kind: type[Record], *shape: int) -> Any:
        """A record for each unit, or `shape` of them. Each field is saved under its own name."""
        key = f"{level}:{name}"
        if key not in self._records:
            self._records[key] = records = kind.array(len(self._units[level]), *shape)
            for field in records.dtype.names:
                self._restore(level, f"{key}/{field}", np.moveaxis(records[field], 0, -1))
                self._fills[f"{key}/{field}"] = kind.first()[field][..., None]
        return self._records[key]

    def _restore(self, level: str, key: str, array: Array) -> None:
        """Takes the array into the memory, and fills in what was saved for its units."""
        saved = self._saved.pop(key, None)
        absent = set(self.facts.get("absent", {}).pop(key, ()))  # sites, in a joined state
        if saved is not None and saved.shape[:-1] == array.shape[:-1]:
            columns = self._saved_columns[level]
            if absent:
                lacking = [site_of(address) in absent for address in self._units[level]]
                columns = np.where(lacking, NONE, columns)
            array[..., columns != NONE] = saved[..., columns[columns != NONE]]
        self._arrays[key] = array

    def window(self, level: str, name: str, fill: float, rows: int, dtype: DTypeLike) -> Array:
        """An array of the recent past, which a brief `save` may leave out."""
        key = f"{level}:{name}"
        if key not in self._windows:
            self._windows[key] = self.array(level, name, fill, (rows,), dtype)
        return self._windows[key]

    def rows(self, level: str, name: str, names: Sequence[str], fill: float = np.nan) -> Array:
        """A lasting array with a row for each name. Saved rows follow their names."""
        key = f"{level}:{name}"
        before = self.facts.setdefault("rows", {}).get(key, [])
        if (saved := self._saved.get(key)) is not None:
            padded = np.concatenate([saved, np.full((1, saved.shape[1]), fill)])
            self._saved[key] = padded[[before.index(n) if n in before else -1 for n in names]]
        self.facts["rows"][key] = list(names)
        return self.array(level, name, fill, (len(names),), lasting=True)

    def forget(self, level: str, units: Bools) -> None:
        """Makes these units as new."""
        for key, fill in self._fills.items():
            if key.startswith(f"{level}:"):
                self._arrays[key][..., units] = fill
        if level in self._saved_columns:
            self._saved_columns[level][units] = NONE

    def save(self, *, brief: bool = False) -> State:
        large = sum(array.nbytes for array in self._windows.values()) > MAX_WINDOW_BYTES
        left_out = self._windows if brief and large else {}
        waiting = {}  # restored, and not yet asked for
        for key, array in self._saved.items():
            columns = self._saved_columns[key.partition(":")[0]]
            if np.array_equal(columns, np.arange(array.shape[-1])):
                waiting[key] = array
        arrays = waiting | {
            key: array.copy() for key, array in self._arrays.items() if key not in left_out
        }
        return State(deepcopy(self.facts) | {"units": self._units}, arrays)
