"""Checks the brokers and the daemon's own settings."""

import re
from collections.abc import Iterator

from pvwatch.config.checks.sources import topic_fault
from pvwatch.config.hosts import is_loopback
from pvwatch.config.problems import KeyPath, Problem
from pvwatch.config.schema import DEFAULT_BROKER, Broker, Config, Login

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
    yield from check_login(("http",), config.http)
    if config.http.username is not None and not _password_keys(config.http):
        yield Problem(("http", "username"), "It needs a 'password_file' or 'password' beside it.")
    if config.http.password == "":
        yield Problem(("http", "password"), "It is empty. Give one, or remove the username too.")
    if ":" in (config.http.username or ""):
        yield Problem(("http", "username"), "Basic authentication allows no colon in it.")
    if config.http.edit and config.http.username is None and not is_loopback(config.http.listen):
        yield Problem(
            ("http", "edit"),
            f"Anyone who reaches {config.http.listen} could silence alerts. Add a 'username' and "
            "a 'password_file', or listen on 127.0.0.1.",
        )
    if config.window == 0:
        yield Problem(("window",), "It must be longer than 0 s.")


def check_login(path: KeyPath, login: Login) -> Iterator[Problem]:
    keys = _password_keys(login)
    if keys and login.username is None:
        yield Problem((*path, keys[0]), "A password needs a 'username' beside it.")
    if len(keys) > 1:
        yield Problem((*path, keys[1]), f"'{keys[0]}' gives the password already. Remove one.")


def _password_keys(login: Login) -> list[str]:
    keys = ("password", "password_file", "password_env")
    return [key for key in keys if getattr(login, key) is not None]


def _check_broker(path: KeyPath, broker: Broker) -> Iterator[Problem]:
    if not _HOST.fullmatch(broker.host):  # not quoted: a URL may hold the password
        yield Problem(
            (*path, "host"),
            "Give only a host name or an address. The rest of a URL goes under port, tls, "
            "username and password.",
        )
    yield from check_login(path, broker)
    for fault in filter(None, map(topic_fault, broker.subscribe)):
        yield Problem((*path, "subscribe"), fault)
    if broker.tls and broker.tls.key_file and not broker.tls.cert_file:
        yield Problem((*path, "tls", "key_file"), "A key needs a 'cert_file' beside it.")
