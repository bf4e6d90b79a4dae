"""`pvwatch accept`"""

from typing import Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, ConfigPath, StateDir


def accept(
    unit: Annotated[
        str, typer.Argument(metavar="UNIT", help="A site, sensor or inverter, like lab/inv1.")
    ],
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
) -> None:
    """Take a unit's present behaviour as normal, and close its alerts about losses."""
    from pvwatch.config.addresses import addressed, no_such_unit
    from pvwatch.config.load import load_config
    from pvwatch.store import Store

    config = load_config(config_path)
    units = addressed(config)
    if unit not in units:
        raise no_such_unit(unit, units)
    # The normal is always learned anew for a whole inverter.
    target = "/".join(unit.split("/")[:2])
    with Store(state_dir or config.state_dir, guest=True) as store:
        store.request_accept(target)
    if target != unit:
        print(f"{unit} is a {next(reversed(units[unit]))}, so its whole inverter is accepted.")
    print(
        f"Accepted {target}. A running daemon applies this within seconds; otherwise the next "
        f"run or replay with the store in {store.path.parent} does."
    )
