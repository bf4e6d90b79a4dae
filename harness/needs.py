"""Tests that need something from outside skip without it, but fail in CI."""

import os
import shutil

import pytest


def unavailable(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def program(name, package):
    """The path of an installed program."""
    search_path = os.environ.get("PATH", "") + os.pathsep + "/usr/sbin"
    return shutil.which(name, path=search_path) or unavailable(
        f"needs {name}: apt-get install {package}"
    )
