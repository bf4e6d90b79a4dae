"""Holds the store, and serves and announces what the actors find, as one daemon would."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import structlog

from pvwatch.config.schema import Config
from pvwatch.daemon.cluster.actor_link import ActorLink
from pvwatch.daemon.cluster.common_alerts import CommonAlerts, is_common
from pvwatch.daemon.cluster.runtime import Remote
from pvwatch.daemon.cluster.shares import divide_config, divide_state
from pvwatch.daemon.cluster.status_merger import StatusMerger, Tally
from pvwatch.daemon.cluster.waiting import wait
from pvwatch.daemon.reload import Loaded, Reloader
from pvwatch.daemon.service import Daemon
from pvwatch.daemon.shell import STORE_FAILS, Observer, Shell
from pvwatch.daemon.takeover import take_over
from pvwatch.engine.results import Alert, Transition
from pvwatch.engine.rules.api import Rule
from pvwatch.errors import Failure
from pvwatch.export.status import Status
from pvwatch.store import Store
from pvwatch.web.gate import Access

TICK = 1.0  # s between statuses, unless an alert comes sooner

log = structlog.get_logger()


class Coordinator(Shell):
    def __init__(
        self,
        config: Config,
        rules: Sequence[Rule],
        store: Store,
        actors: int,
        observers: Sequence[Observer] = (),
    ) -> None:
        super().__init__(config, store.path.parent, observers)
        self._store = store
        self._remotes = [Remote() for _ in range(actors)]
        self._common = CommonAlerts(store.open_alerts_of_no_site())
        self._saving: asyncio.Task[None] | None = None
        self._news: list[Transition] = []
        self._has_news = asyncio.Event()
        self._install(config, rules, None)
        self.status = self._status([])

    async def run(self, stop: asyncio.Event, reloader: Reloader | None = None) -> None:
        """Work until `stop` is set, then commit all that the actors have."""
        async with self._serving(**self._size()):
            while loaded := await self._watch(stop, reloader):
                await asyncio.to_thread(self._install, *loaded, self._merger.counted())
                for remote in self._remotes[len(self._links) :]:
                    remote.end()
                self._note_reload(Access.of(self.config.http), **self._size())
            if self._saving:
                await self._saving
            await self._save_common()
            await self._pusher.finish()
        log.info("stopped", saved=all(link.saved for link in self._links))

    def _install(self, config: Config, rules: Sequence[Rule], counted: Tally | None) -> None:
        take_over(self._store, config, rules, time.time())
        # This daemon never runs. It checks what one would, and knows the stored counters.
        first = Daemon(config, rules, self._store).status
        shares = divide_config(config, len(self._remotes))
        divide_state(self._store, shares)
        merger = StatusMerger(config, shares, first, counted)
        self._links = [
            ActorLink(
                n, share, config.sites, self._remotes[n], self._store, merger, self._take_news
            )
            for n, share in enumerate(shares)
        ]
        self._merger = merger
        self._show(config)

    def _size(self) -> dict[str, int]:
        inverters = sum(len(site.inverters) for site in self.config.sites.values())
        return {"inverters": inverters, "actors": len(self._links)}

    async def _watch(self, stop: asyncio.Event, reloader: Reloader | None) -> Loaded | None:
        """Runs the actors on one config, and returns the next if there is one."""
        leave, loaded = asyncio.Event(), None
        async with asyncio.TaskGroup() as tasks:
            for link in self._links:
                tasks.create_task(link.run(leave))
            ticking = tasks.create_task(self._keep_ticking())
            while not (stop.is_set() or loaded):
                await wait(stop, TICK)
                loaded = await self._next_config(reloader) if reloader else None
            leave.set()
            ticking.cancel()
        self._tick()
        return None if stop.is_set() else loaded

    async def _next_config(self, reloader: Reloader) -> Loaded | None:
        """Loads and checks the next config before the actors stop, so a bad one stops nothing."""
        try:
            if loaded := reloader.poll(self.config):
                if self.status.store.failing:
                    raise Failure(STORE_FAILS)
                await asyncio.to_thread(Daemon, *loaded, self._store)
            return loaded
        except Exception as error:  # whatever it is, the running config is better than none
            self._store.retention = self.config.retention
            self._refuse_reload(error)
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
        gaps = {link: gap for link in self._links if (gap := link.gap())}
        found = [*filter(is_common, self._merger.alerts()), *gaps.values()]
        complete = all(link.reported or link in gaps for link in self._links)
        told, self._news = self._news, []
        news = [transition for transition in told if not is_common(transition.alert)]
        news += self._common.follow(found, told, complete, time.time())
        if self._common.unsaved and not (self._saving and not self._saving.done()):
            self._saving = asyncio.create_task(self._save_common())
        self.status = self._status(list(gaps))
        self._publish(news)

    def _status(self, away: Sequence[ActorLink]) -> Status:
        alerts = self._common.open + [a for a in self._merger.alerts() if not is_common(a)]
        return replace(
            self._merger.status({link.number for link in away}, alerts),
            alertmanagers=self._pusher.health(),
            reloaded=self._reloaded,
            logbook=max(self._links, key=lambda link: link.logbook_read).logbook,
            unwatched=tuple(site for link in away for site in link.sites),
        )

    async def _save_common(self) -> None:
        def save(alerts: list[Alert]) -> None:
            with self._store.transaction():
                self._store.put_alerts(alerts)

        alerts = list(self._common.unsaved.values())
        with suppress(Failure):  # the next tick tries again, and the actors tell of a bad store
            await asyncio.to_thread(save, alerts)
            self._common.saved(alerts)
