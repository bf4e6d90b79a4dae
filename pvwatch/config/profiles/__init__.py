"""The built-in templates, one YAML file for each kind of device, and how to recognize the device.

A file has a `title`, the `level` of unit that it describes, the `topics` that give the device away,
and the `template`. The template's keys that are parameters hold their defaults.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from typing import Any

from pvwatch.config.loading.document import Tally, read_document
from pvwatch.config.templates.placeholders import PLACEHOLDER


@dataclass(frozen=True)
class Profile:
    name: str  # what `profile:` takes
    title: str
    level: str  # "inverter" or "sensor"
    topics: list[str]  # like {prefix}/{serial}/0/power; each names the same parameters
    template: dict[str, Any]

    def match(self, topic: str) -> dict[str, str] | None:
        """The parameters that the unit needs beside `profile:`, if the topic is this device's.

        Those that equal their defaults are left out.
        """
        for pattern in self._patterns:
            if found := pattern.fullmatch(topic):
                return {k: v for k, v in found.groupdict().items() if v != self.template.get(k)}
        return None

    @cached_property
    def _patterns(self) -> list[re.Pattern[str]]:
        return [_pattern(topic) for topic in self.topics]


def recognize(topic: str) -> tuple[Profile, dict[str, str]] | None:
    """The profile of the device that sends this topic, and the unit's parameters."""
    for profile in PROFILES.values():
        if (parameters := profile.match(topic)) is not None:
            return profile, parameters
    return None


def _pattern(topic: str) -> re.Pattern[str]:
    """A placeholder stands for text within one level; only a prefix may have several."""
    parts = PLACEHOLDER.split(topic)
    parts[::2] = map(re.escape, parts[::2])
    parts[1::2] = (f"(?P<{name}>{'.+' if name == 'prefix' else '[^/]+'})" for name in parts[1::2])
    return re.compile("".join(parts))


def _read_all() -> dict[str, Profile]:
    found = {}
    for file in sorted(files(__name__).iterdir(), key=lambda file: file.name):
        name, _, suffix = file.name.partition(".")
        if suffix == "yaml":
            found[name] = Profile(name, **read_document(file.read_text("utf-8"), name, Tally()))
    return found


PROFILES = _read_all()
