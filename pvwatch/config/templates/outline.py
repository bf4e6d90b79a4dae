"""Applies templates and `*` down the tree of units, and tells how large the result will be.

Units that take the same template share its parts here. So a config that multiplies beyond the limit
is refused before any of it is written out. What has the wrong shape is left for the schema.
"""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from pvwatch.config import schema
from pvwatch.config.loading.places import key_in
from pvwatch.config.problems import MAX_PROBLEMS, ConfigError, KeyPath, Problem
from pvwatch.config.templates.layers import Section, Templates
from pvwatch.config.templates.placeholders import Budget, TooLargeError

EVERY = "*"  # an entry whose keys go to all the entries beside it

_MODELS: dict[str, type[BaseModel]] = {
    "site": schema.Site,
    "sensor": schema.Sensor,
    "inverter": schema.Inverter,
    "tracker": schema.Tracker,
    "string": schema.String,
    "module": schema.Module,
}
KEYS = {level: frozenset(model.model_fields) for level, model in _MODELS.items()}
_LEVELS = {f"{level}s": level for level in _MODELS}


@dataclass(frozen=True, slots=True)
class Outline:
    """One unit, with its placeholders still open."""

    level: str
    own: Section  # as written, before its templates
    keys: Section  # without the sections of units
    inner: dict[str, Section]  # those sections, with an Outline for each unit
    asked: frozenset[str]  # the parameters of its templates
    templated: bool  # it, or a unit around it, has a template or a `*` beside it


def outline(sites: Section, templates: Section) -> Section:
    """An Outline for each site."""
    outliner = _Outliner(templates)
    found, _ = outliner.units(sites, "site", ("sites",), templated=False)
    if outliner.problems:
        raise ConfigError(outliner.problems)
    return found


class _Outliner:
    def __init__(self, templates: Section) -> None:
        self.problems: list[Problem] = []
        self._templates = Templates(templates, Budget())
        # By the id of a section, which is kept beside the result so that the id stays its own.
        self._done: dict[tuple[int, str], tuple[Section, Section, int]] = {}

    def units(
        self, section: Section, level: str, path: KeyPath, templated: bool
    ) -> tuple[Section, int]:
        """The outlines, and the number of values that templates stand for in them."""
        templated = templated or EVERY in section
        if templated and (done := self._done.get((id(section), level))):
            return done[1:]
        budget, here = Budget(), path
        try:
            found = self._entries(section, path, templated)
            for name, own in found.items():
                here = (*path, name)
                if isinstance(own, dict) and len(self.problems) < MAX_PROBLEMS:
                    found[name], size = self._unit(own, level, here, templated)
                    budget.spend(size)
        except TooLargeError as error:
            raise ConfigError([Problem(here, str(error))]) from None
        if templated:
            self._done[id(section), level] = section, found, budget.values
        return found, budget.values

    def _unit(
        self, own: Section, level: str, path: KeyPath, templated: bool
    ) -> tuple[Outline, int]:
        unit, asked = own, frozenset[str]()
        if "use" in own or "profile" in own:
            try:
                template = self._templates.apply(own, level, path)
                unit, asked, templated = template.keys, template.parameters, True
            except ConfigError as error:
                self.problems += error.problems
        keys, inner, size = {}, {}, 0
        for key, value in unit.items():
            if not isinstance(value, dict) or key not in KEYS[level]:
                keys[key] = value
            elif key in _LEVELS:
                inner[key], within = self.units(value, _LEVELS[key], (*path, key), templated)
                size += within
            elif key == "channels":
                keys[key] = self._entries(value, (*path, key), templated)
            else:
                keys[key] = value
        size += 1 + _size(keys) if templated else 0
        return Outline(level, own, keys, inner, asked, templated), size

    def _entries(self, section: Section, path: KeyPath, templated: bool) -> Section:
        """A copy of a section of units or channels, with `*` given to each entry."""
        entries = dict(section)
        every = entries.pop(EVERY, {})
        if not isinstance(every, dict):
            message = "Expected a section of keys, which go to every entry beside it."
            self.problems.append(Problem((*path, key_in(section, EVERY)), message))
        for name, entry in entries.items():
            if entry is None and templated and len(self.problems) < MAX_PROBLEMS:
                message = "No template has this entry, so there is nothing to take out."
                self.problems.append(Problem((*path, name), f"{message} Check its name."))
            elif every and isinstance(every, dict) and isinstance(entry, dict):
                entries[name] = self._templates.merge(every, entry)
        return entries


def _size(value: Any) -> int:
    items = value.values() if isinstance(value, dict) else value
    return len(items) + sum(_size(item) for item in items if isinstance(item, dict | list))
