"""Loads a config together with the rules that it is checked against."""

from collections.abc import Sequence
from pathlib import Path

from pvwatch.config.load import load_config
from pvwatch.config.schema import Config
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.rules import Rule
from pvwatch.engine.settings import settings_problems


def load(path: Path) -> tuple[Config, Sequence[Rule]]:
    config = load_config(path, checks=[lambda config: settings_problems(config, BUILT_IN)])
    return config, BUILT_IN
