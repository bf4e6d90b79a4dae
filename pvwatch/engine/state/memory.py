"""Everything that the engine remembers between blocks, in a form that can be saved."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from pvwatch.compiled import Record
from pvwatch.engine.fleet.levels import LEVELS, NONE, Fleet
from pvwatch.engine.input.samples import Array, Bools, Ints
from pvwatch.engine.results import State
from pvwatch.engine.state.copies import Copies, fields_of


def site_of(address: str) -> str:
    return address.partition("/")[0]


# Of about 1,000 inverters. Beyond it, the windows are too much to write every few seconds, and a
# crash costs them: they fill again, as after a gap in the data.
MAX_WINDOW_BYTES = 10e6
# Seconds of running after which a saved array that nothing has asked for is dropped. A rule that
# is switched off for some weeks finds its past again; one that is gone leaves nothing for good.
KEEP_UNUSED = 30 * 86400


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
        self._whole: dict[str, Array] = {}  # plain arrays, and those of records
        self._arrays: dict[str, Array] = {}  # the same, with records field by field
        self._copies = Copies()
        self._fills: dict[str, float | Array] = {}  # of the arrays that may be forgotten
        self._windows: dict[str, Array] = {}
        self._saved = dict(state.arrays) if state else {}
        self.facts: dict[str, Any] = deepcopy(state.facts) if state else {}
        self.claimed: set[str] = set()  # names whose saved series have been looked through
        self._ran = 0  # s since the state was restored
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
            self._whole[key] = array
            if not lasting:
                self._fills[key] = fill
        return self._arrays[key]

    def records(
        self, level: str, name: str, kind: type[Record], *shape: int, recent: bool = False
    ) -> Any:
        """A record for each unit, or `shape` of them. Each field is saved under its own name.

        If they hold only the `recent` past, they count as a window.
        """
        key = f"{level}:{name}"
        if key not in self._whole:
            self._whole[key] = records = kind.array(len(self._units[level]), *shape)
            firsts = fields_of(key, kind.array(1))
            for field, values in fields_of(key, records).items():
                self._restore(level, field, values)
                self._fills[field] = firsts[field]
            if recent:
                self._windows[key] = records
        return self._whole[key]

    def _restore(self, level: str, key: str, array: Array) -> None:
        """Takes the array into the memory, and fills in what was saved for its units."""
        saved = self._saved.pop(key, None)
        self.facts.get("unused", {}).pop(key, None)
        absent = set(self.facts.get("absent", {}).pop(key, ()))  # sites or units that it lacks
        if saved is not None and saved.shape[:-1] == array.shape[:-1]:
            columns = self._saved_columns[level]
            if absent:
                lacking = [unit in absent or site_of(unit) in absent for unit in self._units[level]]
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

    def take(self, other: "Memory", prefixes: tuple[str, ...], units: dict[str, Bools]) -> None:
        """Copies these units' arrays from another memory of the same fleet."""
        for key, array in self._arrays.items():
            level, _, name = key.partition(":")
            if level in units and name.startswith(prefixes):
                if key not in other._arrays:
                    other._restore(level, key, array.copy())
                array[..., units[level]] = other._arrays[key][..., units[level]]

    def rename(self, renamed: Callable[[str], str | None]) -> None:
        """Gives new names to the saved arrays that nothing has asked for yet. None drops one."""
        for key in list(self._saved):
            level, _, name = key.partition(":")
            if (new := renamed(name)) != name:
                self._move(key, new and f"{level}:{new}")

    def note_running(self, seconds: int) -> None:
        """Only time in which the rules could have asked counts against an unused array."""
        self._ran += seconds

    def save(self, *, brief: bool = False) -> State:
        large = sum(array.nbytes for array in self._windows.values()) > MAX_WINDOW_BYTES
        left_out = self._windows if brief and large else {}
        unused = {key: self.facts.get("unused", {}).get(key, 0) + self._ran for key in self._saved}
        for key in [key for key, seconds in unused.items() if seconds > KEEP_UNUSED]:
            self._move(key, None)
            del unused[key]
        facts = deepcopy(self.facts) | {"units": self._units, "unused": unused}
        arrays: dict[str, Array] = {}
        for key, array in self._whole.items():
            if key not in left_out:
                arrays |= self._copies.of(key, array)
        return State(facts, self._carried_on(facts.setdefault("absent", {})) | arrays)

    def _carried_on(self, absent: dict[str, list[str]]) -> dict[str, Array]:
        """The unused arrays, for the present units. Notes in `absent` the units that they lack."""
        arrays = {}
        for key, array in self._saved.items():
            level = key.partition(":")[0]
            columns = self._saved_columns[level]
            if np.array_equal(columns, np.arange(array.shape[-1])):
                arrays[key] = array
            elif (columns != NONE).any():
                arrays[key] = array[..., np.where(columns == NONE, 0, columns)]
                new = (self._units[level][unit] for unit in np.flatnonzero(columns == NONE))
                absent[key] = list(dict.fromkeys([*absent.get(key, ()), *new]))
        return arrays

    def _move(self, key: str, new: str | None) -> None:
        """Moves a saved array, and the facts about it, to another key or to nowhere."""
        for holder in (self._saved, *(self.facts.get(f, {}) for f in ("absent", "unused", "rows"))):
            if (held := holder.pop(key, None)) is not None and new:
                holder[new] = held
        ends = self.facts.get("series_ends", {})
        if (end := ends.pop(key.removesuffix("/period"), None)) is not None and new:
            ends[new.removesuffix("/period")] = end
        if not new and key.endswith("/begun"):  # without it, a class's instances start anew
            self.facts.get("instances", {}).pop(key.partition(":")[2].removesuffix("/begun"), None)
