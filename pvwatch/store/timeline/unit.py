"""One inverter's timeline as it is stored, with changes that stay in memory until `save`."""

import sqlite3
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import msgspec

from pvwatch.engine.results import Place
from pvwatch.engine.yields.records import HOUR, MINUTE
from pvwatch.engine.yields.runs import RANK
from pvwatch.store import history
from pvwatch.store.format1.hours import completed
from pvwatch.store.history import Layouts, Series
from pvwatch.store.timeline import rows, spans
from pvwatch.store.timeline.bridges import credit_of
from pvwatch.store.timeline.cutting import without
from pvwatch.store.timeline.days import bounds_of, date_of, day_sums, parse_day
from pvwatch.store.timeline.hour import REACH, Bridge, Hour, painted, together
from pvwatch.store.timeline.spans import Span


@dataclass
class Effect:
    """What became of the time that a writer had data for."""

    written: list[Span] = field(default_factory=list)
    replaced: list[Span] = field(default_factory=list)  # of the written, where there was data
    # not written, because the stored data is more complete
    kept: list[Span] = field(default_factory=list)
    # `kept`, and the time for which only the store has data
    spared: list[Span] = field(default_factory=list)
    met: list[Span] = field(default_factory=list)  # of the written, in hours that were stored

    def extend(self, other: "Effect") -> None:
        for name, own in vars(self).items():
            own += spans.joined(getattr(other, name))


class Timeline:
    def __init__(self, db: sqlite3.Connection, layouts: Layouts, unit: str, place: Place) -> None:
        self._db, self._layouts, self._unit, self._place = db, layouts, unit, place
        self.changed: dict[int, Hour] = {}
        self._of_format1: dict[int, Hour] = {}  # completed
        self._bridges: dict[tuple[int, int, str], Bridge] = {}  # changed
        self._touched: set[int] = set()

    def hours(self, begin: int, end: int) -> list[Hour]:
        """Those that start in this time."""
        found = {}
        for hour, is_old in rows.read_hours(self._db, self._layouts, self._unit, begin, end):
            if is_old and hour.start not in self._of_format1:
                self._complete(date_of(hour.start, self._place))
            found[hour.start] = self._of_format1[hour.start] if is_old else hour
        found |= {start: hour for start, hour in self.changed.items() if begin <= start < end}
        return [found[start] for start in sorted(found)]

    def known(self, begin: int, end: int) -> list[Span]:
        """The spans in which the inverter's output is known."""
        hours = self.hours(begin - REACH, end)
        return spans.within(spans.joined(s for hour in hours for s in hour.having()), begin, end)

    def add(
        self, new: Sequence[Hour], bridges: Iterable[Bridge] = (), minutes: Series | None = None
    ) -> Effect:
        """`minutes` are those of the new hours, unless they are stored already."""
        effect = Effect()
        if not new:
            return effect
        begin, end = new[0].start - REACH, new[-1].start + REACH
        bridges = list(bridges)
        begin = min([begin, *(bridge.begin for bridge in bridges)])
        withdrawn = self.withdraw_bridges(begin, end)
        stored = {hour.start: hour for hour in self.hours(new[0].start - REACH, end)}
        starts = list(stored)
        for hour in new:
            near = starts[slice(*(bisect_left(starts, hour.start + s) for s in (-REACH, REACH)))]
            changed = self._lay(hour, [stored[start] for start in near], minutes, effect)
            stored |= changed
            self.changed |= changed
        self._credit_bridges({bridge[:3]: bridge for bridge in (*withdrawn, *bridges)}.values())
        return effect

    def rewrite(self, hours: Iterable[Hour]) -> None:
        """Saves these as they are, and sums up their days."""
        self.changed = {hour.start: hour for hour in hours}
        rows.write_hours(self._db, self._layouts, self._unit, self.changed.values())
        self.save()

    def touch(self, time: int) -> None:
        """Takes the day of this time as changed."""
        self._touched.add(time)

    def days(self, but: date | None = None) -> dict[date, dict[str, float]]:
        """The sums of the days that have changed."""
        by_day = self._by_day(self._changed_dates() - {but})
        return {day: day_sums(hours, day, self._place) for day, hours in by_day.items()}

    def save(self, running: date | None = None) -> None:
        """The sums of the `running` day are left to its readers, who add the running hour."""
        days, dates = self.days(but=running), self._changed_dates()
        old = [h for h in self._of_format1.values() if date_of(h.start, self._place) in dates]
        rows.write_hours(self._db, self._layouts, self._unit, [*old, *self.changed.values()])
        site, inverter = self._unit.split("/")
        self._db.executemany(
            "REPLACE INTO day VALUES (?, ?, ?, ?)",
            ((str(d), site, inverter, msgspec.json.encode(s).decode()) for d, s in days.items()),
        )
        self._db.executemany(
            "REPLACE INTO bridge VALUES (?, ?, ?, ?, ?, ?, ?)",
            ((self._unit, *bridge) for bridge in self._bridges.values()),
        )

    def _changed_dates(self) -> set[date]:
        return {date_of(time, self._place) for time in (*self.changed, *self._touched)}

    def _by_day(self, dates: Collection[date]) -> dict[date, list[Hour]]:
        found: dict[date, list[Hour]] = defaultdict(list)
        for begin, end in spans.joined(bounds_of(day, self._place) for day in dates):
            for hour in self.hours(begin, end):
                found[date_of(hour.start, self._place)].append(hour)
        return found

    def _lay(
        self, new: Hour, near: list[Hour], minutes: Series | None, effect: Effect
    ) -> dict[int, Hour]:
        """The hours that change when a new one is laid over those near it."""
        own = new.having()
        end = max([new.start + HOUR, *(span[1] for span in own)])
        near = [
            old
            for old in near
            if old.start == new.start or spans.within(old.having(), new.start, end)
        ]
        if not near:
            effect.written += own
            return {new.start: new}
        edges = [edge for hour in (new, *near) for run in hour.runs for edge in run[:2]]
        origin, end = min([new.start, *edges]), max([end, *edges])
        rank = painted(new.runs, origin, end) & RANK
        theirs = painted((run for old in near for run in old.runs), origin, end) & RANK
        wins = (rank > 0) & (rank >= theirs)
        effect.written += spans.of_mask(wins, origin)
        effect.met += spans.of_mask(wins, origin)
        effect.replaced += spans.of_mask(wins & (theirs > 0), origin)
        effect.kept += spans.of_mask((rank > 0) & ~wins, origin)
        effect.spared += spans.of_mask(rank < theirs, origin)
        stored_minutes = self._minutes(new.start - REACH, end)
        changed = {old.start: without(old, wins, origin, stored_minutes) for old in near}
        new = without(new, rank < theirs, origin, stored_minutes if minutes is None else minutes)
        if (same := changed.get(new.start)) is not None:
            new = together(same, new) if wins.any() or not theirs.any() else together(new, same)
        return changed | {new.start: new}

    def withdraw_bridges(self, begin: int, end: int) -> list[Bridge]:
        """Removes the energy that a counter credited to gaps in this time from its hours."""
        query = "SELECT * FROM bridge WHERE unit = ? AND until > ? AND since < ?"
        stored = (Bridge(*row[1:]) for row in self._db.execute(query, (self._unit, begin, end)))
        found = ({bridge[:3]: bridge for bridge in stored} | self._bridges).values()
        for bridge in found:
            self._book(bridge, -bridge.credited)
        return list(found)

    def _credit_bridges(self, bridges: Iterable[Bridge]) -> None:
        done: list[Bridge] = []
        for bridge in sorted(bridges, key=lambda bridge: (bridge.end, -bridge.begin)):
            hours = self.hours(bridge.begin - REACH, bridge.end)
            earlier = done[bisect_left(done, bridge.begin, key=lambda other: other.end) :]
            done.append(bridge._replace(credited=credit_of(bridge, hours, earlier)))
        for bridge in done:
            self._book(bridge, bridge.credited)
            self._bridges[bridge[:3]] = bridge

    def _book(self, bridge: Bridge, joules: float) -> None:
        for hour in self.hours(bridge.hour, bridge.hour + 1) if joules else ():
            total = max(hour.sums.get(bridge.name, 0.0) + joules, 0.0)
            self.changed[hour.start] = replace(hour, sums=hour.sums | {bridge.name: total})

    def _complete(self, day: date) -> None:
        found = rows.read_hours(self._db, self._layouts, self._unit, *bounds_of(day, self._place))
        query = "SELECT sums FROM day WHERE site = ? AND inverter = ? AND date = ?"
        row = self._db.execute(query, (*self._unit.split("/"), str(day))).fetchone()
        old = [hour for hour, is_old in found if is_old]
        for hour in completed(old, parse_day(row[0]) if row else {}, self._place, self._minutes):
            self._of_format1[hour.start] = hour

    def _minutes(self, begin: int, end: int) -> Series:
        return history.read_series(self._db, self._layouts, MINUTE, self._unit, begin, end)
