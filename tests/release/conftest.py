import sys

import pytest


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    """Loading a folder adds it to the path."""
    monkeypatch.setattr(sys, "path", list(sys.path))
