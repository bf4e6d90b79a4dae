"""Makes a store ready for a daemon, whatever replays and other configs have left in it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import structlog

from pvwatch.config.renames import Renames
from pvwatch.config.schema import Config
from pvwatch.engine.core import Engine
from pvwatch.engine.results import State, iso
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.state import saved
from pvwatch.store import Store

# s by which a state may be ahead of the time at which it was written. A clock that is set back
# is off by hours; beyond a day, a stamp was wrong.
MOST_AHEAD = 86400

log = structlog.get_logger()


def take_over(store: Store, config: Config, rules: Sequence[Rule], now: float) -> None:
    """Afterwards the store's open alerts are those of the state that the daemon goes on from."""
    adopt(store, config)
    state = stored = store.load()
    teachers = list(store.replayed_states())
    if state and (end := saved.end_of(state) or 0) > max(now, store.last_written) + MOST_AHEAD:
        note = "It goes on from the present, with its counters and what it has learned."
        log.warning("state_from_the_future", until=iso(end), note=note)
        state, teachers = saved.counters_of(state), [state, *teachers]
    still_open = store.alerts(only_open=True)
    if state and state.facts.get(saved.REPLAYED):
        state = saved.keeping_open(state, {alert.id for alert in still_open})
        del state.facts[saved.REPLAYED]
    if teachers and teach(engine := Engine(config, rules, state=state), teachers):
        state = engine.checkpoint(last=True).state
    carried = saved.open_alert_ids(state) if state else set()
    ends = {site: saved.end_of(one) for one in teachers for site in one.facts["units"]["site"]}
    with store.transaction():
        if state and state is not stored:
            store.put_state(state)
        # Nothing is known of these faults since the last file ended.
        store.put_alerts(
            replace(alert, resolved=max(alert.fired, ends.get(alert.labels["site"]) or int(now)))
            for alert in still_open
            if alert.id not in carried and "site" in alert.labels
        )


def adopt(store: Store, config: Config) -> None:
    store.adopt(config)
    for note in store.unclaimed(config):
        log.warning("history_unclaimed", note=note)


def successor(state: State, store: Store, config: Config, rules: Sequence[Rule]) -> Engine:
    """The engine after a reload."""
    state = saved.renamed(state, Renames(config))
    teach(new := Engine(config, rules, state=state), store.replayed_states())
    return new


def teach(engine: Engine, teachers: Iterable[State]) -> bool:
    """Hands what replays have learned to the engine. Returns whether any inverter took it."""
    taught = {unit for state in teachers for unit in engine.learn_from(state)}
    if taught:
        log.info("learned_from_replay", inverters=len(taught))
    return bool(taught)
