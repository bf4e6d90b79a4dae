"""Writes out every unit in full: its templates applied, its placeholders filled."""

from typing import Any

from pvwatch.config.loading.places import handed, key_in
from pvwatch.config.problems import MAX_PROBLEMS, ConfigError, KeyPath, Problem
from pvwatch.config.profiles import PROFILES
from pvwatch.config.templates.layers import Section
from pvwatch.config.templates.outline import KEYS, Outline, outline
from pvwatch.config.templates.placeholders import (
    Budget,
    Scope,
    TooLargeError,
    UnfilledError,
    placeholders,
)
from pvwatch.errors import did_you_mean

_PROFILES_ASK = {name for profile in PROFILES.values() for name in placeholders(profile.topics)}


def expand(data: Any) -> Any:
    """The config without `templates`, `use`, `profile` and parameters. `data` is not changed."""
    if not isinstance(data, dict):
        return data
    templates = data.get("templates", {})
    if not isinstance(templates, dict):
        message = "Expected a section of 'name: ...' entries, without a leading '-'."
        raise ConfigError([Problem((key_in(data, "templates"),), message)])
    config = {key: value for key, value in data.items() if key != "templates"}
    if isinstance(config.get("sites"), dict):
        config["sites"] = _Expansion().of(outline(config["sites"], templates))
    return config


class _Expansion:
    def __init__(self) -> None:
        self._budget = Budget()
        self._problems: list[Problem] = []
        self._path: KeyPath = ()  # of the latest unit

    def of(self, sites: Section) -> Section:
        try:
            sites = self._units(sites, ("sites",), Scope((), {}, None, self._budget), {})
        except TooLargeError as error:
            raise ConfigError([Problem(self._path, str(error))]) from None
        if self._problems:
            raise ConfigError(self._problems)
        return sites

    def _units(self, units: Section, path: KeyPath, outer: Scope, broker: Section) -> Section:
        expanded = dict(units)
        for name, unit in units.items():
            if isinstance(unit, Outline) and len(self._problems) < MAX_PROBLEMS:
                self._path = here = (*path, name)
                try:
                    expanded[name] = self._unit(unit, here, outer, broker)
                except ConfigError as error:
                    self._problems += error.problems
                except UnfilledError as error:
                    self._problems.append(Problem((*here, *error.path), str(error)))
        return expanded

    def _unit(self, unit: Outline, path: KeyPath, outer: Scope, broker: Section) -> Section:
        """`broker` holds that key of the nearest unit around that has one."""
        known = KEYS[unit.level]
        # A template's parameter is a default, so that of a unit around wins.
        keys = {
            key: value
            for key, value in unit.keys.items()
            if key in unit.own or key in known or not outer.owner(key)
        }
        scope = Scope(path, keys | {unit.level: path[-1]}, outer, self._budget)
        if unit.templated:
            keys = scope.fill(keys)
        if "broker" in keys:
            key = key_in(keys, "broker")
            broker = {key: handed(keys.pop(key), key)}
        if broker and isinstance(channels := keys.get("channels"), dict):
            keys["channels"] = {name: _on_broker(c, broker) for name, c in channels.items()}
        for key, units in unit.inner.items():
            keys[key] = self._units(units, (*path, key), scope, broker)
        parameters = (unit.asked | scope.used) - known - KEYS.keys()
        keys = {key: value for key, value in keys.items() if key not in parameters}
        # A key that nothing asks for stays, and the schema reports it, unless there is a hint here.
        for key in keys:
            if key not in known and (hint := _hint(key, parameters, unit.templated)):
                self._problems.append(Problem((*path, key), f"Unknown key.{hint}"))
        return keys


def _hint(key: str, parameters: frozenset[str], templated: bool) -> str:
    if not templated and key in _PROFILES_ASK:
        return " It is a parameter, so the unit needs a 'profile' or 'use' that asks for it."
    return did_you_mean(str(key), parameters)


def _on_broker(channel: Any, broker: Section) -> Any:
    return channel | broker if isinstance(channel, dict) and "broker" not in channel else channel
