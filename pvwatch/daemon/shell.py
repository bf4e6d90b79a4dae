"""What the daemon and a cluster's coordinator both do: serve a status, and announce alerts."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import structlog

from pvwatch.config.schema import Config
from pvwatch.config.tree import list_sources, longest_delay
from pvwatch.daemon.pusher import Pusher
from pvwatch.engine.results import Transition
from pvwatch.errors import Failure
from pvwatch.export.alertmanager import page_url
from pvwatch.export.logbook import Twins
from pvwatch.export.status import Status
from pvwatch.web.forms import add_forms
from pvwatch.web.gate import Access, Gate
from pvwatch.web.pages import PageContext, add_pages
from pvwatch.web.server import application, serving

STALL_MARGIN = 30.0  # s that the engine may stand still, beyond its configured waits
STORE_FAILS = "The store cannot be written. Repair that, and reload again."

log = structlog.get_logger()

Observer = Callable[[Any, list[Transition]], None]  # is given the shell that calls it


class Shell:
    status: Status

    def __init__(self, config: Config, state_dir: Path, observers: Sequence[Observer]) -> None:
        """Observers are called after each tick with the transitions to announce; none may block.

        A reload replaces `config`, so an observer reads its settings from there.
        """
        self.url = ""  # known once it listens
        self._state_dir, self._observers = state_dir, observers
        self._gate, self._pusher = Gate(Access.of(config.http)), Pusher(config)
        self._twins = Twins()
        self._reloaded = True
        self._show(config)

    @property
    def stalled_after(self) -> float:
        return self._behind + self.config.catch_up + STALL_MARGIN

    def _show(self, config: Config) -> None:
        self.config, self._pages = config, PageContext(config, self._state_dir)
        self._behind = config.lateness + longest_delay(list_sources(config))

    @asynccontextmanager
    async def _serving(self, **size: int) -> AsyncIterator[None]:
        app = application(lambda: self.status, lambda: self.stalled_after)
        add_pages(app, lambda: self.status, lambda: self._pages)
        add_forms(app, lambda: self.status, lambda: self._pages)
        async with serving(app, self.config.http.listen, self._gate) as self.url:
            log.info("started", metrics=f"{self.url}/metrics", **size)
            yield

    def _publish(self, news: list[Transition]) -> None:
        for transition in news:
            announce(transition, self.config.http.url or self.url)
        twins, of_twins = self._twins.follow(self.status)
        self._pusher.push(self.config, self.status.snapshot.open_alerts + twins, news + of_twins)
        for observer in self._observers:
            observer(self, news)

    def _note_reload(self, access: Access, **size: int) -> None:
        self._gate.access, self._reloaded = access, True
        log.info("reloaded", **size)

    def _refuse_reload(self, error: Exception) -> None:
        self._reloaded = False
        cause = {"error": str(error)} if isinstance(error, Failure) else {"exc_info": error}
        log.error("reload_refused", **cause, note="The old config goes on running.")


def announce(transition: Transition, url: str) -> None:
    alert = transition.alert
    facts = {key: value for key, value in alert.as_json().items() if value is not None}
    del facts["name"], facts["labels"], facts["id"]
    facts["page"] = page_url(url, alert)
    write = log.warning if transition.kind == "fired" and alert.severity != "info" else log.info
    write(f"alert_{transition.kind}", alert=alert.name, **alert.labels, **facts)
