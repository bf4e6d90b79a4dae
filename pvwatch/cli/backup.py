"""`pvwatch backup`"""

from pathlib import Path
from typing import Annotated

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, ConfigPath, StateDir
from pvwatch.errors import InputError


def backup(
    file: Annotated[Path, typer.Argument(help="The copy to make; it must not exist.")],
    config_path: ConfigPath = DEFAULT_CONFIG,
    state_dir: StateDir = None,
) -> None:
    """Copy the store to one file. It works while the daemon runs."""
    from pvwatch.config.load import load_config
    from pvwatch.store import Store

    if file.exists():
        raise InputError(f"{file} exists. Name a new file, such as pvwatch-2026-06-01.sqlite.")
    with Store(state_dir or load_config(config_path).state_dir, read_only=True) as store:
        store.back_up(file)
    print(f"Wrote {file}, {file.stat().st_size / 1e6:,.1f} MB")
