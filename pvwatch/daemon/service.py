"""The daemon: joins brokers, engine, store and HTTP server, and ticks once a second."""

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import structlog

from pvwatch.config.schema import Config
from pvwatch.daemon.intake import Intake
from pvwatch.daemon.pusher import Pusher
from pvwatch.daemon.saver import Saver
from pvwatch.daemon.sessions import session
from pvwatch.daemon.warden import Warden
from pvwatch.engine.core import Engine
from pvwatch.engine.cursor import without_bygones
from pvwatch.engine.results import Transition
from pvwatch.engine.rules import Rule
from pvwatch.engine.samples import Samples
from pvwatch.export.status import Layout, Status
from pvwatch.ingest.mqtt import Link
from pvwatch.store import Store
from pvwatch.web.server import application, serving

TICK_DELAY = 0.01  # s after a step falls due, since a timer may wake a little early
STALL_MARGIN = 30.0  # s that the engine may stand still, beyond its configured waits

log = structlog.get_logger()

Observer = Callable[["Daemon", list[Transition]], None]


class Daemon:
    def __init__(
        self,
        config: Config,
        rules: Sequence[Rule],
        store: Store,
        observers: Sequence[Observer] = (),
    ) -> None:
        """Observers are called after each tick with the transitions to announce; none may block."""
        self.url = ""  # known once it listens
        self._config, self._observers = config, observers
        self._engine = engine = Engine(config, rules, state=store.load())
        self._saver = Saver(engine, store)
        self._advanced = time.monotonic()
        self._intake = Intake(config, engine.cursor, time.time(), self._advanced)
        self._links = [self._link(name) for name in config.all_brokers]
        self._layout = Layout.of(engine, self._intake.sources)
        self._pusher = Pusher(config)
        self._warden = Warden(rules, config.rule_budget)
        engine.supervise(self._warden)
        self.status = self._status()

    @property
    def stalled_after(self) -> float:
        return self._config.lateness + self._config.catch_up + STALL_MARGIN

    async def run(self, stop: asyncio.Event) -> None:
        """Work until `stop` is set, then judge what has arrived, and commit."""
        config = self._config
        app = application(lambda: self.status, self.stalled_after)
        async with serving(app, config.http.listen) as self.url:
            inverters = len(self._layout.inverters)
            log.info("started", metrics=f"{self.url}/metrics", inverters=inverters)
            async with asyncio.TaskGroup() as tasks:
                links = [tasks.create_task(link.run()) for link in self._links]
                while not stop.is_set():
                    await self._tick(self._intake.due(time.time(), time.monotonic()))
                    with suppress(TimeoutError):
                        async with asyncio.timeout(self._until_tick()):
                            await stop.wait()
                for link in links:
                    link.cancel()
            await self._tick(self._intake.rest(time.time(), time.monotonic()))
            await self._saver.finish()
            await self._pusher.finish()
        log.info("stopped", saved=not self._saver.health.failing)

    def _link(self, name: str) -> Link:
        intake = self._intake
        link = Link(
            name,
            self._config.all_brokers[name],
            session(self._config, name, intake.topics(name), intake.sources),
            lambda topic, payload, retained: intake.receive(
                name, topic, payload, retained, time.monotonic()
            ),
            lambda up: intake.set_connected(name, up, time.monotonic()),
        )
        intake.publish_through(name, link.publish)
        return link

    def _until_tick(self) -> float:
        return 1 - (time.time() - self._config.lateness) % 1 + TICK_DELAY

    async def _tick(self, blocks: Iterable[Samples]) -> None:
        transitions: list[Transition] = []
        commanded = False
        for samples in blocks:
            commanded |= self._saver.requests.apply()
            outcome = self._engine.process(samples)
            self._advanced = time.monotonic()
            transitions += outcome.transitions
            self._warden.note(outcome.errors)
            self._engine.notify(self._warden.notices())
            await asyncio.sleep(0)  # a long backlog must not starve the sockets
        # Saved before it is announced, so that a crash cannot take back an alert.
        await self._saver.tick(urgent=commanded or bool(transitions))
        self.status = self._status()
        news = without_bygones(transitions)
        if len(news) < len(transitions):
            log.info("backlog_alerts_stored", count=(len(transitions) - len(news)) // 2)
        for transition in news:
            _announce(transition)
        self._pusher.push(self._config, self.status.snapshot.open_alerts, news)
        for observer in self._observers:
            observer(self, news)

    def _status(self) -> Status:
        return Status(
            layout=self._layout,
            snapshot=self._engine.snapshot(),
            counters=self._saver.counters,
            input=self._intake.health(),
            store=self._saver.health,
            detector_errors=dict(self._warden.errors),
            detector_seconds=dict(self._warden.seconds),
            advanced=self._advanced,
            alertmanagers=self._pusher.health(),
        )


def _announce(transition: Transition) -> None:
    alert = transition.alert
    facts = {key: value for key, value in alert.as_json().items() if value is not None}
    del facts["name"], facts["labels"]
    write = log.warning if transition.kind == "fired" and alert.severity != "info" else log.info
    write(f"alert_{transition.kind}", alert=alert.name, **alert.labels, **facts)
