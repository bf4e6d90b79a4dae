"""Checks what an operator asks for, and writes it in the logbook."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from pvwatch.config.addresses import addressed, device_of, no_such_unit, subject
from pvwatch.config.schema import Config
from pvwatch.engine.alerts.planned import PLANNED
from pvwatch.engine.results import Alert
from pvwatch.errors import InputError
from pvwatch.logbook.given import length, moment, one_line
from pvwatch.store import Entry, Store
from pvwatch.store.logbook import Kind

SHORTEST_ID = 4  # characters
LONGEST_WORK = 366 * 86400  # s, so that a slip in the year does not hide faults for good


@dataclass(frozen=True)
class Desk:
    """Each action returns what to tell the operator."""

    store: Store
    config: Config
    who: str
    now: int

    def ack(self, alert_id: str, text: str = "") -> str:
        alert = self._alert(alert_id)
        self._write("ack", _unit_of(alert), alert.id, text)
        state = "stays open" if alert.resolved is None else "is resolved already"
        return f"Acknowledged {_named(alert)}. It {state}."

    def note(self, about: str, text: str, at: str | None = None) -> str:
        if not one_line(text):
            raise InputError("The note is empty. Say what was found or done.")
        is_id = about not in addressed(self.config) and not about.strip("0123456789abcdef")
        alert = self._alert(about) if is_id else None
        unit = _unit_of(alert) if alert else self._unit(about)
        start = moment(at, self._zone(unit), self.now) if at else self.now
        self._write("note", unit, alert.id if alert else None, text, start)
        return f"Noted for {_named(alert) if alert else unit}, at {self._shown(start, unit)}."

    def dismiss(self, alert_id: str, text: str = "") -> str:
        alert = self._alert(alert_id)
        if "site" not in alert.labels:
            raise InputError(
                f"{alert.name} is about pvwatch itself, and closes when its cause is gone. "
                "Acknowledge it instead."
            )
        if alert.name == PLANNED:
            raise InputError(
                f"{PLANNED} lasts as long as the work or the status does. "
                f"End the work instead: pvwatch maintenance {_unit_of(alert)} --end"
            )
        if earlier := self.store.logbook(alert=alert.id, kind="dismiss"):
            return f"{earlier[0].who} has dismissed {_named(alert)} already."
        self._write("dismiss", _unit_of(alert), alert.id, text)
        return f"Dismissed {_named(alert)}. It is closed, and its loss is unbooked."

    def plan(
        self, unit: str, reason: str, lasting: str | None, since: str | None, until: str | None
    ) -> str:
        zone = self._zone(self._unit(unit))
        if not one_line(reason):
            raise InputError("The work needs a reason. Give one, like 'rewiring string 2'.")
        if bool(lasting) == bool(until):
            raise InputError("Say either how long the work lasts (for) or when it ends (to).")
        start = moment(since, zone, self.now) if since else self.now
        end = moment(until, zone, self.now) if until else start + length(lasting or "")
        if end < start + 1:
            raise InputError(
                f"The work would end before it begins, at {self._shown(start, unit)}. "
                "Give a later end, or an earlier start."
            )
        if end - start > LONGEST_WORK:
            raise InputError("The work would last over a year. Check its times, or divide it.")
        self._write("maintenance", unit, None, reason, start, int(end))
        whole = f" It covers all of {device_of(unit)}." * (device_of(unit) != unit)
        times = f"from {self._shown(start, unit)} to {self._shown(int(end), unit)}"
        return f"Maintenance of {unit} {times}.{whole}"

    def end(self, unit: str) -> str:
        """Ends the work that is under way, or else calls off the next."""
        near = self.store.logbook(self._unit(unit), (self.now, float("inf")), kind="maintenance")
        if not (own := [window for window in near if window.unit == unit]):
            others = ", ".join(dict.fromkeys(window.unit for window in near))
            fix = f"There is some for {others}: end it there." if near else "Nothing was changed."
            raise InputError(f"No work is under way or planned for {unit}. {fix}")
        running = [window for window in own if window.start <= self.now]
        done, windows = ("Ended", running) if running else ("Called off", own[:1])
        told = [
            f"{done} the maintenance of {unit} from {self._shown(w.start, unit)}: {w.text}"
            for w in windows
        ]
        with self.store.transaction():
            for window, text in zip(windows, told, strict=True):
                self.store.end_maintenance(window, self.now)
                self.store.add_entry(self._entry("note", unit, None, text, self.now, None))
        return "\n".join(told)

    def _write(
        self,
        kind: Kind,
        unit: str,
        alert: str | None,
        text: str,
        start: int | None = None,
        end: int | None = None,
    ) -> None:
        self.store.add_entry(self._entry(kind, unit, alert, one_line(text), start or self.now, end))

    def _entry(
        self, kind: Kind, unit: str, alert: str | None, text: str, start: int, end: int | None
    ) -> Entry:
        return Entry(kind, unit, alert, start, end, text, one_line(self.who), self.now)

    def _alert(self, given: str) -> Alert:
        given = one_line(given)
        found = self.store.alerts_starting_with(given) if len(given) >= SHORTEST_ID else []
        if len(found) > 1:
            ids = ", ".join(alert.id for alert in found)
            raise InputError(f"Several alerts have an id that begins with '{given}': {ids}.")
        if not found:
            raise InputError(f"No alert has the id '{given}'. `pvwatch alerts` lists the ids.")
        return found[0]

    def _unit(self, unit: str) -> str:
        if unit not in (units := addressed(self.config)):
            raise no_such_unit(one_line(unit), units)
        return unit

    def _zone(self, unit: str) -> tzinfo:
        return self.config.zone_of(unit.partition("/")[0])

    def _shown(self, time: int, unit: str) -> str:
        return f"{datetime.fromtimestamp(time, self._zone(unit)):%Y-%m-%d %H:%M %Z}"


def _unit_of(alert: Alert) -> str:
    return subject(alert.labels) if "site" in alert.labels else ""


def _named(alert: Alert) -> str:
    return f"{alert.name} at {subject(alert.labels) or 'pvwatch'}"
