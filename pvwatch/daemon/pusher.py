"""Keeps every Alertmanager up to date with the open alerts, beside the engine's ticks."""

import asyncio
import ssl
import time
from base64 import b64encode
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from math import inf

import aiohttp
import structlog

from pvwatch.config.passwords import password_of
from pvwatch.config.schema import Alertmanager, Config
from pvwatch.config.tls import client_context
from pvwatch.engine.results import Alert, Transition
from pvwatch.errors import InputError
from pvwatch.export.alertmanager import RESEND, postable
from pvwatch.export.status import PushHealth

TIMEOUT = 10.0  # s for one request
FIRST_RETRY, LAST_RETRY = 1.0, 8.0  # s; doubles with each failure
REPEAT_RESOLVED = 300.0  # s. After that, the alert has expired wherever the news did not arrive
BATCH = 256  # alerts in a request; rendering more at once would hold up a tick
FAREWELL = 2.0  # s that the exit waits for the last push
MAX_SKEW = 10.0  # s between the clocks that are ignored; HTTP's Date has whole seconds
MAX_ANSWER = 200  # bytes of a refusal that are logged
OWNER = "alertmanager"

log = structlog.get_logger()

Entry = tuple[Alert, float | None]  # with the monotonic time at which it resolved


class Pusher:
    """Sends the present state rather than a queue of events, so an outage piles nothing up."""

    def __init__(self, config: Config, clock: Callable[[], float] = time.monotonic) -> None:
        if config.alertmanager:
            _credentials(config.alertmanager)  # a bad file is refused at the start
        self._config, self._clock = config, clock
        self._open: Sequence[Alert] = []
        self._resolved: dict[object, tuple[Alert, float]] = {}
        self._instances: dict[str, _Instance] = {}

    def push(self, config: Config, open_alerts: Sequence[Alert], news: list[Transition]) -> None:
        """To be called at every tick. It starts what is due, and waits for nothing."""
        now, changed = self._clock(), bool(news) or config is not self._config
        self._config, self._open = config, open_alerts
        self._resolved |= {_key(t.alert): (t.alert, now) for t in news if t.kind == "resolved"}
        self._resolved = {k: e for k, e in self._resolved.items() if now - e[1] < REPEAT_RESOLVED}
        urls = config.alertmanager.urls if config.alertmanager else []
        for url in self._instances.keys() - set(urls):
            self._instances.pop(url).cancel()
        for url in urls:
            if url not in self._instances:
                self._instances[url] = _Instance(url, self._clock)
            self._instances[url].outdated |= changed
            self._instances[url].start_if_due(config, self._entries)

    async def finish(self) -> None:
        """Leaves open alerts unresolved, so that a restart does not look like a recovery."""
        with suppress(TimeoutError):
            async with asyncio.timeout(FAREWELL):
                await self.settle()
        for instance in self._instances.values():
            instance.cancel()

    async def settle(self) -> None:
        """Waits for the pushes under way, and for one more where they are outdated."""

        async def catch_up(instance: _Instance) -> None:
            await instance.idle()
            instance.start_if_due(self._config, self._entries)
            await instance.idle()

        await asyncio.gather(*map(catch_up, self._instances.values()))

    def health(self) -> dict[str, PushHealth]:
        return {url: instance.health for url, instance in self._instances.items()}

    def _entries(self) -> list[Entry]:
        entries: dict[object, Entry] = dict(self._resolved)
        entries |= {_key(alert): (alert, None) for alert in self._open}  # it may have come back
        return list(entries.values())


def _key(alert: Alert) -> object:
    return alert.name, alert.severity, frozenset(alert.labels.items())


class _Instance:
    """One Alertmanager, with at most one push under way."""

    def __init__(self, url: str, clock: Callable[[], float]) -> None:
        self.health = PushHealth(accepted=None, failures=0)
        self.outdated = True
        self._url, self._clock = url, clock
        self._task: asyncio.Task[None] | None = None
        self._resend_at = self._retry_at = -inf
        self._delay = FIRST_RETRY
        self._skew = 0.0  # s by which its clock is ahead of the host's
        self._reported: set[str] = set()  # since its last success
        self._log = log.bind(alertmanager=url)

    def start_if_due(self, config: Config, entries: Callable[[], list[Entry]]) -> None:
        now = self._clock()
        if (self._task and not self._task.done()) or now < self._retry_at:
            return
        if self.outdated or now >= self._resend_at:
            self.outdated, self._resend_at = False, now + RESEND
            self._task = asyncio.create_task(self._push(config, entries()))

    async def idle(self) -> None:
        if self._task:
            await asyncio.wait([self._task])

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    async def _push(self, config: Config, entries: list[Entry]) -> None:
        assert config.alertmanager
        # Even with no alert, so that a wrong address shows before the day that it matters.
        batches = [entries[first : first + BATCH] for first in range(0, len(entries) or 1, BATCH)]
        try:
            async with await _session(config.alertmanager) as session:
                answers = [await self._post(session, config, batch) for batch in batches]
        except (aiohttp.ClientError, OSError, ValueError, InputError) as error:
            self.outdated, self._retry_at = True, self._clock() + self._delay
            self._delay = min(2 * self._delay, LAST_RETRY)
            cause = str(error) or f"no answer within {TIMEOUT:g} s"
            fix = "Check that it runs, and alertmanager.urls and tls. pvwatch keeps trying."
            self._fail("alertmanager_unreachable", cause, fix)
            return
        self._delay = FIRST_RETRY
        if refusal := next(filter(None, answers), None):  # asking again at once would not help
            fix = "Check alertmanager.urls, username and password."
            self._fail("alertmanager_refused", refusal, fix)
            return
        if not self.health.accepted:
            self._log.info("alertmanager_reached")
        self.health = PushHealth(True, self.health.failures)
        self._reported.clear()

    async def _post(
        self, session: aiohttp.ClientSession, config: Config, batch: Iterable[Entry]
    ) -> str | None:
        """Posts the alerts, and returns the refusal if there is one."""
        now, steady = time.time() + self._skew, self._clock()
        body = [
            postable(alert, config, now, None if ended is None else now - (steady - ended))
            for alert, ended in batch
        ]
        url = f"{self._url.rstrip('/')}/api/v2/alerts"
        async with session.post(url, json=body, allow_redirects=False) as response:
            if response.status == 200:
                self._note_clock(response.headers.get("Date", ""))
                return None
            text = (await response.content.read(MAX_ANSWER)).decode(errors="replace").strip()
            answer = f"HTTP {response.status}: {text}"
            if response.status >= 500 or response.status == 429:
                raise aiohttp.ClientError(answer)
            return answer

    def _note_clock(self, date: str) -> None:
        """Notes Alertmanager's clock, because it silently ignores alerts that have ended by it."""
        with suppress(ValueError):
            skew = parsedate_to_datetime(date).timestamp() - time.time()
            if abs(skew - self._skew) > MAX_SKEW:
                self._skew, self.outdated = skew, True
                self._log.warning("alertmanager_clock_differs", seconds_ahead=round(skew))

    def _fail(self, event: str, error: str, fix: str) -> None:
        self.health = PushHealth(False, self.health.failures + 1)
        if event not in self._reported:
            self._reported.add(event)
            self._log.error(event, error=error, fix=fix)


async def _session(settings: Alertmanager) -> aiohttp.ClientSession:
    headers, tls = await asyncio.to_thread(_credentials, settings)
    return aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(ssl=tls or True),
        headers=headers,
        timeout=aiohttp.ClientTimeout(total=TIMEOUT),
    )


def _credentials(settings: Alertmanager) -> tuple[dict[str, str], ssl.SSLContext | None]:
    """Read for each push, so that a renewed file takes effect by itself."""
    headers = {}
    if settings.username is not None:
        pair = f"{settings.username}:{password_of(settings, OWNER) or ''}"
        headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
    return headers, client_context(settings.tls, OWNER) if settings.tls else None
