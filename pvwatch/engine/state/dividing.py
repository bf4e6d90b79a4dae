"""Divides an engine's state among engines that have some of its sites each, and joins it again.

Sites share nothing but their brokers. What an engine remembers of those, and its alerts that
belong to no site, are left out both ways: each engine finds them anew.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pvwatch.engine.input.samples import Array
from pvwatch.engine.results import State
from pvwatch.engine.state.memory import site_of

# Steps by which a part may be behind the others and keep its windows. Engines that run side by
# side commit within 5 s of each other; older windows would pass off the past as the present.
MAX_LAG = 10


def split(state: State, part_of: Mapping[str, int], count: int) -> list[State]:
    """Sites that `part_of` lacks go to the first part, whose engine closes their alerts."""
    return [_part(state, part_of, number) for number in range(count)]


def _part(state: State, part_of: Mapping[str, int], number: int) -> State:
    def own(address: str) -> bool:
        return part_of.get(site_of(address), 0) == number

    def of_own_sites(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [entry for entry in _of_sites(entries) if own(entry["labels"]["site"])]

    facts, units = dict(state.facts), _site_units(state)
    columns = {level: np.flatnonzero([own(a) for a in units[level]]) for level in units}
    facts["units"] = {level: [units[level][c] for c in columns[level]] for level in units}
    facts["episodes"] = {key: of_own_sites(found) for key, found in facts["episodes"].items()}
    facts["orphans"] = of_own_sites(facts["orphans"])
    facts["instances"] = {
        key: kept | {"units": {unit: text for unit, text in kept["units"].items() if own(unit)}}
        for key, kept in facts.get("instances", {}).items()
    }
    if handover := facts.get("handover"):
        waiting = {name: found for name, found in handover["waiting"].items() if own(name)}
        facts["handover"] = handover | {"waiting": waiting}
    arrays = {
        key: array.take(columns[_level(key)], axis=-1)
        for key, array in state.arrays.items()
        if _level(key) in units
    }
    return State(facts, arrays)


def join(parts: Sequence[State]) -> State:
    """It stands where the foremost part stood, so that no step is counted twice."""
    parts = sorted(parts, key=lambda part: -(part.facts["cursor"] or 0))
    facts = _joined_facts(parts)
    facts["absent"], arrays = {}, {}
    for key in dict.fromkeys(key for part in parts for key in part.arrays):
        if _level(key) not in facts["units"]:
            continue
        pieces = [_aligned(part, key, facts) for part in parts]
        model = next((piece for piece in pieces if piece is not None), None)
        if model is None:
            continue
        filled, absent = [], []
        for part, piece in zip(parts, pieces, strict=True):
            if piece is None or piece.shape[:-1] != model.shape[:-1]:
                width = len(part.facts["units"][_level(key)])
                filled.append(np.zeros((*model.shape[:-1], width), model.dtype))
                absent += part.facts["units"]["site"]
            else:
                filled.append(piece)
                absent += part.facts.get("absent", {}).get(key, [])
        arrays[key] = np.concatenate(filled, axis=-1)
        if absent:
            facts["absent"][key] = _union(absent)
    return State(facts, arrays)


def _joined_facts(parts: Sequence[State]) -> dict[str, Any]:
    units: dict[str, list[str]] = defaultdict(list)
    episodes: dict[str, list[object]] = defaultdict(list)
    rows: dict[str, list[str]] = {}
    ends: dict[str, int] = {}
    instances: dict[str, dict[str, Any]] = {}
    for part in parts:
        for level, addresses in _site_units(part).items():
            units[level] += addresses
        for key, found in part.facts["episodes"].items():
            episodes[key] += _of_sites(found)
        for key, names in part.facts.get("rows", {}).items():
            rows[key] = _union(rows.get(key, []), names)
        for key, end in part.facts.get("series_ends", {}).items():
            ends[key] = max(end, ends.get(key, end))
        for key, kept in part.facts.get("instances", {}).items():
            joined = instances.setdefault(key, {"units": {}, "evidence": []})
            joined["units"] |= kept["units"]
            joined["evidence"] = _union(joined["evidence"], kept["evidence"])
    facts = parts[0].facts | {
        "units": dict(units),
        "episodes": dict(episodes),
        "rows": rows,
        "series_ends": ends,
        "instances": instances,
        "unused": {key: s for part in parts for key, s in part.facts.get("unused", {}).items()},
        "orphans": [alert for part in parts for alert in _of_sites(part.facts["orphans"])],
        "causes": _union(*(part.facts["causes"] for part in parts)),
    }
    if handovers := [part.facts["handover"] for part in parts if "handover" in part.facts]:
        brokers = {name for one in handovers for name in one["topics"]}
        facts["handover"] = {
            "step": max(one["step"] for one in handovers),
            "waiting": {name: found for one in handovers for name, found in one["waiting"].items()},
            "topics": {
                b: _union(*(one["topics"].get(b, []) for one in handovers)) for b in brokers
            },
        }
    return facts


def _aligned(part: State, key: str, joined: dict[str, Any]) -> Array | None:
    """A part's array as it fits the joined facts, or None if it has none that does."""
    if (array := part.arrays.get(key)) is None:
        return None
    if key in joined["rows"]:
        own = dict(zip(part.facts["rows"][key], array, strict=True))
        rows = [own.get(name, np.zeros(array.shape[1])) for name in joined["rows"][key]]
        return np.reshape(rows, (len(rows), array.shape[1]))  # also where there are no rows
    if key == "source:age" and part.facts["cursor"] is not None:
        return np.asarray(array + (joined["cursor"] - part.facts["cursor"]) * joined["grid"][0])
    series = key if key in joined["series_ends"] else key.removesuffix("/period")
    end = part.facts.get("series_ends", {}).get(series)
    return None if end is not None and joined["series_ends"][series] - end > MAX_LAG else array


def _site_units(state: State) -> dict[str, list[str]]:
    return {level: found for level, found in state.facts["units"].items() if level != "broker"}


def _of_sites(entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [entry for entry in entries if "site" in entry["labels"]]


def _level(key: str) -> str:
    return key.partition(":")[0]


def _union(*lists: list[str]) -> list[str]:
    return list(dict.fromkeys(name for names in lists for name in names))
