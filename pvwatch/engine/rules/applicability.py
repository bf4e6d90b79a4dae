"""Which detectors can run on which units, and what the others lack."""

from collections.abc import Sequence

import numpy as np

from pvwatch.config.schema import Config
from pvwatch.config.tree import list_sources
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.fleet.quantities import Plan
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.settings import settings_for

# What a user has to configure to get a quantity that is derived.
_INGREDIENTS = {
    "yr": ("poa_global",),
    "yt": ("poa_global", "temp_module"),
    "ya": ("p_dc",),
    "yf": ("p_ac",),
    "lct": ("poa_global", "temp_module"),
    "lcm": ("poa_global", "temp_module", "p_dc"),
    "ls": ("p_dc", "p_ac"),
    "pr": ("poa_global", "p_ac"),
}
_OF_MOUNTS = {"max_angle", "row_count"}
_SPOKEN = {
    "p_expected": "poa_global",
    **dict.fromkeys(_OF_MOUNTS, "mount"),
    "output": "p_ac or p_dc",
    "output or status": "p_ac or p_dc",
    "sun_elevation": "latitude and longitude",
}


def detector_coverage(
    config: Config, rules: Sequence[Rule], *, live: bool = False
) -> dict[str, dict[str, list[str]]]:
    """By unit address and detector, what the detector lacks there; nothing where it runs.

    With `live`, only the channels that have a topic count.
    """
    fed = np.array([not live or s.spec.topic is not None for s in list_sources(config)], bool)
    plan = Plan(Fleet(config, fed))
    coverage: dict[str, dict[str, list[str]]] = {}
    for rule in rules:
        for check in rule.checks:
            level = plan.fleet[check.level]
            wanted = [
                part
                for need in (*check.needs, *check.has)
                for part in _INGREDIENTS.get(need, (need,))
            ]
            if not _OF_MOUNTS.isdisjoint(wanted) and not plan.planes.mounts:
                continue  # A plant without mounts lacks nothing.
            has = {name: plan.has(check.level, name) for name in wanted}
            settings = settings_for(config, rule, check, level.labels)
            for index, address in enumerate(level.addresses):
                lacks = [_SPOKEN.get(name, name) for name in has if not has[name][index]]
                if check.level == "channel":
                    address = address.rpartition("/")[0]
                if check.level != "broker":
                    found = lacks if settings[index].enabled else ["enabled: true"]
                    of_unit = coverage.setdefault(address, {})
                    of_unit[rule.name] = min(found, of_unit.get(rule.name, found), key=len)
    return coverage
