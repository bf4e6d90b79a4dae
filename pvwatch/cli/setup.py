"""Loads a config together with the rules that it is checked against."""

import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path

from pvwatch.config.load import load_config
from pvwatch.config.schema import Config
from pvwatch.engine.rules.api import Rule
from pvwatch.plugins.catalogue import Catalogue


def load(
    path: Path,
    further_files: Sequence[Path] = (),
    *,
    starts_daemon: bool = False,
    warm_up: Callable[[], None] | None = None,
) -> tuple[Config, Sequence[Rule]]:
    catalogue = Catalogue(further_files=further_files, starts_daemon=starts_daemon, warm_up=warm_up)
    with redirect_stdout(sys.stderr):  # a print() in a plug-in must not end up among the results
        config = load_config(path, checks=[catalogue.load])
    for problem in catalogue.warnings:
        place = f"{problem.file}:{problem.line}"
        print(f"warning: {place}: {problem.message}", file=sys.stderr)
    return config, catalogue.rules
