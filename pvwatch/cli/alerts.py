"""`pvwatch alerts`"""

import json
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath, StateDir
from pvwatch.cli.output import AsCsv
from pvwatch.durations import seconds
from pvwatch.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from pvwatch.config.schema import Config
    from pvwatch.engine.results import Alert
    from pvwatch.store import Entry

_SEVERITIES = ("critical", "warning", "info")
_ALERT_COLUMNS = (
    *("id", "name", "severity", "unit", "against", "since", "fired", "resolved", "lost_energy_wh"),
    *("summary", "superseded_by", "acknowledged", "dismissed", "notes"),
)
_ENTRY_COLUMNS = ("id", "kind", "unit", "alert", "start", "end", "text", "who", "when")


def alerts(
    config_path: ConfigPath = DEFAULT_CONFIG,
    as_json: AsJson = False,
    state_dir: StateDir = None,
    unit: Annotated[
        str | None, typer.Option(help="Only those of this unit and its parts, like lab/inv1.")
    ] = None,
    only_open: Annotated[bool, typer.Option("--open", help="Only those still open.")] = False,
    since: Annotated[
        str | None,
        typer.Option(help="Leave out those resolved before: 2026-06-01, 2026-06-01T12:00 or 7d."),
    ] = None,
    name: Annotated[
        list[str] | None, typer.Option(help="Only those of this name. May be repeated.")
    ] = None,
    severity: Annotated[
        list[str] | None, typer.Option(help="Only critical, warning or info. May be repeated.")
    ] = None,
    as_csv: AsCsv = False,
    only_logbook: Annotated[
        bool, typer.Option("--logbook", help="List the logbook's entries instead.")
    ] = False,
) -> None:
    """List the stored alerts, oldest first. It works while the daemon runs."""
    from pvwatch.cli import tables
    from pvwatch.config.load import load_config
    from pvwatch.store import Store
    from pvwatch.store.logbook import alerts_as_json

    if as_json and as_csv:
        raise InputError("Choose --json or --csv, not both.")
    config = load_config(config_path)
    with Store(state_dir or config.state_dir, read_only=True) as store:
        store.adopt(config)
        found, logbook, entries = store.alerts(), store.logbook(), store.logbook(unit)
    _check_choices(name or [], severity or [], found, config)
    if unit is not None:
        found = _of_unit(found, unit, config)
    if since is not None:
        found = _open_since(found, _moment(since), config)
        entries = _entries_since(entries, _moment(since), config)
    if only_open:
        found = [alert for alert in found if alert.resolved is None]
    if name:
        found = [alert for alert in found if alert.name in name]
    if severity:
        found = [alert for alert in found if alert.severity in severity]
    if only_open or name or severity:
        ids = {alert.id for alert in found}
        entries = [entry for entry in entries if entry.alert in ids]

    if as_json or as_csv:
        rows = [e.as_json() for e in entries] if only_logbook else alerts_as_json(found, logbook)
        if as_json:
            print(json.dumps(rows, indent=2, allow_nan=False))
        else:
            _print_csv(rows if only_logbook else map(_flat, rows), only_logbook)
        return
    if not only_logbook:
        tables.print_alerts(found, config, logbook)
    if entries and not only_logbook:
        print()
    if entries or only_logbook:
        tables.print_entries(entries, config, "No entries")


def _check_choices(
    names: list[str], severities: list[str], stored: list["Alert"], config: "Config"
) -> None:
    """A typo must not pass for a quiet plant."""
    from pvwatch.detectors import BUILT_IN

    for severity in severities:
        if severity not in _SEVERITIES:
            raise InputError(f"'{severity}' is no severity. Choose critical, warning or info.")
    known = {*(rule.name for rule in BUILT_IN), *config.rules, *(alert.name for alert in stored)}
    for name in names:
        if name not in known:
            hint = did_you_mean(name, sorted(known)) or " Leave out --name to see them all."
            raise InputError(f"No stored or built-in alert is named '{name}'.{hint}")


def _flat(alert: dict[str, Any]) -> dict[str, Any]:
    from pvwatch.config.addresses import subject

    notes = (f"{one['who']}: {one['text']}" for one in alert.get("logbook", ()) if one["text"])
    labels = alert["labels"]
    return alert | {
        "unit": subject(labels),
        "against": labels.get("against"),
        "acknowledged": alert.get("acknowledged", False),
        "dismissed": alert.get("dismissed", False),
        "notes": " | ".join(notes),
    }


def _print_csv(rows: Iterable[dict[str, Any]], of_entries: bool) -> None:
    from pvwatch.analysis.reports.formats import csv_text

    columns = _ENTRY_COLUMNS if of_entries else _ALERT_COLUMNS
    print(csv_text([columns, *([row[key] for key in columns] for row in rows)]), end="")


def _entries_since(entries: list["Entry"], moment: datetime, config: "Config") -> list["Entry"]:
    def limit(entry: "Entry") -> float:
        zone = moment.tzinfo or config.zone_of(entry.unit.partition("/")[0])
        return moment.replace(tzinfo=zone).timestamp()

    return [entry for entry in entries if (entry.end or entry.start) >= limit(entry)]


def _of_unit(found: list["Alert"], unit: str, config: "Config") -> list["Alert"]:
    from pvwatch.config.addresses import addressed, no_such_unit, subject

    own = [alert for alert in found if f"{subject(alert.labels)}/".startswith(f"{unit}/")]
    # A unit that has left the config still has its history.
    if not own and unit not in (known := [*addressed(config), *config.all_brokers]):
        raise no_such_unit(unit, known)
    return own


def _open_since(found: list["Alert"], moment: datetime, config: "Config") -> list["Alert"]:
    """A moment without an offset is in each site's time, like the table."""
    from pvwatch.cli.tables import zone_of

    return [
        alert
        for alert in found
        if alert.resolved is None
        or alert.resolved
        > moment.replace(tzinfo=moment.tzinfo or zone_of(alert, config)).timestamp()
    ]


def _moment(text: str) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if text[-1:].isalpha():  # a bare 2026 is hardly meant as seconds
        with suppress(ValueError):
            return datetime.fromtimestamp(max(0, time.time() - seconds(text))).astimezone()
    raise InputError(
        f"Cannot read --since '{text}'. Write a time like 2026-06-01 or 2026-06-01T12:00, "
        "or how long ago, like 12h or 7d."
    )
