"""What a page is drawn from, and the words and links that all pages use."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlencode

from aiohttp import web
from jinja2 import Environment
from markupsafe import Markup

from pvwatch.analysis.reports.chart import Chart
from pvwatch.analysis.reports.html import environment
from pvwatch.analysis.reports.subjects import Subjects
from pvwatch.config.addresses import addressed, qualifiers, subject
from pvwatch.config.schema import Config
from pvwatch.config.tree import Labels, list_sources, longest_delay
from pvwatch.durations import spoken
from pvwatch.engine.results import Alert
from pvwatch.export.status import Status
from pvwatch.store import Store
from pvwatch.store.logbook import Entry
from pvwatch.web.pages import manual

PAGE_SIZE = 100  # rows
STALE = 60.0  # s that the engine may lag before a page says so

Item = TypeVar("Item")


@dataclass
class PageContext:
    """What stays the same until a reload."""

    config: Config
    state_dir: Path
    glance: tuple[float, list[Chart]] = (0, [])  # the overview's charts, and when they were drawn

    @cached_property
    def addresses(self) -> dict[str, Labels]:
        return addressed(self.config)

    @cached_property
    def behind(self) -> float:
        """The s by which the engine is meant to trail the clock."""
        return self.config.lateness + longest_delay(list_sources(self.config))

    @cached_property
    def subjects(self) -> Subjects:
        return Subjects(self.config)

    @cached_property
    def units(self) -> set[str]:
        """The inverters, sites and sensors that have a page."""
        sensors = {unit for unit, labels in self.addresses.items() if "sensor" in labels}
        return sensors | {unit for m in self.subjects.members for unit in (m.address, m.site)}

    def store(self) -> Store:
        return Store(self.state_dir, read_only=True)


@dataclass(frozen=True)
class PageRequest:
    context: PageContext
    status: Status
    query: dict[str, str]
    root: str  # links are relative, so that the pages work behind a proxy's prefix
    now: float = field(default_factory=time.time)

    def render(self, template: str, title: str, status: int = 200, **values: Any) -> web.Response:
        text = _templates().get_template(template).render(request=self, title=title, **values)
        return web.Response(text=text, status=status, content_type="text/html")

    def link(self, path: str, **query: object) -> str:
        given = {key: value for key, value in query.items() if value}
        return f"{self.root}{path}{'?' * bool(given)}{urlencode(given, safe='/')}"

    @property
    def page(self) -> int:
        text = self.query.get("page", "")
        return max(int(text), 1) if text.isdecimal() and len(text) < 7 else 1

    def paged(self, items: Sequence[Item]) -> tuple[Sequence[Item], bool]:
        """This page's share, and whether more follow."""
        end = self.page * PAGE_SIZE
        return items[end - PAGE_SIZE : end], len(items) > end

    def turned(self, by: int) -> str:
        return "?" + urlencode(self.query | {"page": self.page + by}, safe="/")

    def zone(self, site: str | None) -> tzinfo:
        return self.context.config.zone_of(site)

    def when(self, moment: float, site: str | None) -> str:
        local = datetime.fromtimestamp(moment, self.zone(site))
        return f"{local:%Y-%m-%d %H:%M:%S}{' UTC' * (site is None)}"

    def described(self, alert: Alert) -> dict[str, Any]:
        site, lost = alert.labels.get("site"), alert.lost_energy_wh
        owner = "/".join(filter(None, map(alert.labels.get, ("site", "inverter", "sensor"))))
        has_page = owner in self.context.units
        day = datetime.fromtimestamp(alert.fired, self.zone(site)).date()
        return {
            "name": alert.name + qualifiers(alert.labels),
            "link": self.link(f"alerts/{alert.id}"),
            "severity": alert.severity,
            "unit": subject(alert.labels) or "pvwatch",
            "unit_link": self.link("unit", name=owner, date=day) if has_page else None,
            "since": self.when(alert.since, site),
            "lasted": spoken(max((alert.resolved or self.now) - alert.since, 0)),
            "is_open": alert.resolved is None,
            "lost": "–" if lost is None else f"{lost / 1000:,.2f} kWh",
            "summary": alert.summary,
            "superseded_by": alert.superseded_by,
            "handled": self._handled.get(alert.id),
        }

    @cached_property
    def _handled(self) -> dict[str | None, str]:
        """By alert. A dismissal outweighs an acknowledgement."""
        return {
            entry.alert: f"{done} by {entry.who}"
            for kind, done in (("ack", "acknowledged"), ("dismiss", "dismissed"))
            for entry in self.status.logbook
            if entry.kind == kind
        }

    def logged(self, entry: Entry) -> dict[str, Any]:
        site = entry.unit.partition("/")[0] or None
        times = [self.when(t, site) for t in (entry.start, entry.end) if t is not None]
        return {
            "kind": entry.kind,
            "unit": entry.unit or "pvwatch",
            "link": entry.alert and self.link(f"alerts/{entry.alert}"),
            "time": " to ".join(times),
            "who": entry.who,
            "text": entry.text,
        }

    @property
    def symbols(self) -> Markup:
        return manual.symbols()

    @property
    def troubles(self) -> list[str]:
        """pvwatch's own problems, which may make a page out of date."""
        status, evaluated = self.status, self.status.snapshot.evaluated
        found = [
            f"The broker '{name}' is not connected, so its units are unknown. pvwatch keeps trying."
            for name, up in status.input.connected.items()
            if not up
        ]
        if not found and not any(status.input.messages.values()):
            found.append("Connected, but no message has come yet. Are the topics right?")
        if evaluated is not None and self.now - evaluated > STALE + self.context.behind:
            found.append(f"What is shown is {spoken(self.now - evaluated)} old: pvwatch is behind.")
        if status.unwatched:
            found.append(f"These sites are not being watched: {', '.join(status.unwatched)}.")
        if status.store.failing:
            found.append("The store cannot be written, so yields and diagrams stand still.")
        return found


@cache
def _templates() -> Environment:
    return environment([Path(__file__).parent / "templates"])
