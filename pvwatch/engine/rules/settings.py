"""Applies the config's `detectors:` to the rules, the deepest key winning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from inspect import Parameter
from typing import Any

from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from pvwatch.config.problems import Problem
from pvwatch.config.schema import Config, DetectorSettings, Inverter, Site, given
from pvwatch.config.tree import Labels
from pvwatch.engine.rules.api import Check, Rule
from pvwatch.errors import did_you_mean


@dataclass(frozen=True)
class Settings:
    """How one check applies to one unit."""

    enabled: bool
    severity: str
    hold: float
    clear_after: float
    options: tuple[tuple[str, Any], ...]


def settings_for(config: Config, rule: Rule, check: Check, units: list[Labels]) -> list[Settings]:
    def layers(*places: Config | Site | Inverter) -> list[DetectorSettings]:
        return [place.detectors[rule.name] for place in places if rule.name in place.detectors]

    general = _merge(rule, check, layers(config))
    own: dict[tuple[str | None, str | None], Settings] = {}  # by site and inverter
    made: dict[tuple[int, ...], Settings] = {}
    for site_name, site in config.sites.items():
        places: list[tuple[str | None, Site | Inverter]] = [(None, site), *site.inverters.items()]
        for name, inverter in places:
            if rule.name in site.detectors or rule.name in inverter.detectors:
                said = layers(config, site, inverter)
                if (key := tuple(map(id, said))) not in made:
                    made[key] = _merge(rule, check, said)
                own[site_name, name] = made[key]
    if not own:
        return [general] * len(units)
    return [own.get((labels.get("site"), labels.get("inverter")), general) for labels in units]


def general_settings(config: Config | None, rule: Rule, check: Check) -> Settings:
    """As they are wherever no site or inverter says otherwise."""
    layer = config.detectors.get(rule.name) if config else None
    return _merge(rule, check, [layer] if layer else [])


def _merge(rule: Rule, check: Check, layers: list[DetectorSettings]) -> Settings:
    keys = {k: v for layer in layers for k, v in given(layer).items() if v is not None}
    return Settings(
        enabled=keys.get("enabled", True),
        severity=keys.get("severity", rule.severity),
        hold=keys.get("hold", check.hold),
        clear_after=keys.get("clear_after", check.clear_after),
        options=tuple(
            (name, _validated(option, keys[name]) if name in keys else option.default)
            for name, option in check.options.items()
        ),
    )


def _validated(option: Parameter, value: object) -> Any:
    kind = option.annotation
    if kind is Parameter.empty:  # whoever writes `limit=75` does not mean to forbid 72.5
        kind = {int: int | float, type(None): Any}.get(type(option.default), type(option.default))
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False)).validate_python(value)


def is_switched_off(config: Config, rule: Rule) -> bool:
    """Whether it is disabled at the top, and enabled nowhere below."""
    said = [given(section[rule.name]) for _, section in _sections(config) if rule.name in section]
    top = config.detectors.get(rule.name)
    return bool(top and not top.enabled and not any(keys.get("enabled") for keys in said))


def settings_problems(config: Config, rules: Sequence[Rule]) -> Iterator[Problem]:
    """Detectors that do not exist, and options that they do not have or cannot take."""
    by_name = {rule.name: rule for rule in rules}
    for path, detectors in _sections(config):
        for name, settings in detectors.items():
            if name not in by_name:
                hint = did_you_mean(name, by_name) or f" There are: {', '.join(by_name)}."
                yield Problem((*path, name), f"There is no detector '{name}'.{hint}")
                continue
            options = by_name[name].options
            for key, value in (settings.model_extra or {}).items():
                if key not in options:
                    keys = (*DetectorSettings.model_fields, *options)
                    hint = did_you_mean(key, keys) or f" It has: {', '.join(keys)}."
                    yield Problem((*path, name, key), f"{name} has no option '{key}'.{hint}")
                    continue
                try:
                    _validated(options[key], value)
                except ValidationError as error:
                    reason, default = error.errors()[0]["msg"], options[key].default
                    yield Problem((*path, name, key), f"{reason}. The default is {default}.")
                except PydanticUserError:
                    message = (
                        f"{name} must give '{key}' a plain type, such as float or list[float]."
                    )
                    yield Problem((*path, name, key), message)


def _sections(config: Config) -> Iterator[tuple[tuple[str, ...], dict[str, DetectorSettings]]]:
    yield ("detectors",), config.detectors
    for site_name, site in config.sites.items():
        yield ("sites", site_name, "detectors"), site.detectors
        for name, inverter in site.inverters.items():
            yield ("sites", site_name, "inverters", name, "detectors"), inverter.detectors
