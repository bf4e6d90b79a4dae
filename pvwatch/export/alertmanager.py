"""Renders alerts for Alertmanager's API v2. `now` is the time on Alertmanager's clock."""

import socket
from typing import Any

from pvwatch.config.schema import Config, Http
from pvwatch.config.tree import Labels
from pvwatch.engine.results import Alert, iso

RESEND = 60.0  # s. Alertmanager forgets its alerts when it restarts
LIFETIME = 4 * RESEND  # as Prometheus has it: an alert outlasts three failed resends


def identity(alert: Alert, config: Config) -> Labels:
    """The labels that the rules in deploy/ give the same alert."""
    assert config.alertmanager
    sender = {"job": "pvwatch", "instance": config.http.listen} | config.alertmanager.labels
    return sender | alert.labels | {"alertname": alert.name, "severity": alert.severity}


def page_url(pages: str, alert: Alert) -> str:
    return f"{pages.rstrip('/')}/alerts/{alert.id}"


def _own_url(http: Http) -> str:
    host, _, port = http.listen.rpartition(":")
    host = socket.gethostname() if host in ("", "0.0.0.0", "[::]") else host
    return http.url or f"{'https' if http.tls else 'http'}://{host}:{port}"


def postable(alert: Alert, config: Config, now: float, ended: float | None) -> dict[str, Any]:
    """Whatever changes while the alert is open is an annotation, and every one is text."""
    assert config.alertmanager
    page = page_url(_own_url(config.http), alert)
    annotations = {
        "summary": alert.summary,
        "since": iso(alert.since),
        "runbook_url": f"{config.alertmanager.runbook_url}#{alert.name.lower()}",
    }
    if alert.lost_energy_wh is not None:
        annotations["lost_energy_wh"] = f"{alert.lost_energy_wh:.1f}"
    if alert.superseded_by:
        annotations["superseded_by"] = alert.superseded_by
    return {
        "labels": identity(alert, config),
        "annotations": annotations | {"page_url": page},
        "generatorURL": page,
        # Not `since`: Alertmanager does not wait to group an alert that began a while ago.
        # The engine's time may also run ahead, and Alertmanager refuses a start after the end.
        "startsAt": iso(min(alert.fired, now if ended is None else ended)),
        "endsAt": iso(now + LIFETIME if ended is None else ended),
    }
