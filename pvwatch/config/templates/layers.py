"""Finds the templates and the profile that a unit takes, and lays the unit's keys over them."""

from dataclasses import dataclass
from typing import Any

from pvwatch.config.checks.references import no_such
from pvwatch.config.loading.places import key_in
from pvwatch.config.problems import ConfigError, KeyPath, Problem
from pvwatch.config.profiles import PROFILES
from pvwatch.config.templates.placeholders import Budget, placeholders
from pvwatch.errors import did_you_mean

MAX_CHAIN = 20  # templates that use one another in a row

Section = dict[str, Any]


@dataclass(frozen=True)
class Template:
    keys: Section
    parameters: frozenset[str]  # that it asks for, even where the text was overridden since


class Templates:
    def __init__(self, defined: Section, budget: Budget) -> None:
        self._defined, self._budget = defined, budget
        self._resolved: dict[tuple[str, str, str], Template] = {}
        self._chain: list[str] = []

    def apply(self, own: Section, level: str, path: KeyPath) -> Template:
        """The section laid over its profile and its templates, of which the later ones win."""
        keys: Section = {}
        parameters: frozenset[str] = frozenset()
        for kind in ("profile", "use"):
            if kind not in own:
                continue
            where = (*path, key_in(own, kind))
            many = kind == "use" and isinstance(own[kind], list)
            for name in own[kind] if many else [own[kind]]:
                if not isinstance(name, str | int):
                    form = "one name, or a list like [a, b]" if kind == "use" else "one name"
                    raise ConfigError([Problem(where, f"Give {form}.")])
                template = self._template(kind, str(name), level, where)
                keys = self.merge(keys, template.keys) if keys else template.keys
                parameters |= template.parameters
        rest = {key: value for key, value in own.items() if key not in ("profile", "use")}
        return Template(self.merge(keys, rest), parameters)

    def merge(self, base: Section, over: Section) -> Section:
        """Sections merge, `null` takes a key out, and all else replaces. Neither is changed."""
        self._budget.spend(len(base))
        rest = {key: key for key in over}  # its keys know their places, so they are the ones kept
        merged = {}
        for key, value in base.items():
            if key not in rest:
                merged[key] = value
            elif isinstance(over[key], dict) and isinstance(value, dict):
                merged[rest.pop(key)] = self.merge(value, over[key])
            elif over[key] is None and value is not None:
                del rest[key]
            else:
                merged[rest.pop(key)] = over[key]
        return merged | {key: over[key] for key in rest}

    def _template(self, kind: str, name: str, level: str, where: KeyPath) -> Template:
        if (kind, name, level) not in self._resolved:
            resolve = self._resolve if kind == "use" else _profile
            self._resolved[kind, name, level] = resolve(name, level, where)
        return self._resolved[kind, name, level]

    def _resolve(self, name: str, level: str, where: KeyPath) -> Template:
        if fault := self._fault(name):
            raise ConfigError([Problem(where, fault)])
        own, path = self._defined[name], ("templates", key_in(self._defined, name))
        if not isinstance(own, dict):
            raise ConfigError([Problem(path, "A template is a section of a unit's keys.")])
        self._chain.append(name)
        try:
            found = self.apply(own, level, path)
        finally:
            self._chain.pop()
        return Template(found.keys, found.parameters.union(placeholders(own)))

    def _fault(self, name: str) -> str | None:
        if name in self._chain:
            circle = " -> ".join([*self._chain, name])
            return f"The templates use each other: {circle}. Remove one 'use'."
        if len(self._chain) >= MAX_CHAIN:
            return f"Templates are nested more than {MAX_CHAIN} deep."
        if name in self._defined:
            return None
        if name in PROFILES:
            return f"'{name}' is built in. Write 'profile: {name}'."
        if "," in name:
            return f"Write several templates as a list: [{name}]."
        return no_such("template", name, self._defined, "templates")


def _profile(name: str, level: str, where: KeyPath) -> Template:
    profile = PROFILES.get(name.lower())
    if profile is None:
        advice = did_you_mean(name, PROFILES) or f" There are: {', '.join(PROFILES)}."
        raise ConfigError([Problem(where, f"There is no profile '{name}'.{advice}")])
    if profile.level != level:
        message = f"This profile describes one of the {profile.level}s. Move it there."
        raise ConfigError([Problem(where, message)])
    return Template(profile.template, frozenset(placeholders(profile.template)))
