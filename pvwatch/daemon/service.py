"""The daemon: joins brokers, engine, store and HTTP server, and ticks once a second."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import structlog

from pvwatch.config.schema import Config
from pvwatch.daemon.inputs import Inputs
from pvwatch.daemon.journal import Journal
from pvwatch.daemon.pusher import Pusher
from pvwatch.daemon.reload import Reloader, aside
from pvwatch.daemon.saver import Saver
from pvwatch.daemon.takeover import adopt, successor
from pvwatch.daemon.warden import Warden
from pvwatch.engine.core import Engine
from pvwatch.engine.cursor import without_bygones
from pvwatch.engine.results import Transition
from pvwatch.engine.rules import Rule
from pvwatch.engine.samples import Samples
from pvwatch.errors import Failure
from pvwatch.export.alertmanager import page_url
from pvwatch.export.status import Layout, Status
from pvwatch.store import Store
from pvwatch.web.gate import Access, Gate
from pvwatch.web.pages import Plant, add_pages
from pvwatch.web.server import application, serving

TICK_DELAY = 0.01  # s after a step falls due, since a timer may wake a little early
STALL_MARGIN = 30.0  # s that the engine may stand still, beyond its configured waits
REBUILD_LIMIT = 20.0  # s that a reload may hold up the ticks; under STALL_MARGIN
HANDOVER = "handover"  # its key among the saved facts

log = structlog.get_logger()

Observer = Callable[["Daemon", list[Transition]], None]


class Daemon:
    def __init__(
        self,
        config: Config,
        rules: Sequence[Rule],
        store: Store,
        observers: Sequence[Observer] = (),
        journal: Journal | None = None,
    ) -> None:
        """Observers are called after each tick with the transitions to announce; none may block.

        A reload replaces `config`, so an observer reads its settings from there.
        """
        self.url = ""  # known once it listens
        self._store, self._observers, self._journal = store, observers, journal
        self._gate = Gate(Access.of(config.http))
        self._pusher = Pusher(config)
        state = store.load()
        handover = state.facts.pop(HANDOVER, None) if state else None
        engine = Engine(config, rules, state=state)
        step = handover["step"] if handover and not engine.cursor else engine.cursor
        inputs = Inputs(config, step, journal)
        if handover:
            inputs.resume(handover)
        inputs.recover()
        self._install(config, rules, engine, inputs, Saver(engine, store, self._facts))
        self._advanced = time.monotonic()
        self._reloaded = True
        self._rejected_before: Counter[str] = Counter()  # by the engines before a reload
        self.status = self._status()

    @property
    def stalled_after(self) -> float:
        return self.config.lateness + self.config.catch_up + STALL_MARGIN

    async def run(self, stop: asyncio.Event, reloader: Reloader | None = None) -> None:
        """Work until `stop` is set, then commit all that has arrived."""
        app = application(lambda: self.status, lambda: self.stalled_after)
        add_pages(app, lambda: self.status, lambda: self._plant)
        async with serving(app, self.config.http.listen, self._gate) as self.url:
            inverters = len(self._layout.inverters)
            log.info("started", metrics=f"{self.url}/metrics", inverters=inverters)
            await self.watch(stop, reloader)
        log.info("stopped", saved=not self._saver.health.failing)

    async def watch(self, stop: asyncio.Event, reloader: Reloader | None = None) -> None:
        """`run` without the HTTP server."""
        async with asyncio.TaskGroup() as tasks:
            self._inputs.start(tasks)
            while not stop.is_set():
                if reloader:
                    await self._reload(reloader, tasks)
                await self._tick(self._inputs.intake.due(time.time(), time.monotonic()))
                with suppress(TimeoutError):
                    async with asyncio.timeout(self._until_tick()):
                        await stop.wait()
            await self._inputs.stop()
        await self._tick(self._inputs.intake.rest(time.time(), time.monotonic()))
        await self._saver.finish({HANDOVER: self._inputs.hand_over()})
        if self._journal and not self._saver.health.failing:
            self._journal.settle(math.inf)  # the handover holds the rest
        await self._pusher.finish()

    def _install(
        self, config: Config, rules: Sequence[Rule], engine: Engine, inputs: Inputs, saver: Saver
    ) -> None:
        self.config, self._engine, self._inputs, self._saver = config, engine, inputs, saver
        self._plant = Plant(config, self._store.path.parent)
        self._store.retention = config.retention
        self._layout = Layout.of(engine, inputs.intake.sources)
        self._warden = Warden(rules, config.rule_budget, state_dir=self._store.path.parent)
        engine.supervise(self._warden, self._warden.guard)

    async def _reload(self, reloader: Reloader, tasks: asyncio.TaskGroup) -> None:
        """All that can fail comes before anything is changed."""
        try:
            if not (loaded := reloader.poll(self.config)):
                return
            config, rules = loaded
            access = Access.of(config.http)
            Pusher(config)  # refuses files that it cannot use; the running one follows the config
            inputs = Inputs(config, self._inputs.intake.step, self._journal)
            if not await self._saver.flush():  # the old engine holds finished days and alerts
                raise Failure("The store cannot be written. Repair that, and reload again.")
            state = self._engine.checkpoint(last=True).state
            engine = await aside(
                lambda: successor(state, self._store, config, rules), REBUILD_LIMIT
            )
            saver = Saver(engine, self._store, self._facts)
            await asyncio.to_thread(adopt, self._store, config)
        except Exception as error:  # whatever it is, the running config is better than none
            self._reloaded = False
            log_refused_reload(error)
            return
        await inputs.take_over(self._inputs, tasks)
        saver.health, warden = self._saver.health, self._warden
        self._rejected_before.update(self._engine.snapshot().rejected)
        self._install(config, rules, engine, inputs, saver)
        self._warden.count_on_from(warden)
        self._gate.access, self._reloaded = access, True
        log.info("reloaded", inverters=len(self._layout.inverters))

    def _facts(self) -> dict[str, object]:
        return {HANDOVER: self._inputs.unfinished()}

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
            self._warden.note(outcome.errors)
            self._engine.notify([*self._warden.notices(), *self._saver.notices()])
            await asyncio.sleep(0)  # a long backlog must not starve the sockets
        # Saved before it is announced, so that a crash cannot take back an alert.
        await self._saver.tick(urgent=commanded or bool(transitions))
        if self._journal and self._saver.saved_step is not None:
            self._journal.settle(self._saver.saved_step)
        self.status = self._status()
        news = without_bygones(transitions)
        if len(news) < len(transitions):
            log.info("backlog_alerts_stored", count=(len(transitions) - len(news)) // 2)
        self._publish(news)

    def _publish(self, news: list[Transition]) -> None:
        for transition in news:
            announce(transition, self.config.http.url or self.url)
        self._pusher.push(self.config, self.status.snapshot.open_alerts, news)
        for observer in self._observers:
            observer(self, news)

    def _status(self) -> Status:
        snapshot, rejected = self._engine.snapshot(), self._rejected_before.copy()
        rejected.update(snapshot.rejected)
        return Status(
            layout=self._layout,
            snapshot=replace(snapshot, rejected=rejected),
            counters=self._saver.counters,
            input=self._inputs.intake.health(),
            store=self._saver.health,
            detector_errors=dict(self._warden.errors),
            detector_seconds=dict(self._warden.seconds),
            advanced=self._advanced,
            alertmanagers=self._pusher.health(),
            reloaded=self._reloaded,
        )


def log_refused_reload(error: Exception) -> None:
    cause = {"error": str(error)} if isinstance(error, Failure) else {"exc_info": error}
    log.error("reload_refused", **cause, note="The old config goes on running.")


def announce(transition: Transition, url: str) -> None:
    alert = transition.alert
    facts = {key: value for key, value in alert.as_json().items() if value is not None}
    del facts["name"], facts["labels"], facts["id"]
    facts["page"] = page_url(url, alert)
    write = log.warning if transition.kind == "fired" and alert.severity != "info" else log.info
    write(f"alert_{transition.kind}", alert=alert.name, **alert.labels, **facts)
