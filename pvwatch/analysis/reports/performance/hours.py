"""An inverter's stored hours on an unbroken grid, in which a silence has its place."""

import numpy as np

from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.subjects import Member
from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.engine.yields.records import HOUR, SUM
from pvwatch.store import Store
from pvwatch.store.history import SECONDS, Series
from pvwatch.store.timeline.spans import Span, joined

DAY = 24 * HOUR
NEARBY_DAYS = 7  # to either side: enough for some sound days, and little change of season or dirt
FARTHEST_DAYS = 400  # to look for the ends of a silence, since a repair may take a whole season


class Hours:
    """The period with some days around it. Arrays run over the hours, and NaN is unknown."""

    def __init__(self, store: Store, member: Member, period: Period, until: float) -> None:
        """`until` is the Unix time after which no data can be asked of the inverter."""
        begin, end = period.bounds(member.tz)
        self._stored = stored = _read(store, member.address, begin, end)
        earliest, latest = stored.starts[[0, -1]].tolist() if len(stored) else (begin, begin)
        origin = begin + min(earliest - begin, 0) // DAY * DAY
        days = -((origin - max(latest + HOUR, end)) // DAY)
        self.starts = origin + HOUR * np.arange(24 * days)
        self._rows = (stored.starts - origin) // HOUR
        self.names = list(stored.columns)
        self.p0 = np.nan_to_num(self.sum("p0"), nan=member.p0)  # W
        # The time before its first record is no silence, since it may not have been built yet.
        watched = (self.starts + HOUR > earliest) & (len(stored) > 0)
        self.watched: Floats = np.clip(until - self.starts, 0.0, HOUR) * watched  # s

    def mean(self, name: str) -> Floats:
        values = np.full(len(self.starts), np.nan)
        values[self._rows] = self._stored[name]
        return values

    def sum(self, name: str) -> Floats:
        return self.mean(SUM + name)

    def total(self, name: str) -> Floats:
        """The sum, as far as it is known."""
        return np.nan_to_num(self.sum(name))

    def known_for(self, name: str) -> Floats:
        """The seconds behind a mean."""
        seconds = np.fmin(self.mean(SECONDS + name), self.mean(SECONDS))
        return np.where(np.isnan(self.mean(name)), 0.0, seconds)

    def inside(self, spans: list[Span]) -> Floats:
        """The seconds of each hour that lie in any of these spans."""
        edges = np.array(joined(spans), float).ravel()
        if not len(edges):
            return np.zeros(len(self.starts))
        elapsed = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
        return np.diff(np.interp(np.append(self.starts, self.starts[-1] + HOUR), edges, elapsed))


def nearby_ratio(above: Floats, below: Floats, among: Bools) -> Floats:
    """Σ above / Σ below, at the same time of day on the nearby days, or else on the nearest."""
    window = np.ones(2 * NEARBY_DAYS + 1)
    tops, bottoms = (np.where(among, one, 0.0).reshape(-1, 24).T for one in (above, below))
    ratios = np.full(tops.shape, np.nan)
    days = np.arange(tops.shape[1])
    for hour, pair in enumerate(zip(tops, bottoms, strict=True)):
        top, bottom = (np.convolve(one, window)[NEARBY_DAYS:-NEARBY_DAYS] for one in pair)
        if (known := bottom > 0).any():
            ratios[hour] = np.interp(days, days[known], top[known] / bottom[known])
    return ratios.T.ravel()


def per(above: Floats, below: Floats) -> Floats:
    """A share or a mean, which is zero where there is nothing to take it of."""
    return np.divide(above, below, out=np.zeros(len(above)), where=below > 0)


def _read(store: Store, unit: str, begin: int, end: int) -> Series:
    """Reaches farther on a side where the inverter's output is not heard in the nearby days."""
    near, far = NEARBY_DAYS * DAY, FARTHEST_DAYS * DAY

    def reach(first: int) -> int:
        beside = store.series(HOUR, unit, first, first + near)
        return far if np.isnan(np.fmax(beside[SUM + "fed"], beside["ya"])).all() else near

    return store.series(HOUR, unit, begin - reach(begin - near), end + reach(end))
