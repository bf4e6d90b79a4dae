"""Commits the engine's checkpoints in a worker thread, one at a time, and fetches commands."""

import asyncio
import time

import structlog

from pvwatch.daemon.requests import Requests
from pvwatch.engine.core import Engine
from pvwatch.errors import Failure
from pvwatch.export.status import StoreHealth
from pvwatch.store import Store

PERIOD = 5.0  # s: the most that a crash costs, and a third of Prometheus' usual scrape interval
PATIENCE = 0.5  # s that a tick waits for a commit; a slow disk must not delay alerts by more

log = structlog.get_logger()


class Saver:
    def __init__(self, engine: Engine, store: Store) -> None:
        self.counters = engine.checkpoint().counters  # always those that the store holds
        self.health = StoreHealth(committed=None, failures=0, failing=False)
        self.requests = Requests(engine, store.commands())
        self._engine, self._store = engine, store
        self._saved_step = engine.cursor
        self._due = 0.0
        self._commit: asyncio.Task[None] | None = None

    async def tick(self, urgent: bool) -> None:
        if urgent:
            self._due = 0.0
        busy = self._commit is not None and not self._commit.done()
        if not busy and time.monotonic() >= self._due:
            if self._commit:
                self._commit.result()  # a bug in it must not pass unseen
            self._due = time.monotonic() + PERIOD - PATIENCE  # so that it falls before a tick
            self._commit = asyncio.create_task(self._save())
            await asyncio.wait([self._commit], timeout=PATIENCE)

    async def finish(self) -> None:
        if self._commit:
            await self._commit
        await self._save()

    async def _save(self) -> None:
        step = self._engine.cursor
        if step == self._saved_step:
            return
        checkpoint, applied = self._engine.checkpoint(), self.requests.applied
        try:
            await asyncio.to_thread(self._store.commit, checkpoint, applied)
            waiting = await asyncio.to_thread(self._store.commands)
        except Failure as failure:
            if not self.health.failing:
                note = "Detection goes on; the counters stand still until a commit succeeds."
                log.error("commit_failed", error=str(failure), note=note)
            self.health = StoreHealth(self.health.committed, self.health.failures + 1, True)
            return
        self._engine.committed(checkpoint)
        self.requests.committed(applied, waiting)
        self._saved_step, self.counters = step, checkpoint.counters
        if self.health.failing:
            log.info("commit_recovered")
        self.health = StoreHealth(time.time(), self.health.failures, False)
