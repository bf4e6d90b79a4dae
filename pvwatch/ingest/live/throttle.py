"""Keeps a problem that repeats from flooding the log."""

from collections import Counter
from collections.abc import Hashable


class Throttle:
    """Lets each problem through once in `period`, and at most `limit` problems in that time."""

    def __init__(self, period: float, limit: int) -> None:
        self._period, self._limit = period, limit
        self._since = -period
        self._admitted: set[Hashable] = set()
        self._counts: Counter[Hashable] = Counter()

    def admit(self, problem: Hashable, steady: float) -> int:
        """How often the problem arose since it was last let through, or 0 to keep quiet."""
        if steady - self._since >= self._period:
            self._since = steady
            self._admitted.clear()
        self._counts[problem] += 1
        if problem in self._admitted or len(self._admitted) >= self._limit:
            return 0
        self._admitted.add(problem)
        return self._counts.pop(problem)
