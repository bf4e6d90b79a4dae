"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ConfigPath = Annotated[Path, typer.Option("--config", "-c", help="The configuration file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
StateDir = Annotated[
    Path | None, typer.Option(help="The store's folder, if not the config's state_dir.")
]
DEFAULT_CONFIG = Path("config.yaml")
