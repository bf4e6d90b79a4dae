"""Checks the brokers and the daemon's own settings."""

import re
from collections.abc import Iterator

from pvwatch.config.problems import KeyPath, Problem
from pvwatch.config.schema import DEFAULT_BROKER, Broker, Config

_LISTEN = re.compile(r"(?:\[[0-9a-fA-F:.]+\]|[\w.-]+):([0-9]{1,5})")
_HOST = re.compile(r"[\w.-]+|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*(%\w+)?")  # or IPv6
_MAX_PORT = 65535


def check_services(config: Config) -> Iterator[Problem]:
    if config.mqtt:
        yield from _check_broker(("mqtt",), config.mqtt)
        if DEFAULT_BROKER in config.brokers:
            message = "This is the name of the broker under 'mqtt:'. Choose another."
            yield Problem(("brokers", DEFAULT_BROKER), message)
    for name, broker in config.brokers.items():
        yield from _check_broker(("brokers", name), broker)
    listen = _LISTEN.fullmatch(config.http.listen)
    if not listen or int(listen[1]) > _MAX_PORT:
        yield Problem(
            ("http", "listen"),
            f"'{config.http.listen}' is not an address and a port. Write it like "
            "127.0.0.1:19724, or 0.0.0.0:19724 to serve other machines too.",
        )
    if config.window == 0:
        yield Problem(("window",), "It must be longer than 0 s.")


def _check_broker(path: KeyPath, broker: Broker) -> Iterator[Problem]:
    if not _HOST.fullmatch(broker.host):  # not quoted: a URL may hold the password
        yield Problem(
            (*path, "host"),
            "Give only a host name or an address. The rest of a URL goes under port, tls, "
            "username and password.",
        )
    if broker.password is not None and broker.username is None:
        yield Problem((*path, "password"), "A password needs a 'username' beside it.")
    if broker.tls and broker.tls.key_file and not broker.tls.cert_file:
        yield Problem((*path, "tls", "key_file"), "A key needs a 'cert_file' beside it.")
