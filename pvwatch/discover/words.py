"""Puts what came from a broker into words that are safe on a terminal and in YAML."""

import re

from pvwatch.durations import spoken

EXCERPT = 60  # characters: enough to recognize a payload, and it fits a line
_PLAIN = re.compile(r"[A-Za-z_][\w/.-]*", re.ASCII)
_YAML_WORDS = ("null", "true", "false", "yes", "no", "on", "off", "y", "n")


def visible(text: str) -> str:
    """With control characters, line breaks and direction marks spelled as YAML's escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def excerpt(text: str) -> str:
    return visible(text[:EXCERPT]) + "…" * (len(text) > EXCERPT)


def scalar(text: str) -> str:
    """The YAML that reads back as this text, also as a key and between braces."""
    if _PLAIN.fullmatch(text) and text.lower() not in _YAML_WORDS:
        return text
    if '"' in text and text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    return '"' + visible(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def flow(value: object) -> str:
    """A value of the config on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{scalar(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    return scalar(value) if isinstance(value, str) else str(value).lower()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:.5g}"


def span(seconds: float) -> str:
    """Tenths count where a device sends several times a second."""
    return f"{seconds:.1g} s" if 0.01 <= seconds < 0.95 else spoken(seconds)
