"""`pvwatch ack`, `note`, `dismiss` and `maintenance`"""

import getpass
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, ConfigPath, StateDir
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.logbook.desk import Desk

AlertId = Annotated[str, typer.Argument(metavar="ID", help="As `pvwatch alerts` shows it.")]
Note = Annotated[str, typer.Option(help="A remark for the logbook.", show_default=False)]
_TIME = "2026-06-01T14:00, or 14:00 for today, in the site's time"


def ack(
    alert: AlertId,
    note: Note = "",
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
) -> None:
    """Mark an alert as seen. It stays open, and is not repeated."""
    with _desk(config_path, state_dir) as desk:
        print(desk.ack(alert, note))


def note(
    about: Annotated[
        str, typer.Argument(metavar="ID-or-UNIT", help="An alert's id, or a unit like lab/inv1.")
    ],
    text: Annotated[str, typer.Argument(metavar="TEXT", help="What was found or done.")],
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"When, if not now: {_TIME}.")
    ] = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
) -> None:
    """Write down what was found or done."""
    with _desk(config_path, state_dir) as desk:
        print(desk.note(about, text, at))


def dismiss(
    alert: AlertId,
    note: Note = "",
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
) -> None:
    """Close a false alarm and unbook its loss. What was learned stays."""
    with _desk(config_path, state_dir) as desk:
        print(desk.dismiss(alert, note))


def maintenance(
    unit: Annotated[
        str | None,
        typer.Argument(metavar="[UNIT]", help="A site or a unit, like lab/inv1."),
    ] = None,
    lasting: Annotated[
        str | None, typer.Option("--for", metavar="DURATION", help="How long, like 2h.")
    ] = None,
    since: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help=f"If not now: {_TIME}.")
    ] = None,
    until: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="The end, in place of --for.")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="What is being done.")] = None,
    end: Annotated[
        bool, typer.Option("--end", help="End the unit's work now, or call off its next.")
    ] = False,
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
) -> None:
    """Declare planned work, which pages no one. Without times, list what is planned."""
    plans = any(given is not None for given in (lasting, since, until, reason))
    if plans and end:
        raise InputError("--end takes no times and no reason. Give only the unit.")
    if unit is None and (plans or end):
        raise InputError("Name the unit, as in `pvwatch maintenance lab/inv1 ...`.")
    if unit is None or not (plans or end):
        return _list_planned(unit, config_path, state_dir)
    with _desk(config_path, state_dir) as desk:
        print(desk.end(unit) if end else desk.plan(unit, reason or "", lasting, since, until))
    return None


def _list_planned(unit: str | None, config_path: Path, state_dir: Path | None) -> None:
    from pvwatch.cli.tables import print_entries
    from pvwatch.config.addresses import addressed, no_such_unit
    from pvwatch.config.load import load_config
    from pvwatch.store import Store

    config = load_config(config_path)
    if unit is not None and unit not in addressed(config):
        raise no_such_unit(unit, addressed(config))
    with Store(state_dir or config.state_dir, read_only=True) as store:
        store.adopt(config)
        windows = store.logbook(unit, (time.time(), float("inf")), kind="maintenance")
    print_entries(windows, config, "No work is under way or planned")


@contextmanager
def _desk(config_path: Path, state_dir: Path | None) -> Iterator["Desk"]:
    from pvwatch.config.load import load_config
    from pvwatch.logbook.desk import Desk
    from pvwatch.store import Store

    config = load_config(config_path)
    with Store(state_dir or config.state_dir, guest=True) as store:
        yield Desk(store, config, _user(), int(time.time()))


def _user() -> str:
    """The person behind `sudo -u pvwatch`, rather than the service's account."""
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"user {os.getuid()}"
