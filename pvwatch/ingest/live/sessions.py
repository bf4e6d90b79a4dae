"""Decides how the daemon presents itself to each broker, and what it subscribes to."""

import hashlib
import secrets
from pathlib import Path

from pvwatch.config.schema import Config, KeepAlive
from pvwatch.config.tree import Source, list_sources
from pvwatch.errors import Failure, InputError
from pvwatch.ingest.live.cursor import keeps_backlog, stands
from pvwatch.ingest.live.mqtt import Session
from pvwatch.ingest.live.payloads.topics import Filters

ID_DIGITS = 16  # after "pvwatch", 23 characters: all that MQTT obliges a broker to accept


def require_live_input(config: Config) -> None:
    if not config.all_brokers:
        raise InputError("No broker is configured. Add one, like `mqtt: {host: localhost}`.")
    if not any(source.spec.topic for source in list_sources(config)):
        raise InputError(
            "No channel has a `topic`, so there is nothing to listen to. "
            "Add topics, or read logger files with `pvwatch replay`."
        )


def session(config: Config, name: str, topics: list[str], sources: list[Source]) -> Session:
    broker = config.all_brokers[name]
    persistent = keeps_backlog(config, name, sources)
    filters = Filters(topics)
    worth_queuing = {
        topic
        for source in sources
        if source.spec.topic and source.spec.broker == name
        if (source.spec.stamped or stands(source)) and not source.spec.is_sparkplug
        for topic in filters.matching(source.spec.topic)
    }
    # Most brokers queue nothing at QoS 0, which leaves their short queue to what we can use later.
    # Sparkplug must not be queued either: the broker would keep a death, but not the next birth.
    qos = {
        topic: 0 if persistent and topic not in worth_queuing else broker.qos for topic in topics
    }
    client_id = broker.client_id or own_client_id(config.state_dir, name)
    return Session(client_id, persistent, qos, keep_alives(name, sources))


def keep_alives(broker: str, sources: list[Source]) -> list[KeepAlive]:
    """The broker's keep-alives. One that several channels share is listed once."""
    asked = (source.spec.keep_alive for source in sources if source.spec.broker == broker)
    return list(dict.fromkeys(filter(None, asked)))


def own_client_id(state_dir: Path, broker: str) -> str:
    """The same after a restart, but not for another installation, which it would evict.

    Host names will not do: a container gets a new one each time, and Raspberry Pis all share one.
    """
    file = state_dir / "installation-id"
    try:
        if not file.exists() or not file.stat().st_size:
            file.write_text(secrets.token_hex(16) + "\n")
        seed = file.read_bytes() + f"{state_dir.resolve()}\n{broker}".encode()
    except OSError as error:
        raise Failure(f"Cannot use {file}: {error.strerror}. Check state_dir.") from error
    return "pvwatch" + hashlib.sha256(seed).hexdigest()[:ID_DIGITS]
