"""The links to the brokers and the receiver behind them, through reloads and restarts."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import TypedDict

from pvwatch.config.renames import Renames
from pvwatch.config.schema import Config
from pvwatch.ingest.live.journal import Journal
from pvwatch.ingest.live.mqtt import Link
from pvwatch.ingest.live.receiver import Receiver, Waiting
from pvwatch.ingest.live.sessions import session


class Handover(TypedDict):
    """What is saved as JSON at a stop, so that the next run loses no reading."""

    step: int  # where to go on, for an engine that has taken none
    waiting: Waiting  # acknowledged, so the broker will not send it again
    topics: dict[str, list[str]]  # by broker; a persistent session stays subscribed to them


class Connections:
    """Connects only on `start` or `take_over`, so a config that fails here disturbs nothing."""

    def __init__(self, config: Config, resume: int | None, journal: Journal | None) -> None:
        self._journal, self._renames = journal, Renames(config)
        self.receiver = Receiver(config, resume, time.time(), time.monotonic())
        self._links = {name: self._link(config, name) for name in config.all_brokers}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def resume(self, handover: Handover) -> None:
        waiting = handover["waiting"].items()
        self.receiver.restore({self._renames.address(name): own for name, own in waiting})
        for name, link in self._links.items():
            link.former_topics.update(handover["topics"].get(name, ()))

    def recover(self) -> None:
        """Takes the backlog that a crashed run had fetched, ahead of what the brokers hold."""
        steady = time.monotonic()
        for message in self._journal.recover(self.receiver.now(steady)) if self._journal else ():
            if message[0] in self._links:
                with suppress(Exception):  # it was logged when it first came
                    self.receiver.receive(*message, steady)

    def start(self, tasks: asyncio.TaskGroup) -> None:
        for name, link in self._links.items():
            self.receiver.publish_through(name, link.publish)
            if name not in self._tasks:
                self._tasks[name] = tasks.create_task(link.run())

    async def stop(self) -> None:
        await self._disconnect(self._links)

    def unfinished(self) -> Handover:
        """What each commit must save again, because it overwrites the resumed handover."""
        topics = {name: link.topics() for name, link in self._links.items()}
        return {"step": self.receiver.step, "waiting": self.receiver.restored(), "topics": topics}

    def hand_over(self) -> Handover:
        """Empties the receiver. Call it only after `stop`."""
        handover = self.unfinished()
        handover["waiting"] = self.receiver.drain(time.time(), time.monotonic())
        return handover

    async def take_over(self, old: "Connections", tasks: asyncio.TaskGroup) -> None:
        """On a reload, keeps unchanged links and decoders, which know the Sparkplug aliases."""
        if self.receiver.reads_like(old.receiver):
            self.receiver = old.receiver
            for name, link in old._links.items():
                if link.renew(self._links[name]):
                    self._links[name], self._tasks[name] = link, old._tasks[name]
                else:
                    await old._disconnect([name])
                    self.receiver.set_connected(name, False, time.monotonic())
            self.receiver.excuse_pause(time.monotonic())
        else:
            await old.stop()
            self.resume(old.hand_over())
            self.receiver.count_on_from(old.receiver)
        self.start(tasks)

    async def _disconnect(self, names: Iterable[str]) -> None:
        running = [self._tasks.pop(name) for name in names]
        for task in running:
            task.cancel()
        if running:
            await asyncio.wait(running)

    def _link(self, config: Config, name: str) -> Link:
        terms = session(config, name, self.receiver.topics(name), self.receiver.sources)
        journal = self._journal if terms.persistent else None

        def on_message(topic: str, payload: bytes, retained: bool) -> None:
            if journal:
                if not self.receiver.is_connected(name):  # a backlog can precede the SUBACK
                    journal.begin(self.receiver.now(time.monotonic()))
                journal.note(name, topic, payload, retained)
            self.receiver.receive(name, topic, payload, retained, time.monotonic())

        def on_state(up: bool) -> None:
            self.receiver.set_connected(name, up, time.monotonic())
            if journal and up:
                journal.begin(self.receiver.now(time.monotonic()))

        return Link(name, config.all_brokers[name], terms, on_message, on_state)
