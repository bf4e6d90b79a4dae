"""The daemon for a share of the sites. The coordinator replaces its store and its outputs.

It works only during the coordinator's calls, which follow each other without a pause. It therefore
runs in the main thread, where a plug-in that hangs can be interrupted. An actor that loses its
coordinator also stops, instead of competing with its successor for the broker's session.
"""

import asyncio
import logging
import socket
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import structlog
from structlog.typing import EventDict

from pvwatch.config.schema import Config
from pvwatch.daemon.cluster.messages import Commit, Reading, Receipt, Report
from pvwatch.daemon.cluster.waiting import wait
from pvwatch.daemon.service import Daemon
from pvwatch.daemon.signals import MAX_THREADS
from pvwatch.engine.results import Checkpoint, State, Transition
from pvwatch.errors import Failure
from pvwatch.ingest.live.mqtt import quiet_library_logs
from pvwatch.plugins.catalogue import Catalogue
from pvwatch.plugins.markers import remove_markers
from pvwatch.store import Command, Entry, Store
from pvwatch.warm_up import warm_up

TURN = 1.0  # s after which an actor reports even without news, to show that it lives
SHORT_TURN = 0.05  # s, while a receipt is due: it can only come with the next call


class _Relay(Store):
    """The part of the store's interface that a daemon uses. It opens no file."""

    def __init__(
        self,
        config: Config,
        state: State | None,
        receipt: Receipt,
        send: Callable[[Commit], object],
    ) -> None:
        super().__init__(config.state_dir)
        self.receipts: SimpleQueue[Receipt] = SimpleQueue()
        self._state, self._receipt, self._send = state, receipt, send

    def load(self, step: int = 1, sites: Sequence[str] = ()) -> State | None:
        state, self._state = self._state, None
        return state

    def commands(self) -> list[Command]:
        return self._receipt.waiting

    def entries_in_force(self) -> list[Entry]:
        return self._receipt.logbook

    def commit(
        self, checkpoint: Checkpoint, applied: Iterable[Command] = (), part: int | None = None
    ) -> None:
        self._send(Commit(checkpoint, list(applied)))
        receipt = self.receipts.get()
        if receipt.failure:
            raise Failure(receipt.failure)
        self._receipt = receipt


class _Quiet(Daemon):
    """It leaves the announcing to the coordinator."""

    def _publish(self, news: list[Transition]) -> None:
        for observer in self._observers:
            observer(self, news)


class Actor:
    """No method may be a coroutine, or Ray would run them all in a thread of its own."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._loop.set_default_executor(ThreadPoolExecutor(MAX_THREADS))
        self._report, self._has_news = Report(), asyncio.Event()
        self._relay: _Relay | None = None
        self._watching: asyncio.Task[None] | None = None
        self._stop = asyncio.Event()
        self._awaits_receipt = False

    def locate(self) -> str:
        return socket.gethostname()

    def begin(self, config: Config, state: State | None, receipt: Receipt) -> None:
        """Drops whatever it was doing, and goes on from that state."""
        self._loop.run_until_complete(_cancel_others())
        if self._relay:
            self._relay.receipts.put(Receipt(failure="Abandoned."))  # frees a thread that waits
            remove_markers(config.state_dir)  # this process has lived on, so it is a reload
        self._relay = self._watching = None
        self._report, self._stop, self._awaits_receipt = Report(), asyncio.Event(), False
        structlog.configure(
            processors=[structlog.processors.format_exc_info, self._note_entry],
            wrapper_class=structlog.make_filtering_bound_logger(logging.INFO),
        )
        quiet_library_logs()
        warm_up(lambda note: structlog.get_logger().info("compiling", note=note))
        catalogue = Catalogue(starts_daemon=True, warm_up=warm_up)
        if problems := catalogue.load(config):
            raise Failure(problems[0].message)
        self._relay = _Relay(
            config, state, receipt, lambda c: self._loop.call_soon_threadsafe(self._note_commit, c)
        )
        daemon = _Quiet(config, catalogue.rules, self._relay, [self._note_tick])
        self._watching = self._loop.create_task(daemon.watch(self._stop))
        self._watching.add_done_callback(lambda _: self._has_news.set())

    def turn(self, receipt: Receipt | None, stop: bool) -> Report:
        """Works until there is something to report."""
        if not (self._relay and self._watching):
            raise Failure("Ray has restarted its actor.")
        if receipt:
            self._awaits_receipt = False
            self._relay.receipts.put(receipt)
        if stop:
            self._stop.set()
        length = SHORT_TURN if self._awaits_receipt else TURN
        self._loop.run_until_complete(wait(self._has_news, length))
        self._has_news.clear()
        if self._watching.done():
            self._watching.result()
            self._report.finished = True
        report, self._report = self._report, Report()
        return report

    def _note_tick(self, daemon: Daemon, news: list[Transition]) -> None:
        self._report.reading = Reading.of(daemon.status)
        self._report.news += news
        self._has_news.set()

    def _note_commit(self, commit: Commit) -> None:
        self._report.commit, self._awaits_receipt = commit, True
        self._has_news.set()

    def _note_entry(self, _logger: object, level: str, entry: EventDict) -> EventDict:
        self._report.log.append((level, dict(entry)))
        raise structlog.DropEvent


async def _cancel_others() -> None:
    tasks = asyncio.all_tasks() - {asyncio.current_task()}
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
