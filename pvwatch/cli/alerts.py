"""`pvwatch alerts`"""

import json
import time
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath, StateDir
from pvwatch.durations import seconds
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.config.schema import Config
    from pvwatch.engine.results import Alert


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
) -> None:
    """List the stored alerts, oldest first. It works while the daemon runs."""
    from pvwatch.cli import tables
    from pvwatch.config.load import load_config
    from pvwatch.store import Store

    config = load_config(config_path)
    with Store(state_dir or config.state_dir, read_only=True) as store:
        store.adopt(config)
        found = store.alerts()
    if unit is not None:
        found = _of_unit(found, unit, config)
    if since is not None:
        found = _open_since(found, _moment(since), config)
    if only_open:
        found = [alert for alert in found if alert.resolved is None]
    if as_json:
        print(json.dumps([alert.as_json() for alert in found], indent=2, allow_nan=False))
    else:
        tables.print_alerts(found, config)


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
