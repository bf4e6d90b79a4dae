"""Holds the store, and serves and announces what the actors find, as one daemon would."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import structlog

from pvwatch.cluster.board import Board, Tally
from pvwatch.cluster.common_alerts import CommonAlerts, is_common
from pvwatch.cluster.contact import Contact
from pvwatch.cluster.runtime import Remote
from pvwatch.cluster.shares import divide_config, divide_state
from pvwatch.cluster.waiting import wait
from pvwatch.config.schema import Config
from pvwatch.daemon.pusher import Pusher
from pvwatch.daemon.reload import Loaded, Reloader
from pvwatch.daemon.service import STALL_MARGIN, Daemon, announce, log_refused_reload
from pvwatch.daemon.takeover import take_over
from pvwatch.engine.results import Alert, Transition
from pvwatch.engine.rules import Rule
from pvwatch.errors import Failure
from pvwatch.export.status import Status
from pvwatch.store import Store
from pvwatch.web.gate import Access, Gate
from pvwatch.web.pages import Plant, add_pages
from pvwatch.web.server import application, serving

TICK = 1.0  # s between statuses, unless an alert comes sooner

log = structlog.get_logger()

Observer = Callable[["Coordinator", list[Transition]], None]


class Coordinator:
    status: Status

    def __init__(
        self,
        config: Config,
        rules: Sequence[Rule],
        store: Store,
        actors: int,
        observers: Sequence[Observer] = (),
    ) -> None:
        self.url = ""  # known once it listens
        self._store, self._observers = store, observers
        self._remotes = [Remote() for _ in range(actors)]
        self._gate, self._pusher = Gate(Access.of(config.http)), Pusher(config)
        self._common = CommonAlerts(store.open_alerts_of_no_site())
        self._saving: asyncio.Task[None] | None = None
        self._news: list[Transition] = []
        self._has_news = asyncio.Event()
        self._reloaded = True
        self._install(config, rules, None)
        self.status = self._status([])

    @property
    def stalled_after(self) -> float:
        return self.config.lateness + self.config.catch_up + STALL_MARGIN

    async def run(self, stop: asyncio.Event, reloader: Reloader | None = None) -> None:
        """Work until `stop` is set, then commit all that the actors have."""
        app = application(lambda: self.status, lambda: self.stalled_after)
        add_pages(app, lambda: self.status, lambda: self._plant)
        async with serving(app, self.config.http.listen, self._gate) as self.url:
            log.info("started", metrics=f"{self.url}/metrics", **self._size())
            while loaded := await self._watch(stop, reloader):
                await asyncio.to_thread(self._install, *loaded, self._board.counted())
                self._gate.access, self._reloaded = Access.of(self.config.http), True
                for remote in self._remotes[len(self._contacts) :]:
                    remote.end()
                log.info("reloaded", **self._size())
            if self._saving:
                await self._saving
            await self._save_common()
            await self._pusher.finish()
        log.info("stopped", saved=all(contact.saved for contact in self._contacts))

    def _install(self, config: Config, rules: Sequence[Rule], counted: Tally | None) -> None:
        take_over(self._store, config, rules, time.time())
        # This daemon never runs. It checks what one would, and knows the stored counters.
        first = Daemon(config, rules, self._store).status
        shares = divide_config(config, len(self._remotes))
        divide_state(self._store, shares)
        board = Board(config, shares, first, counted)
        self._contacts = [
            Contact(n, share, config.sites, self._remotes[n], self._store, board, self._take_news)
            for n, share in enumerate(shares)
        ]
        self.config, self._board = config, board
        self._plant = Plant(config, self._store.path.parent)

    def _size(self) -> dict[str, int]:
        inverters = sum(len(site.inverters) for site in self.config.sites.values())
        return {"inverters": inverters, "actors": len(self._contacts)}

    async def _watch(self, stop: asyncio.Event, reloader: Reloader | None) -> Loaded | None:
        """Runs the actors on one config, and returns the next if there is one."""
        leave, loaded = asyncio.Event(), None
        async with asyncio.TaskGroup() as tasks:
            for contact in self._contacts:
                tasks.create_task(contact.run(leave))
            ticking = tasks.create_task(self._keep_ticking())
            while not (stop.is_set() or loaded):
                await wait(stop, TICK)
                loaded = await self._next_config(reloader) if reloader else None
            leave.set()
            ticking.cancel()
        self._tick()
        return None if stop.is_set() else loaded

    async def _next_config(self, reloader: Reloader) -> Loaded | None:
        """All that can fail comes before the actors are stopped."""
        try:
            if loaded := reloader.poll(self.config):
                if self.status.store.failing:
                    raise Failure("The store cannot be written. Repair that, and reload again.")
                await asyncio.to_thread(Daemon, *loaded, self._store)
            return loaded
        except Exception as error:  # whatever it is, the running config is better than none
            self._reloaded, self._store.retention = False, self.config.retention
            log_refused_reload(error)
            return None

    def _take_news(self, news: list[Transition]) -> None:
        self._news += news
        self._has_news.set()

    async def _keep_ticking(self) -> None:
        while True:
            self._has_news.clear()
            self._tick()
            await wait(self._has_news, TICK)

    def _tick(self) -> None:
        gaps = {contact: gap for contact in self._contacts if (gap := contact.gap())}
        found = [*filter(is_common, self._board.alerts()), *gaps.values()]
        complete = all(contact.reported or contact in gaps for contact in self._contacts)
        told, self._news = self._news, []
        news = [transition for transition in told if not is_common(transition.alert)]
        news += self._common.follow(found, told, complete, time.time())
        if self._common.unsaved and not (self._saving and not self._saving.done()):
            self._saving = asyncio.create_task(self._save_common())
        self.status = self._status(list(gaps))
        for transition in news:
            announce(transition, self.config.http.url or self.url)
        self._pusher.push(self.config, self.status.snapshot.open_alerts, news)
        for observer in self._observers:
            observer(self, news)

    def _status(self, away: Sequence[Contact]) -> Status:
        alerts = self._common.open + [a for a in self._board.alerts() if not is_common(a)]
        return replace(
            self._board.status({contact.number for contact in away}, alerts),
            alertmanagers=self._pusher.health(),
            reloaded=self._reloaded,
            unwatched=tuple(site for contact in away for site in contact.sites),
        )

    async def _save_common(self) -> None:
        def save(alerts: list[Alert]) -> None:
            with self._store.transaction():
                self._store.put_alerts(alerts)

        alerts = list(self._common.unsaved.values())
        with suppress(Failure):  # the next tick tries again, and the actors tell of a bad store
            await asyncio.to_thread(save, alerts)
            self._common.saved(alerts)
