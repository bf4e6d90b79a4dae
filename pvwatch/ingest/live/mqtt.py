"""A connection to one MQTT broker that reconnects by itself."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import aiomqtt
import structlog
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from pvwatch.config.passwords import password_of
from pvwatch.config.schema import Broker, KeepAlive
from pvwatch.config.tls import client_context
from pvwatch.ingest.live.client import Client

KEEPALIVE = 10  # s. A broker that falls silent on an open socket is noticed within twice this
TIMEOUT = 5.0  # s for the broker to answer a connect or a subscribe
FIRST_RETRY = 0.25  # s; doubles with each failure
LAST_RETRY = 3.0  # s. Data is lost while we wait, and an attempt costs the broker next to nothing
STABLE = 10.0  # s. A connection that lasted this long starts the retries afresh
TOPICS_PER_REQUEST = 8  # AWS IoT closes the connection on a request with more
AWS_MAX_TOPICS = 50  # on one connection
BAD_CREDENTIALS = (134, 135)  # paho's codes for "bad user name or password" and "not authorized"
BAD_VERSION = 132  # paho's code for "unsupported protocol version"
SESSION_EXPIRY = 86400  # s, in MQTT 5: outlasts a restart, yet frees the broker of a retired client
MAX_PACKET_BYTES = 16 * 2**20  # in MQTT 5. Well above a payload's limit: the broker drops silently
FIRST_REFUSAL_CODE = 0x80  # in a subscribe's answer; lower codes are the QoS granted
QUIET_PERIOD = 600.0  # s between log lines about failed messages, which may come every second

log = structlog.get_logger()


@dataclass(frozen=True)
class Session:
    client_id: str
    persistent: bool  # whether the broker queues messages for us while we are away
    topics: Mapping[str, int]  # with the QoS of each
    keep_alives: Sequence[KeepAlive] = ()


class _AllRefused(aiomqtt.MqttError):
    pass


class Link:
    """Calls `on_message(topic, payload, retained)` and `on_state(connected)`.

    If `on_message` raises, that message is dropped. `on_state` must not raise.
    """

    def __init__(
        self,
        name: str,
        broker: Broker,
        session: Session,
        on_message: Callable[[str, bytes, bool], None],
        on_state: Callable[[bool], None],
    ) -> None:
        self.former_topics: set[str] = set()  # that the broker's session may still hold
        self._broker, self._session = broker, session
        self._password = password_of(broker, f"broker '{name}'")
        self._on_message, self._on_state = on_message, on_state
        self._tls = None if broker.tls is None else client_context(broker.tls, f"broker '{name}'")
        self._port = broker.port or (1883 if self._tls is None else 8883)
        self._log = log.bind(broker=name, address=f"{broker.host}:{self._port}")
        self._up_since: float | None = None
        self._told: set[str] = set()  # warnings that would otherwise repeat with each connection
        self._failed, self._quiet_until = 0, -math.inf  # messages, since the last line about one
        self._outbox: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue()

    def topics(self) -> list[str]:
        """All that the broker may have us subscribed to."""
        return sorted({*self._session.topics, *self.former_topics})

    def renew(self, fresh: "Link") -> bool:
        """If the other has the same settings, take its password and certificates for next time."""
        if (self._broker, self._session) != (fresh._broker, fresh._session):
            return False
        self._password, self._tls = fresh._password, fresh._tls
        return True

    def publish(self, topic: str, payload: bytes) -> None:
        """Sent once all subscriptions stand, so that the answer is heard; lost in an outage."""
        if self._up_since is not None:
            self._outbox.put_nowait((topic, payload))

    async def run(self) -> None:
        """Stay connected and subscribed until cancelled."""
        delay = FIRST_RETRY
        reported: set[str] = set()  # in this outage
        while True:
            try:
                await self._listen()
            except (aiomqtt.MqttError, OSError, ValueError) as error:  # ValueError: a bad host name
                if self._up_since is not None:
                    lasted, self._up_since = time.monotonic() - self._up_since, None
                    self._on_state(False)
                    self._report_loss(lasted)
                    reported.clear()
                    delay = FIRST_RETRY if lasted >= STABLE else delay
                elif str(error) not in reported:
                    reported.add(str(error))
                    self._report_failure(error)
            await asyncio.sleep(delay)
            delay = min(2 * delay, LAST_RETRY)

    async def _listen(self) -> None:
        self._outbox = asyncio.Queue()
        async with Client(
            self._receive,
            self._broker.host,
            self._port,
            username=self._broker.username,
            password=self._password,
            identifier=self._session.client_id,
            tls_context=self._tls,
            keepalive=KEEPALIVE,
            timeout=TIMEOUT,
            **_version_options(self._broker.version, self._session.persistent),
        ) as client:
            subscribed = await self._subscribe(client)
            await self._unsubscribe(client)
            client.may_pause = True
            self._come_up()
            self._log.info("broker_connected", topics=subscribed, client_id=self._session.client_id)
            jobs = [self._send(client), *map(self._keep_alive, self._session.keep_alives)]
            tasks = [asyncio.create_task(job) for job in jobs]
            try:
                await anext(client.messages)  # never yields; raises when the connection ends
            finally:
                for task in tasks:
                    task.cancel()

    def _receive(self, raw_topic: bytes, payload: bytes, retained: bool) -> None:
        topic = None
        try:
            topic = raw_topic.decode()  # it may not be UTF-8
            self._on_message(topic, payload, retained)
        except Exception:
            self._failed += 1
            if (now := time.monotonic()) >= self._quiet_until:
                note = "The message is dropped, and the others go on."
                self._log.exception("message_failed", topic=topic, times=self._failed, note=note)
                self._failed, self._quiet_until = 0, now + QUIET_PERIOD

    async def _send(self, client: aiomqtt.Client) -> None:
        while True:
            topic, payload = await self._outbox.get()
            with suppress(aiomqtt.MqttError):  # the listener reports a lost connection
                await client.publish(topic, payload)

    async def _keep_alive(self, alive: KeepAlive) -> None:
        payload = alive.payload if alive.first_payload is None else alive.first_payload
        while True:
            self.publish(alive.topic, payload.encode())
            payload = alive.payload
            await asyncio.sleep(alive.every)

    async def _subscribe(self, client: aiomqtt.Client) -> int:
        """On every connect: a restarted broker may have forgotten even a persistent session."""
        wanted = list(self._session.topics.items())
        granted: dict[str, int] = {}
        try:
            for first in range(0, len(wanted), TOPICS_PER_REQUEST):
                request = wanted[first : first + TOPICS_PER_REQUEST]
                answers = await client.subscribe(request)
                codes = [answer if isinstance(answer, int) else answer.value for answer in answers]
                for (topic, _), code in zip(request, codes, strict=True):
                    if code < FIRST_REFUSAL_CODE:
                        granted[topic] = code
                        self._come_up()  # retained messages are on their way already
        except aiomqtt.MqttError:
            if _may_be_at_limit(len(granted), len(wanted)) and self._is_news("limit"):
                self._report_refused(granted)
            raise
        if wanted and not granted:
            raise _AllRefused(f"it refused every subscription, such as {wanted[0][0]}")
        if len(granted) < len(wanted):
            self._report_refused(granted)
        self._report_lowered(granted)
        return len(granted)

    def _report_refused(self, granted: Mapping[str, int]) -> None:
        refused = [topic for topic in self._session.topics if topic not in granted]
        fix = "Let this user read these topics in the broker's access list."
        if _may_be_at_limit(len(granted), len(self._session.topics)):
            fix += (
                f" If the broker limits subscriptions, as AWS IoT does to {AWS_MAX_TOPICS}, "
                'give it filters that cover many topics, like `subscribe: ["solar/#"]`.'
            )
        self._log.error("subscription_refused", count=len(refused), topics=refused[:10], fix=fix)

    def _report_lowered(self, granted: Mapping[str, int]) -> None:
        lowered = [topic for topic, qos in granted.items() if qos < self._session.topics[topic]]
        if lowered and self._is_news("qos"):
            qos = min(granted[topic] for topic in lowered)
            fix = f"Raise the broker's highest QoS (Mosquitto's max_qos), or set `qos: {qos}`."
            if qos == 0 and self._session.persistent:
                fix = f"At QoS 0 the broker keeps no readings while pvwatch is away. {fix}"
            self._log.warning(
                "qos_lowered", granted=qos, count=len(lowered), topics=lowered[:10], fix=fix
            )

    def _is_news(self, warning: str) -> bool:
        is_news = warning not in self._told
        self._told.add(warning)
        return is_news

    async def _unsubscribe(self, client: aiomqtt.Client) -> None:
        """Topics that left the config would otherwise fill the broker's queue for ever."""
        stale, self.former_topics = sorted(self.former_topics - set(self._session.topics)), set()
        for first in range(0, len(stale) if self._session.persistent else 0, TOPICS_PER_REQUEST):
            await client.unsubscribe(stale[first : first + TOPICS_PER_REQUEST])

    def _come_up(self) -> None:
        if self._up_since is None:
            self._up_since = time.monotonic()
            self._on_state(True)

    def _report_loss(self, lasted: float) -> None:
        if lasted >= STABLE:
            self._log.warning("broker_lost")
        else:
            fix = "If this repeats, another client may be using the same client_id."
            self._log.warning("broker_lost", fix=fix)

    def _report_failure(self, error: Exception) -> None:
        event, fix = "broker_unreachable", "Check that the broker runs, and its host and port."
        if isinstance(error, _AllRefused):
            event, fix = "broker_refused", "Let this user read the topics in its access list."
        elif isinstance(error, MqttConnectError):
            event, fix = "broker_refused", "The broker's own log should say why."
            if any(error.rc == code for code in BAD_CREDENTIALS):
                fix = "Check username and password."
            elif error.rc == BAD_VERSION:
                fix = f"It does not speak MQTT {self._broker.version}. Change `version`."
        elif "CERTIFICATE_VERIFY_FAILED" in str(error):
            event = "broker_untrusted"
            fix = "Set tls.ca_file to the broker's CA, and host to a name in its certificate."
        elif "refused" not in str(error):
            fix = "Check host and port, and whether the broker wants TLS or a client certificate."
        self._log.error(event, error=str(error), fix=f"{fix} pvwatch keeps trying.")


def _may_be_at_limit(granted: int, wanted: int) -> bool:
    """A broker at its limit may refuse a whole request, or close the connection without a word."""
    return wanted > AWS_MAX_TOPICS and granted > AWS_MAX_TOPICS - TOPICS_PER_REQUEST


def _version_options(version: str, persistent: bool) -> dict[str, Any]:
    if version != "5":
        return {"clean_session": not persistent}
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.MaximumPacketSize = MAX_PACKET_BYTES
    if persistent:  # without an expiry, the session would end with the connection
        properties.SessionExpiryInterval = SESSION_EXPIRY
    protocol = aiomqtt.ProtocolVersion.V5
    return {"protocol": protocol, "clean_start": not persistent, "properties": properties}


def quiet_library_logs() -> None:
    """Silences aiomqtt's line for each failed attempt, since a link logs an outage once."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        if isinstance(error, asyncio.CancelledError):  # a shutdown in the middle of a connect
            return False
        abandoned = record.getMessage().startswith("Future exception was never retrieved")
        return not (abandoned and isinstance(error, aiomqtt.MqttError | OSError))

    logging.getLogger("mqtt").setLevel(logging.CRITICAL)
    logging.getLogger("asyncio").addFilter(is_news)
