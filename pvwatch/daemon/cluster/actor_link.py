"""The coordinator's side of one actor: calls it in turn, and starts it from its checkpoint."""

import asyncio
import time
from collections.abc import Callable, Collection
from dataclasses import replace

import structlog

from pvwatch.config.schema import Config
from pvwatch.daemon.cluster.common_alerts import gap_alert, is_common
from pvwatch.daemon.cluster.messages import Commit, Receipt, Report
from pvwatch.daemon.cluster.runtime import Lost, Remote
from pvwatch.daemon.cluster.status_merger import StatusMerger
from pvwatch.daemon.rule_supervisor import HANG
from pvwatch.engine.results import Alert, Transition
from pvwatch.engine.state.memory import site_of
from pvwatch.errors import Failure
from pvwatch.store import Command, Store

GAP = HANG + 2  # s without a report that raise the alert; a plug-in that hangs has its own
START = 60.0  # s instead, at first: Ray has to start a process, which builds an engine
HUNG = 60.0  # s in one call, after which Ray is to restart it; Ray finds a lost node sooner
FAREWELL = 20.0  # s for the last checkpoint; under the unit's TimeoutStopSec
FIRST_RETRY, LAST_RETRY = 0.5, 4.0  # s; doubles with each failure
SILENT = "Its actor does not answer."

log = structlog.get_logger()


class ActorLink:
    def __init__(
        self,
        number: int,
        share: Config,
        all_sites: Collection[str],
        remote: Remote,
        store: Store,
        merger: StatusMerger,
        on_news: Callable[[list[Transition]], None],
    ) -> None:
        self.number, self.sites = number, list(share.sites)
        self.reported = False  # ever
        self.saved = False  # all that it had, when it stopped
        self.logbook = store.entries_in_force()  # of all sites
        self.logbook_read = 0.0  # on the monotonic clock
        self._share, self._all_sites, self._remote = share, all_sites, remote
        self._store, self._merger, self._on_news = store, merger, on_news
        self._log = log.bind(actor=number)
        self._heard, self._patience = time.monotonic(), START
        self._cause = SILENT
        self._begun = self._watching = self._stopping = False
        self._commit: asyncio.Task[Receipt] | None = None

    def gap(self) -> Alert | None:
        if (silence := time.monotonic() - self._heard) < self._patience:
            return None
        return gap_alert(self.number, self.sites, self._cause, time.time() - silence, time.time())

    async def run(self, stop: asyncio.Event) -> None:
        """Returns once the actor has saved its state after `stop`, or can no longer do so."""
        async with asyncio.TaskGroup() as tasks:
            working = tasks.create_task(self._keep_going())
            await stop.wait()
            self._stopping = True
            if self._begun:
                await asyncio.wait([working], timeout=FAREWELL)
            if working.cancel():
                self._remote.end()
        await self._settle()
        self.saved &= not working.cancelled()

    async def _keep_going(self) -> None:
        delay = FIRST_RETRY
        while not self._stopping:
            try:
                await self._begin()
                await self._follow()
            except (Lost, Failure) as error:
                delay = FIRST_RETRY if self._watching else min(2 * delay, LAST_RETRY)
                self._note_loss(error)
                await asyncio.sleep(delay)

    async def _begin(self) -> None:
        host = await self._remote.call("locate")  # waits for Ray, before any state is sent
        await self._settle()
        state = await asyncio.to_thread(self._store.part, self.number)
        receipt = await asyncio.to_thread(self._receipt)
        await self._remote.call("begin", self._share, state, receipt)
        self._begun = True
        self._log.info("actor_started", host=host, sites=self.sites)

    async def _follow(self) -> None:
        while True:
            receipt = None
            if self._commit and self._commit.done():
                receipt, self._commit = self._commit.result(), None
            try:
                async with asyncio.timeout(HUNG):
                    report = await self._remote.call("turn", receipt, self._stopping)
            except TimeoutError:
                self._remote.restart()
                raise Lost(f"Its actor hung for {HUNG:g} s, and is being restarted.") from None
            self._take(report)
            if report.finished:
                return

    def _take(self, report: Report) -> None:
        for level, entry in report.log:
            getattr(self._log, level)(**entry)
        if report.commit:
            self.saved = False
            self._commit = asyncio.create_task(asyncio.to_thread(self._save, report.commit))
        if report.reading:
            if not self._watching:
                self._merger.note_restart(self.number)
            self._merger.note(self.number, report.reading)
            self.reported = self._watching = True
        if self._watching:
            self._heard, self._patience, self._cause = time.monotonic(), GAP, SILENT
        if report.news:
            self._on_news(report.news)

    def _note_loss(self, error: Exception) -> None:
        if str(error) != self._cause:
            trace = {"exc_info": error.__cause__} if error.__cause__ else {}
            self._log.error("actor_lost", error=str(error), sites=self.sites, **trace)
        self._cause, self._patience = str(error), GAP
        self._begun = self._watching = self.saved = False

    async def _settle(self) -> None:
        """Waits for a commit under way, which must not land after the state has been read again."""
        if self._commit:
            await asyncio.wait([self._commit])
        self._commit = None

    def _save(self, commit: Commit) -> Receipt:
        alerts = [alert for alert in commit.checkpoint.alerts if not is_common(alert)]
        try:
            self._store.commit(
                replace(commit.checkpoint, alerts=alerts), commit.applied, self.number
            )
            self.saved = self._stopping
            return self._receipt()
        except Failure as failure:
            return Receipt(failure=str(failure))

    def _receipt(self) -> Receipt:
        self.logbook = self._store.entries_in_force()
        self.logbook_read = time.monotonic()
        own = [entry for entry in self.logbook if site_of(entry.unit) in self._share.sites]
        return Receipt(self._commands(), own)

    def _commands(self) -> list[Command]:
        """The first actor also gets those for unknown sites, and says that it ignores them."""
        return [
            command
            for command in self._store.commands()
            if (site := site_of(command.unit)) in self._share.sites
            or (self.number == 0 and site not in self._all_sites)
        ]
