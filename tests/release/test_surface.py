"""All that the release offered is still offered. Never take a line out of `surface.txt`."""

from pathlib import Path

import pytest

from tests.release.surface import PARTS

SECTIONS = (Path(__file__).parent / "surface.txt").read_text(encoding="utf-8").strip().split("\n\n")
RELEASED = {title[2:]: lines for title, *lines in map(str.splitlines, SECTIONS)}


@pytest.mark.parametrize("part", RELEASED)
def test_nothing_is_gone(part):
    offered = set(PARTS[part]())
    assert [line for line in RELEASED[part] if line not in offered] == []
