"""Commits the engine's checkpoints in a worker thread, one at a time, and fetches commands."""

import asyncio
import time
from collections.abc import Callable, Mapping

import structlog

from pvwatch.daemon.requests import Requests
from pvwatch.engine.core import Engine
from pvwatch.engine.results import Notice
from pvwatch.errors import Failure
from pvwatch.export.status import StoreHealth
from pvwatch.store import Store

PERIOD = 5.0  # s: the most that a crash costs, and a third of Prometheus' usual scrape interval
PATIENCE = 0.5  # s that a tick waits for a routine commit
URGENT_PATIENCE = 2.0  # s that an alert waits to be saved; a slow disk must not delay it by more
FAILURES_TO_ALERT = 2  # in a row: one may be another program that held the store for a moment
STUCK = 30.0  # s that a commit has lasted, after which the disk is taken to hang
# s more for each inverter. Midnight's commit sums up each one's day, in 1 ms of an idle core.
STUCK_PER_INVERTER = 0.005
RESTORED_NOTICE = 600.0  # s of alert for a deleted store: longer than an alert route's usual wait

log = structlog.get_logger()


class Saver:
    def __init__(
        self, engine: Engine, store: Store, facts: Callable[[], Mapping[str, object]] = dict
    ) -> None:
        """Each commit saves what `facts` returns among the engine's own, for the next start."""
        self.counters = engine.checkpoint().counters  # always those that the store holds
        self.health = StoreHealth(committed=None, failures=0, failing=False)
        self.requests = Requests(engine, store.commands(), store.entries_in_force())
        self._engine, self._store, self._facts = engine, store, facts
        self.saved_step = engine.cursor
        self._due = 0.0
        self._commit: asyncio.Task[None] | None = None
        self._began = 0.0  # the last commit
        self._errors: list[str] = []  # the last few, since a commit succeeded

    async def tick(self, urgent: bool) -> None:
        deadline = time.monotonic() + (URGENT_PATIENCE if urgent else PATIENCE)
        if urgent:
            self._due = 0.0
            # it began before the urgent change, so it does not include it
            if self._commit and not self._commit.done():
                await asyncio.wait([self._commit], timeout=URGENT_PATIENCE)
        changed = self._engine.cursor != self.saved_step
        if changed and time.monotonic() >= self._due and (commit := self._begin()):
            await asyncio.wait([commit], timeout=max(deadline - time.monotonic(), 0))

    async def flush(self) -> bool:
        """Commits before the engine is replaced. Returns whether all of its state was saved."""
        if self._commit:
            await asyncio.wait([self._commit], timeout=PERIOD)
        if not (commit := self._begin(last=True)):
            return False
        await asyncio.wait([commit], timeout=PERIOD)
        return commit.done() and not self.health.failing and not commit.exception()

    async def finish(self, facts: Mapping[str, object] | None = None) -> None:
        """`facts` take the place of the usual ones."""
        if self._commit:
            await self._commit
        await self._save(last=True, facts=facts)

    def notices(self) -> list[Notice]:
        longest = STUCK + STUCK_PER_INVERTER * len(self._engine.fleet["inverter"])
        if self._commit and not self._commit.done() and time.monotonic() - self._began > longest:
            cause = f"Writing to {self._store.path} hangs. Check the disk."
        elif len(self._errors) >= FAILURES_TO_ALERT:
            cause = self._errors[-1]
        elif time.monotonic() - self._store.restored_at < RESTORED_NOTICE:
            return [Notice("StoreFailing", "critical", {}, self._store.restored_note)]
        else:
            return []
        effect = "Detection goes on, but a restart would lose what is not saved"
        return [Notice("StoreFailing", "critical", {}, f"{cause} {effect}")]

    def _begin(self, last: bool = False) -> asyncio.Task[None] | None:
        """A new commit, unless one is under way."""
        if self._commit:
            if not self._commit.done():
                return None
            self._commit.result()  # a bug in it must not pass unseen
        self._began = time.monotonic()
        self._due = self._began + PERIOD - PATIENCE  # so that it falls before a tick
        self._commit = asyncio.create_task(self._save(last))
        return self._commit

    async def _save(self, last: bool, facts: Mapping[str, object] | None = None) -> None:
        step = self._engine.cursor
        checkpoint = self._engine.checkpoint(last=last, with_today=False)
        applied = self.requests.applied
        checkpoint.state.facts.update(facts or self._facts())
        try:
            await asyncio.to_thread(self._store.commit, checkpoint, applied)
            waiting = await asyncio.to_thread(self._store.commands)
            self.requests.logbook = await asyncio.to_thread(self._store.entries_in_force)
        except Failure as failure:
            if not self.health.failing:
                note = "Detection goes on; the counters stand still until a commit succeeds."
                log.error("commit_failed", error=str(failure), note=note)
            self._errors = [*self._errors, str(failure)][-FAILURES_TO_ALERT:]
            self.health = StoreHealth(self.health.committed, self.health.failures + 1, True)
            return
        self._errors = []
        self._engine.committed(checkpoint)
        self.requests.committed(applied, waiting)
        self.saved_step, self.counters = step, checkpoint.counters
        if self.health.failing:
            log.info("commit_recovered")
        self.health = StoreHealth(time.time(), self.health.failures, False)
