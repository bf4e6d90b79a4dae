"""Counting in bounded memory: how often something comes, and which things to keep track of."""

import math
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Entry = TypeVar("Entry")


@dataclass(slots=True)
class Pace:
    count: int = 0
    first: float = math.inf
    last: float = -math.inf

    def note(self, time: float) -> None:
        self.count += 1
        self.first, self.last = min(self.first, time), max(self.last, time)

    @property
    def interval(self) -> float | None:
        return (self.last - self.first) / (self.count - 1) if self.last > self.first else None


class Roll(Generic[Key, Entry]):
    """Holds at most `capacity` entries. Keys that come only once give way to those that repeat.

    Half of the places go to the first keys. In the other half, a new key replaces the oldest one
    that came only once.
    """

    def __init__(self, capacity: int, new: Callable[[], Entry]) -> None:
        self.entries: dict[Key, Entry] = {}
        self.overflowed = False
        self._capacity, self._new = capacity, new
        self._on_trial: OrderedDict[Key, None] = OrderedDict()

    def admit(self, key: Key) -> Entry | None:
        """The key's entry, or None if there is no place for it."""
        if key in self.entries:
            self._on_trial.pop(key, None)
            return self.entries[key]
        if len(self.entries) >= self._capacity:
            self.overflowed = True
            if not self._on_trial:
                return None
            del self.entries[self._on_trial.popitem(last=False)[0]]
        if len(self.entries) >= self._capacity // 2:
            self._on_trial[key] = None
        entry = self.entries[key] = self._new()
        return entry
