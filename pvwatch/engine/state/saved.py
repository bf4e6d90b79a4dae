"""Reads and edits an engine's saved state, without an engine."""

from collections.abc import Collection, Iterator
from copy import deepcopy
from typing import Any

from pvwatch.config.renames import Renames
from pvwatch.engine.input.samples import Grid
from pvwatch.engine.results import Alert, State

REPLAYED = "replayed"  # among the facts of a state that no daemon has had
_COUNTERS = ("inverter:total/", "inverter:lost/")


def end_of(state: State) -> int | None:
    """The Unix time until which it has seen."""
    cursor = state.facts["cursor"]
    return None if cursor is None else Grid(*state.facts["grid"]).time(cursor)


def open_alert_ids(state: State) -> set[str]:
    """With those that it will close at its next step."""
    orphans = (Alert(**fields).id for fields in state.facts["orphans"])
    return {*(alert_id for alert_id, _ in _open_episodes(state.facts)), *orphans}


def keeping_open(state: State, ids: Collection[str]) -> State:
    """Without its other open alerts. A fault that lasts is then found anew."""
    ended = {id(episode) for own, episode in _open_episodes(state.facts) if own not in ids}
    episodes = {
        key: [episode for episode in found if id(episode) not in ended]
        for key, found in state.facts["episodes"].items()
    }
    orphans = [fields for fields in state.facts["orphans"] if Alert(**fields).id in ids]
    return State(state.facts | {"episodes": episodes, "orphans": orphans}, state.arrays)


def counters_of(state: State) -> State:
    """A state that has seen nothing yet, and counts on."""
    facts = {name: state.facts[name] for name in ("units", "grid", "causes")}
    arrays = {key: array for key, array in state.arrays.items() if key.startswith(_COUNTERS)}
    return State(facts | {"cursor": None, "episodes": {}, "orphans": []}, arrays)


def renamed(state: State, renames: Renames) -> State:
    """The same state, if it holds no former name."""
    if not renames:
        return state
    facts = deepcopy(state.facts)
    for level in facts["units"].keys() - {"broker"}:
        facts["units"][level] = list(map(renames.address, facts["units"][level]))
    if facts["units"] == state.facts["units"]:
        return state
    for key, units in facts.get("absent", {}).items():
        facts["absent"][key] = list(map(renames.address, units))
    for kept in facts.get("instances", {}).values():
        kept["units"] = {renames.address(unit): text for unit, text in kept["units"].items()}
    if handover := facts.get("handover"):  # a cluster divides it by site
        handover["waiting"] = {renames.address(n): own for n, own in handover["waiting"].items()}
    for alert_id, episode in _open_episodes(facts):
        episode["former_id"] = alert_id
    for episode in (episode for found in facts["episodes"].values() for episode in found):
        site = episode["labels"].get("site")
        episode["accounts"] = {
            renames.address(f"{site}/{name}").partition("/")[2]: account
            for name, account in episode["accounts"].items()
        }
        episode["labels"] = renames.labels(episode["labels"])
    for alert in facts["orphans"]:
        alert.update(former_id=Alert(**alert).id, labels=renames.labels(alert["labels"]))
    return State(facts, state.arrays)


def _open_episodes(facts: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with its alert's id."""
    for key, episodes in facts["episodes"].items():
        for episode in episodes:
            if (fired := episode["fired"]) is not None:
                alert = Alert(
                    key.partition("@")[0], "", episode["labels"], 0, fired, None, None, ""
                )
                yield episode.get("former_id") or alert.id, episode
