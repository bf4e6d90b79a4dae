"""Checks where alerts are pushed to. No message quotes a URL, which may hold a password."""

import re
from collections.abc import Iterator

from pvwatch.config.checks.services import check_login
from pvwatch.config.problems import Problem
from pvwatch.config.schema import Config

_URL = re.compile(r"https?://(?:\[[0-9a-fA-F:.]+\]|[\w.-]+)(?::([0-9]{1,5}))?(/[\w./~%-]*)?")
_LABEL = re.compile(r"(?!__)[a-zA-Z_][a-zA-Z0-9_]*")
_OWN_LABELS = {"alertname", "severity", "broker", "site", "sensor", "inverter", "tracker"}
_OWN_LABELS |= {"string", "module", "channel", "against", "detector"}
_MAX_PORT = 65535


def check_alertmanager(config: Config) -> Iterator[Problem]:
    if (settings := config.alertmanager) is None:
        return
    for message in _about_urls(settings.urls, secure=settings.tls is not None):
        yield Problem(("alertmanager", "urls"), message)
    yield from check_login(("alertmanager",), settings)
    if ":" in (settings.username or ""):
        yield Problem(("alertmanager", "username"), "HTTP allows no colon in a user's name.")
    if settings.tls and settings.tls.key_file and not settings.tls.cert_file:
        yield Problem(("alertmanager", "tls", "key_file"), "A key needs a 'cert_file' beside it.")
    for name in settings.labels:
        path = ("alertmanager", "labels", name)
        if name in _OWN_LABELS:
            yield Problem(path, "pvwatch sets this label itself. Choose another name.")
        elif not _LABEL.fullmatch(name):
            yield Problem(path, "A label's name has letters, digits and _, and no digit first.")


def _about_urls(urls: list[str], secure: bool) -> Iterator[str]:
    if not urls:
        yield "Name every instance, like [http://localhost:9093]."
    for url in urls:
        parts = _URL.fullmatch(url)
        if not parts or int(parts[1] or 0) > _MAX_PORT:
            yield (
                "Write each like http://localhost:9093. "
                "A user and a password go under username and password."
            )
        elif "/api/v" in (parts[2] or ""):
            yield "Leave out /api/ and what follows it; pvwatch adds that."
        elif secure and not url.startswith("https"):
            yield "With a 'tls' section, each must begin with https://."
