"""The timelines of all inverters, within one transaction."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pvwatch.engine.input.samples import Bools, Ints
from pvwatch.engine.results import DaySums, Hours, Place, Records
from pvwatch.engine.state.memory import site_of
from pvwatch.engine.yields.records import HOUR
from pvwatch.store import history
from pvwatch.store.history import Layouts, Series
from pvwatch.store.timeline import rows, running, spans
from pvwatch.store.timeline.days import bounds_of, date_of, parse_day
from pvwatch.store.timeline.hour import REACH, unpack, unpack_bridges
from pvwatch.store.timeline.spans import Span
from pvwatch.store.timeline.unit import Effect, Timeline

_UNKNOWN = Place("UTC", None, None)  # of a site that has no hours


class Timelines:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db, self.layouts = db, Layouts(db)
        self.places = {name: Place(*place) for name, *place in db.execute("SELECT * FROM site")}

    def stored(self, unit: str) -> Timeline:
        return Timeline(self._db, self.layouts, unit, self.places.get(site_of(unit), _UNKNOWN))

    def present(self, unit: str) -> Timeline:
        """With the running hour."""
        timeline = self.stored(unit)
        for hours, index in self._running.get(unit, ()):
            timeline.add(list(unpack(hours, index)), unpack_bridges(hours, index))
        return timeline

    def put_place(self, site: str, place: Place) -> None:
        if self.places.get(site) != place:
            self._db.execute("REPLACE INTO site VALUES (?, ?, ?, ?)", (site, *place))
            self.places[site] = place

    def watch(self, records: Sequence[Records], unfinished: Sequence[Hours], part: int) -> None:
        """Takes what the daemon has seen since its last commit."""
        finished = [hours for hours in records if isinstance(hours, Hours)]
        # An engine that has died will not finish its hour.
        since = max((hours.since for hours in (*finished, *unfinished)), default=None)
        if since is None:
            return
        self.finish_running("part = ? AND since != ?", part, since)
        self._db.execute("DELETE FROM running WHERE part = ?", (part,))
        for minutes in records:
            if minutes.period != HOUR:
                history.put_minutes(self._db, self.layouts, minutes)
        now = {unit: int(hours.starts[0]) for hours in unfinished for unit in hours.units}
        for hours in finished:
            for unit, timeline, _ in self._add(hours):
                place = self.places[site_of(unit)]
                timeline.touch(int(hours.starts[0]))  # its day may end with hours without data
                timeline.save(date_of(now[unit], place) if unit in now else None)
        for hours in unfinished:
            self._note_places(hours)
            running.put(self._db, part, hours)

    def finish_running(self, where: str = "1", *values: int) -> None:
        for hours in running.read(self._db, where, *values):
            for _, timeline, _ in self._add(hours):
                timeline.touch(int(hours.starts[0]))
                timeline.save()
        self._db.execute(f"DELETE FROM running WHERE {where}", values)

    def fill(self, hours: Hours, minutes: Sequence[Records]) -> dict[str, Effect]:
        """Takes hours from files with their minutes, which replace the stored ones likewise."""
        effects = {}
        for unit, timeline, effect in self._add(hours, minutes):
            timeline.save()
            history.drop_minutes(self._db, unit, effect.met)
            effects[unit] = effect
        for own in minutes:
            kept = [_inside(own.starts + own.span // 2, effects[u].spared) for u in own.units]
            history.put_minutes(self._db, self.layouts, own, ~np.stack(kept, axis=1))
        return effects

    def series(self, period: int, unit: str, start: int, end: int) -> Series:
        newer = self.present(unit).changed.values() if period == HOUR else ()
        found = map(rows.as_row, newer)
        return history.read_series(self._db, self.layouts, period, unit, start, end, found)

    def days(self, first: str, last: str, site: str | None, inverter: str | None) -> list[DaySums]:
        where = " AND site = :site" * bool(site) + " AND inverter = :inverter" * bool(inverter)
        stored = self._db.execute(
            f"SELECT * FROM day WHERE date BETWEEN :first AND :last{where}",
            {"first": first, "last": last, "site": site, "inverter": inverter},
        )
        found = {(date, own, name): parse_day(text) for date, own, name, text in stored}
        for unit in [f"{site}/{inverter}"] if site and inverter else self._running:
            own, name = unit.split("/")
            if unit in self._running and (site or own) == own and first <= self._today(unit):
                timeline = self.present(unit)
                timeline.touch(int(self._running[unit][0][0].starts[0]))
                days = timeline.days().items()
                found |= {(str(d), own, name): s for d, s in days if first <= str(d) <= last}
        return [
            DaySums(own, name, date, found[date, own, name]) for date, own, name in sorted(found)
        ]

    def dates(self) -> tuple[str, str] | None:
        query = "SELECT (SELECT min(date) FROM day), (SELECT max(date) FROM day)"
        dates = [
            *filter(None, self._db.execute(query).fetchone()),
            *map(self._today, self._running),
        ]
        return (min(dates), max(dates)) if dates else None

    def has_data_after(self, unit: str, time: int) -> bool:
        place = self.places.get(site_of(unit), _UNKNOWN)
        day = date_of(time, place)
        query = "SELECT sums FROM day WHERE site = ? AND inverter = ? AND date > ?"
        later = self._db.execute(query, (*unit.split("/"), str(day)))
        if any(parse_day(text).keys() & {"fed", "ya"} for (text,) in later):
            return True
        timeline = self.present(unit)
        unsaved = (span for hour in timeline.changed.values() for span in hour.having())
        return bool(timeline.known(time, bounds_of(day, place)[1] + REACH)) or any(
            end > time for _, end in unsaved
        )

    @cached_property
    def _running(self) -> dict[str, list[tuple[Hours, int]]]:
        found: dict[str, list[tuple[Hours, int]]] = {}
        for hours in map(_by_unit, running.read(self._db)):
            for index, unit in enumerate(hours.units):
                found.setdefault(unit, []).append((hours, index))
        return found

    def _today(self, unit: str) -> str:
        start = int(self._running[unit][0][0].starts[0])
        return str(date_of(start, self.places.get(site_of(unit), _UNKNOWN)))

    def _add(
        self, hours: Hours, minutes: Sequence[Records] | None = None
    ) -> Iterator[tuple[str, Timeline, Effect]]:
        self._note_places(hours)
        hours = _by_unit(hours)
        for index, unit in enumerate(hours.units):
            timeline, new = self.stored(unit), list(unpack(hours, index))
            own = None if minutes is None else _own_minutes(minutes, index)
            yield unit, timeline, timeline.add(new, unpack_bridges(hours, index), own)

    def _note_places(self, hours: Hours) -> None:
        """A site keeps its zone until its days are cut anew."""
        for site in hours.places.keys() - self.places.keys():
            self.put_place(site, hours.places[site])


def _by_unit(hours: Hours) -> Hours:
    runs, bridges = (t[np.argsort(t["unit"], kind="stable")] for t in (hours.runs, hours.bridges))
    return replace(hours, runs=runs, bridges=bridges)


def _own_minutes(minutes: Sequence[Records], index: int) -> Series:
    if not minutes:
        return Series(np.empty(0, np.int64), np.empty(0, np.int64), {})
    starts = np.concatenate([own.starts for own in minutes])
    values = np.concatenate([own.values[:, index] for own in minutes]).T
    columns = dict(zip(minutes[0].names, values, strict=True))
    return Series(starts, np.full(len(starts), minutes[0].span), columns)


def _inside(times: Ints, found: list[Span]) -> Bools:
    edges = np.array(spans.joined(found), np.int64).ravel()
    return np.asarray(np.searchsorted(edges, times, side="right") % 2 == 1)
