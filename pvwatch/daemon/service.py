"""The daemon: joins brokers, engine, store and HTTP server, and ticks once a second."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import structlog

from pvwatch.config.schema import Config
from pvwatch.daemon.pusher import Pusher
from pvwatch.daemon.reload import Reloader, aside
from pvwatch.daemon.rule_supervisor import RuleSupervisor
from pvwatch.daemon.saver import Saver
from pvwatch.daemon.shell import STORE_FAILS, Observer, Shell
from pvwatch.daemon.takeover import adopt, successor
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Samples
from pvwatch.engine.results import Transition
from pvwatch.engine.rules.api import Rule
from pvwatch.errors import Failure
from pvwatch.export.plant import prepare
from pvwatch.export.status import Layout, Status
from pvwatch.ingest.live.connections import Connections
from pvwatch.ingest.live.cursor import without_bygones
from pvwatch.ingest.live.journal import Journal
from pvwatch.store import Store
from pvwatch.web.gate import Access

TICK_DELAY = 0.01  # s after a step falls due, since a timer may wake a little early
REBUILD_LIMIT = 20.0  # s that a reload may hold up the ticks; under STALL_MARGIN
HANDOVER = "handover"  # its key among the saved facts

log = structlog.get_logger()


class Daemon(Shell):
    def __init__(
        self,
        config: Config,
        rules: Sequence[Rule],
        store: Store,
        observers: Sequence[Observer] = (),
        journal: Journal | None = None,
    ) -> None:
        super().__init__(config, store.path.parent, observers)
        self._store, self._journal = store, journal
        state = store.load()
        handover = state.facts.pop(HANDOVER, None) if state else None
        engine = Engine(config, rules, state=state)
        step = handover["step"] if handover and not engine.cursor else engine.cursor
        connections = Connections(config, step, journal)
        if handover:
            connections.resume(handover)
        connections.recover()
        self._install(config, rules, engine, connections, Saver(engine, store, self._facts))
        self._advanced = time.monotonic()
        self._rejected_before: Counter[str] = Counter()  # by the engines before a reload
        self.status = self._status()

    async def run(self, stop: asyncio.Event, reloader: Reloader | None = None) -> None:
        """Work until `stop` is set, then commit all that has arrived."""
        prepare(self._layout)
        async with self._serving(inverters=len(self._layout.inverters)):
            await self.watch(stop, reloader)
        log.info("stopped", saved=not self._saver.health.failing)

    async def watch(self, stop: asyncio.Event, reloader: Reloader | None = None) -> None:
        """`run` without the HTTP server."""
        async with asyncio.TaskGroup() as tasks:
            self._connections.start(tasks)
            while not stop.is_set():
                if reloader:
                    await self._reload(reloader, tasks)
                await self._tick(self._connections.receiver.due(time.time(), time.monotonic()))
                with suppress(TimeoutError):
                    async with asyncio.timeout(self._until_tick()):
                        await stop.wait()
            await self._connections.stop()
        await self._tick(self._connections.receiver.rest(time.time(), time.monotonic()))
        await self._saver.finish({HANDOVER: self._connections.hand_over()})
        if self._journal and not self._saver.health.failing:
            self._journal.settle(math.inf)  # the handover holds the rest
        await self._pusher.finish()

    def _install(
        self,
        config: Config,
        rules: Sequence[Rule],
        engine: Engine,
        connections: Connections,
        saver: Saver,
    ) -> None:
        self._engine, self._connections, self._saver = engine, connections, saver
        self._show(config)
        self._store.retention = config.retention
        self._layout = Layout.of(engine, connections.receiver.sources)
        self._supervisor = RuleSupervisor(
            rules, config.rule_budget, state_dir=self._store.path.parent
        )
        engine.supervise(self._supervisor, self._supervisor.guard)

    async def _reload(self, reloader: Reloader, tasks: asyncio.TaskGroup) -> None:
        """Does all that can fail before it changes anything, so a refused reload has no effect."""
        try:
            if not (loaded := reloader.poll(self.config)):
                return
            config, rules = loaded
            access = Access.of(config.http)
            Pusher(config)  # refuses files that it cannot use; the running one follows the config
            connections = Connections(config, self._connections.receiver.step, self._journal)
            if not await self._saver.flush():  # the old engine holds finished days and alerts
                raise Failure(STORE_FAILS)
            state = self._engine.checkpoint(last=True).state
            engine = await aside(
                lambda: successor(state, self._store, config, rules), REBUILD_LIMIT
            )
            saver = Saver(engine, self._store, self._facts)
            await asyncio.to_thread(adopt, self._store, config)
        except Exception as error:  # whatever it is, the running config is better than none
            self._refuse_reload(error)
            return
        await connections.take_over(self._connections, tasks)
        saver.health, supervisor = self._saver.health, self._supervisor
        self._rejected_before.update(self._engine.snapshot().rejected)
        self._install(config, rules, engine, connections, saver)
        self._supervisor.count_on_from(supervisor)
        self._note_reload(access, inverters=len(self._layout.inverters))

    def _facts(self) -> dict[str, object]:
        return {HANDOVER: self._connections.unfinished()}

    def _until_tick(self) -> float:
        return 1 - (time.time() - self.config.lateness) % 1 + TICK_DELAY

    async def _tick(self, blocks: Iterable[Samples]) -> None:
        transitions: list[Transition] = []
        commanded = False
        for samples in blocks:
            commanded |= self._saver.requests.apply()
            outcome = self._engine.process(samples)
            self._advanced = time.monotonic()
            transitions += outcome.transitions
            self._supervisor.note(outcome.errors)
            self._engine.notify([*self._supervisor.notices(), *self._saver.notices()])
            await asyncio.sleep(0)  # a long backlog must not starve the sockets
        # Saved before it is announced, so that a crash cannot take back an alert.
        status, urgent = self._status(), commanded or bool(transitions)
        if not urgent:  # a routine commit is no reason to show the step late
            self.status = status
        await self._saver.tick(urgent)
        if self._journal and self._saver.saved_step is not None:
            self._journal.settle(self._saver.saved_step)
        self.status = replace(
            status,
            counters=self._saver.counters,
            store=self._saver.health,
            logbook=self._saver.requests.logbook,
        )
        news = without_bygones(transitions)
        if len(news) < len(transitions):
            log.info("backlog_alerts_stored", count=(len(transitions) - len(news)) // 2)
        self._publish(news)

    def _status(self) -> Status:
        snapshot, rejected = self._engine.snapshot(), self._rejected_before.copy()
        rejected.update(snapshot.rejected)
        return Status(
            layout=self._layout,
            snapshot=replace(snapshot, rejected=rejected),
            counters=self._saver.counters,
            input=self._connections.receiver.health(),
            store=self._saver.health,
            detector_errors=dict(self._supervisor.errors),
            detector_seconds=dict(self._supervisor.seconds),
            advanced=self._advanced,
            alertmanagers=self._pusher.health(),
            reloaded=self._reloaded,
            logbook=self._saver.requests.logbook,
        )
