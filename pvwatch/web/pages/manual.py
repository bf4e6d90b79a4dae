"""The parts of the manual that pages show: an alert's runbook entry, and the symbols."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt
from markupsafe import Markup

_HERE = Path(__file__).parent
# The build copies these files into the package. A checkout has only the originals.
_FOLDERS = (_HERE / "docs", _HERE.parents[2] / "docs")


@dataclass(frozen=True)
class Advice:
    meaning: Markup
    steps: Markup


def advice(alert_name: str) -> Advice:
    entries = _sections("runbook.md")
    meaning, _, steps = entries.get(alert_name, entries["CustomRule"]).partition("\n\n")
    return Advice(_html(meaning), _html(steps))


@cache
def symbols() -> Markup:
    return _html(_sections("reference/glossary.md")["Yields and losses"])


@cache
def _sections(name: str) -> dict[str, str]:
    file = next(folder / name for folder in _FOLDERS if (folder / name).exists())
    _, *sections = file.read_text(encoding="utf-8").split("\n## ")
    return {title: text.strip() for title, text in (one.split("\n", 1) for one in sections)}


def _html(markdown: str) -> Markup:
    """Links become plain words, since the daemon does not serve the rest of the manual."""
    unlinked = re.sub(r"\[([^]]+)]\([^)]+\)", r"\1", markdown)
    return Markup(MarkdownIt("commonmark", {"html": False}).enable("table").render(unlinked))
