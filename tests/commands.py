"""Runs pvwatch's commands in this process, which is quicker than starting one."""

import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cache
from io import StringIO
from unittest.mock import patch

import pytest
import typer.main
import yaml

from pvwatch.cli import main

# Typer reads the signatures of all commands at each call, which takes longer than many of them.
_built_once = cache(typer.main.get_command)


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def pvwatch(*arguments):
    with (
        patch.object(sys, "argv", ["pvwatch", *map(str, arguments)]),
        patch.object(typer.main, "get_command", _built_once),
        redirect_stdout(StringIO()) as out,
        redirect_stderr(StringIO()) as err,
        pytest.raises(SystemExit) as stopped,
    ):
        main()
    return Ran(stopped.value.code or 0, out.getvalue(), err.getvalue())


def write_config(folder, config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder / "config.yaml"
